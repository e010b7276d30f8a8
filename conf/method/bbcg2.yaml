# Dai and Kou's (4.6).
name: bbcg2
function: research.directions.subspace:bbcg2
line_search: none
unit_trial: true
reset_uphill: with_search
