# Li and Yuan's Algorithm 2.
name: new_cg2
function: research.directions.hager_zhang:new_cg2
line_search: {name: zhang_hager, eta: 0.01}
restart: n
