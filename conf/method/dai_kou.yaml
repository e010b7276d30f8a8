# Dai and Kou's CG rule (5.13).
name: dai_kou
function: research.directions.subspace:dai_kou
line_search: hager_zhang
