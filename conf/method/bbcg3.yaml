# Dai and Kou's (4.7).
name: bbcg3
function: research.directions.subspace:bbcg3
line_search: none
unit_trial: true
reset_uphill: with_search
