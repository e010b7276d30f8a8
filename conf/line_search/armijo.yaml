# Backtracking.
name: armijo
function: research.line_searches.armijo:armijo
own_trial: constant
