# Dai and Yuan.
name: dy
function: research.directions.classic:dy
line_search: strong_wolfe
