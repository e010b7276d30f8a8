# Wolfe and Lemaréchal: (3.15) in Pytlak.
name: wolfe_lemarechal
function: research.directions.shortest_residual:wolfe_lemarechal
line_search: pytlak
