# Dai and Kou's (5.5).
name: smcg_trace
function: research.directions.subspace:smcg_trace
line_search: none
unit_trial: true
reset_uphill: with_search
