# Barzilai and Borwein's long step: (4.3) in Dai and Kou.
name: bb1
function: research.directions.subspace:bb1
line_search: none
unit_trial: true
reset_uphill: with_search
