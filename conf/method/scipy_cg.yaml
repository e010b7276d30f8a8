# SciPy's CG.
name: scipy_cg
function: research.solvers.baselines:scipy_cg
