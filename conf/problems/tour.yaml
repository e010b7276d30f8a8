# Twenty quick CUTEst problems of many kinds, for a first look at a method.
name: tour
collection: cutest
members:
  # quadratics
  - TRIDIA
  - TESTQUAD
  # curved valleys
  - CHNROSNB
  - GENROSE
  - SROSENBR
  - WOODS
  # a singular Hessian at the solution
  - DQRTIC
  - POWELLSG
  - POWER
  # one variable, or one sum, in every term
  - BDQRTIC
  - LIARWHD
  - PENALTY1
  # banded, with trigonometric or exponential terms
  - COSINE
  - CRAGGLVY
  - SCHMVETT
  # widely spread couplings
  - DIXMAANE
  - DIXMAANJ
  # from applications: a minimal surface, a matrix square root and a deconvolution
  - FMINSRF2
  - SPMSRTLS
  - DECONVU
only: null
n: null
stop:
  gtol: 1.0e-5
  rtol: 0.0
  norm: inf
  max_iter: 20000
