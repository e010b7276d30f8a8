# BBCG3, with an exact search wherever the whole step does not lower f.
name: bbcg3_ls
function: research.directions.subspace:bbcg3
line_search: {name: none, safeguard: true}
unit_trial: true
reset_uphill: with_search
