# Pytlak's conditions (2.3) and (2.4).
name: pytlak
function: research.line_searches.pytlak:pytlak
