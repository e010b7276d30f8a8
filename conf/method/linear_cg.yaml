# Linear CG: Algorithm 4 of Bigi's lecture notes.
name: linear_cg
function: research.directions.classic:fr
line_search: exact
needs: quadratic
