# Hager and Zhang's HZ+, restarted as in CG_DESCENT.
name: hz_plus
function: research.directions.hager_zhang:hz_plus
line_search: hager_zhang
restart: n
