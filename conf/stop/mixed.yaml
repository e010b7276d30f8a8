# ‖g‖∞ <= max(1e-6, 1e-12 ‖g0‖∞), the rule that Li and Yuan state.
gtol: 1.0e-6
rtol: 1.0e-12
norm: inf
