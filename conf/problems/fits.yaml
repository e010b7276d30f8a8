# Classic nonlinear regressions, with residuals, Jacobians and Hessians. Most are badly scaled.
name: fits
collection: fits
only: null
stop:
  gtol: 1.0e-6
  rtol: 1.0e-12
  norm: inf
  max_iter: 100000
