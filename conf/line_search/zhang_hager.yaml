# The same search, made nonmonotone.
name: zhang_hager
function: research.line_searches.zhang_hager:zhang_hager
own_trial: double
