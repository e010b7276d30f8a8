# The whole step, after one Cauchy step.
name: none
function: research.line_searches.none:none
needs_descent: false
