# The random quadratics of Dai and Kou, "A Barzilai-Borwein conjugate gradient method", as for its Table 1.
# The paper's own seeds are unknown.
name: dai_kou
collection: dai_kou
only: null
n: 20
seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
form: dense  # or rotated: the same instances, at O(n) a product
stop:
  gtol: 0.0
  rtol: 1.0e-6
  norm: 2
  max_iter: 50000
