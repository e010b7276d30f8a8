# Fletcher and Reeves.
name: fr
function: research.directions.classic:fr
line_search: strong_wolfe
