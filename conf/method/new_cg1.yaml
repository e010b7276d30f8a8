# Li and Yuan's Algorithm 1.
name: new_cg1
function: research.directions.hager_zhang:new_cg1
line_search: {name: zhang_hager, eta: 0.01}
restart: n
