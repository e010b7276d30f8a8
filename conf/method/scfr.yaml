# Al-Saidi and Al-Baali's scaled Fletcher–Reeves.
name: scfr
function: research.directions.scaled_fr:scfr
line_search: strong_wolfe
