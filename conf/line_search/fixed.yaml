# Steps chosen in advance.
name: fixed
function: research.line_searches.fixed:fixed
needs_descent: false
