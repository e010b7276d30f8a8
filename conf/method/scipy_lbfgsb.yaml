# SciPy's L-BFGS-B.
name: scipy_lbfgsb
function: research.solvers.baselines:scipy_lbfgsb
