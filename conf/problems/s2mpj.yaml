# The unconstrained problems of S2MPJ, at their default sizes. Needs cglab[s2mpj]. They are plain Python, and slow.
name: s2mpj
collection: s2mpj
only: null
n: null
min_n: null
max_n: null
stop:
  gtol: 1.0e-6
  rtol: 0.0
  norm: inf
  max_iter: 10000
