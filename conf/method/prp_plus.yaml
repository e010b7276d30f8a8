# PRP with β ≥ 0.
name: prp_plus
function: research.directions.classic:prp_plus
line_search: strong_wolfe
