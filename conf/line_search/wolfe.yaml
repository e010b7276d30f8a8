# The weak Wolfe conditions.
name: wolfe
function: research.line_searches.wolfe:wolfe
