# Backtracking from twice the last step. first_trial=constant is the textbook rule, which ignores the scale of f.
name: armijo
function: research.line_searches.armijo:armijo
own_trial: double
