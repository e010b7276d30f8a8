# Yuan and Stoer's first choice: (2.12) in Dai and Kou.
name: ys1
function: research.directions.subspace:ys1
line_search: none
unit_trial: true
reset_uphill: with_search
