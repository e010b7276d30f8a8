# ‖g‖₂ <= 1e-6 ‖g0‖₂, which does not depend on the scale of f.
gtol: 0.0
rtol: 1.0e-6
norm: 2
