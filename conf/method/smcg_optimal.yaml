# Dai and Kou's (5.8) with (5.15).
name: smcg_optimal
function: research.directions.subspace:smcg_optimal
line_search: none
unit_trial: true
reset_uphill: with_search
