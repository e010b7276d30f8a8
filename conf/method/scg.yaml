# Birgin and Martínez's spectral CG, as Dai and Kou run it.
name: scg
function: research.directions.subspace:scg
line_search: none
unit_trial: true
reset_uphill: with_search
