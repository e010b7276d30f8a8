# ‖g‖∞ <= 1e-6, as in `minimize`.
gtol: 1.0e-6
rtol: 0.0
norm: inf
