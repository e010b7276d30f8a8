# dai_kou, with fewer instances above n = 20 and none above n = 1000.
defaults: [dai_kou]
name: dai_kou_quick
description: Subspace and Barzilai-Borwein rules with no line search, on random quadratics from n = 20 to 1000.
arms:
  - problems: {n: 20, seeds: 0-99, form: dense}
    grid: {method: [ys1, ys2, scg, bbcg1, bbcg2, bbcg3, smcg_trace, smcg_optimal, bb1]}
  - problems: {n: [50, 200, 500], seeds: 0-29, form: rotated}
    grid: {method: [bbcg3, bb1]}
  - problems: {n: 1000, seeds: 0-19, form: rotated}
    grid: {method: [bbcg3, bbcg3_ls]}
  - problems: {n: 50, seeds: 0-29, form: dense}
    grid: {method: [bbcg3, bb1]}
