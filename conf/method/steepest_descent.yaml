# The gradient method.
name: steepest_descent
function: research.directions.classic:steepest_descent
line_search: exact
