# Dai and Kou's (4.5).
name: bbcg1
function: research.directions.subspace:bbcg1
line_search: none
unit_trial: true
reset_uphill: with_search
