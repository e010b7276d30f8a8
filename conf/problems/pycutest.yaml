# The unconstrained problems of your CUTEst installation, at their default sizes. Needs cglab[cutest].
name: pycutest
collection: pycutest
only: null
n: null
min_n: null
max_n: null
classification: null  # how CUTEst's code begins: S for sums of squares, Q for quadratics, '?UR2-R' for real ones
sif: null             # SIF parameters, as in {NS: 25}
stop:
  gtol: 1.0e-6
  rtol: 0.0
  norm: inf
  max_iter: 100000
