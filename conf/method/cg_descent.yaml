# Hager and Zhang's C code. Needs the extra cg-descent.
name: cg_descent
function: research.solvers.baselines:cg_descent
