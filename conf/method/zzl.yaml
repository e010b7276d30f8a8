# Zhang, Zhou and Li's three-term PRP.
name: zzl
function: research.directions.classic:zzl
line_search: strong_wolfe
