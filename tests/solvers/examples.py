"""Small functions that several test files use."""

import numpy as np

from research import Problem

WEIGHTS = np.arange(1.0, 11.0)
ONES = np.ones(10)
TIGHT = {"gtol": 1e-8}
SEARCHES = ["exact", "armijo", "wolfe", "strong_wolfe", "hager_zhang", "zhang_hager", "pytlak"]
ALL_SEARCHES = [*SEARCHES, "none", {"name": "fixed", "step": 0.05}]
BASELINES = ["scipy_cg", "scipy_lbfgsb", "cg_descent"]


def q(x):
    """Q = ½ Σ i xᵢ²."""
    return 0.5 * np.sum(WEIGHTS * x * x)


def q_gradient(x):
    return WEIGHTS * x


def on_line(value, slope, start=0.0):
    """A function of one variable."""
    return Problem(lambda x: value(x[0]), [start], lambda x: [slope(x[0])])


def with_search(search):
    """Keywords for a method that suits this search: `none` and `fixed` need a direction of sound length."""
    method = "bb1" if search == "none" else "steepest_descent" if isinstance(search, dict) else "hz_plus"
    return {"method": method, "line_search": search}


def counts(result):
    return result.nit, result.nfev, result.njev
