# CG_DESCENT's approximate Wolfe search.
name: hager_zhang
function: research.line_searches.hager_zhang:hager_zhang
own_trial: double
