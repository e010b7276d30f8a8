# Barzilai and Borwein's short step: (4.4) in Dai and Kou.
name: bb2
function: research.directions.subspace:bb2
line_search: none
unit_trial: true
reset_uphill: with_search
