# Hestenes and Stiefel.
name: hs
function: research.directions.classic:hs
line_search: strong_wolfe
