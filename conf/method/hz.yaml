# Hager and Zhang, without truncation or restarts.
name: hz
function: research.directions.hager_zhang:hz
line_search: hager_zhang
