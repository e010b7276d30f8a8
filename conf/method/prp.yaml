# Polak, Ribière and Polyak.
name: prp
function: research.directions.classic:prp
line_search: strong_wolfe
