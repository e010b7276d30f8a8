# Yuan and Stoer's second choice: (2.13) in Dai and Kou.
name: ys2
function: research.directions.subspace:ys2
line_search: none
unit_trial: true
reset_uphill: with_search
