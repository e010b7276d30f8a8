# The 72 CUTEst problems in the appendix of Li and Yuan, "Two modified Hager and Zhang's conjugate gradient
# algorithms". The stopping rule is the one that gives the appendix's counts. The paper states another:
# stop.gtol=1e-6 stop.rtol=1e-12.
name: li_yuan
collection: cutest
only: null
n: null
stop:
  gtol: 1.0e-5
  rtol: 0.0
  norm: inf
  max_iter: 5000000
