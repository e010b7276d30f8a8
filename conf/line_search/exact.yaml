# A minimiser along the line.
name: exact
function: research.line_searches.exact:exact
