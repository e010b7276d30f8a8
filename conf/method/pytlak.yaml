# Pytlak's method (3.16), and his family (3.14).
name: pytlak
function: research.directions.shortest_residual:pytlak
line_search: pytlak
