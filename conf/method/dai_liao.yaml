# Dai and Liao.
name: dai_liao
function: research.directions.classic:dai_liao
line_search: strong_wolfe
