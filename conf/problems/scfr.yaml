# The 46 functions of Al-Saidi and Al-Baali, "Improved Fletcher-Reeves methods based on new scaling
# techniques", at five sizes: 230 instances. The paper prints only their names, so the definitions are ours.
name: scfr
collection: scfr
only: null
n: null
sizes: [2, 10, 100, 1000, 10000]  # functions of blocks of four round these up
stop:
  gtol: 1.0e-6
  rtol: 0.0
  norm: 2
  max_iter: 100000
