# The 11 cases of Table 1 in Pytlak, "On the convergence of conjugate gradient algorithms".
name: pytlak
collection: pytlak
only: null
n: null
stop:
  gtol: 1.0e-5
  rtol: 0.0
  norm: inf
