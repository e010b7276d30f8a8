# The strong Wolfe conditions, by Fletcher's search.
name: strong_wolfe
function: research.line_searches.wolfe:strong_wolfe
