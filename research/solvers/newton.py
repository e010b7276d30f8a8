"""The Newton and Gauss–Newton directions of Bigi's lecture notes. SciPy factorises the matrices."""

import warnings
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

from research.errors import SettingError
from research.kernels.jit import Vector
from research.problems.problem import Problem
from research.solvers.kinds import python_direction


@python_direction
def newton(problem: Problem, x: Vector, g: Vector, searched: bool) -> Vector:
    """Solves Hd = −g. A search needs descent, so for one H is shifted until it is positive definite."""
    hessian = as_matrix(problem._hessian(x), (x.size, x.size), "The Hessian")
    if not searched or not is_finite(hessian):
        return solve_square(hessian, -g)
    # Nocedal and Wright, "Numerical Optimization", Algorithm 3.3, with the first shift in H's own scale.
    identity = scipy.sparse.eye_array(x.size) if scipy.sparse.issparse(hessian) else np.eye(x.size)
    least_shift = 1e-3 * (abs(hessian).max() or 1.0)
    shift = 0.0
    while (d := _solve_if_definite(hessian + shift * identity, -g)) is None and np.isfinite(shift):
        shift = max(2.0 * shift, least_shift - min(hessian.diagonal().min(), 0.0))
    return np.full(x.size, np.nan) if d is None else d


@python_direction
def gauss_newton(problem: Problem, x: Vector, g: Vector, searched: bool) -> Vector:
    """The shortest d that minimises ‖Jd + r‖."""
    assert problem._residuals is not None and problem._jacobian is not None
    residuals = np.asarray(problem._residuals(x.copy()), dtype=np.float64)
    jacobian = as_matrix(problem._jacobian(x.copy()), (residuals.size, x.size), "The Jacobian")
    if not (is_finite(jacobian) and is_finite(residuals)):
        return np.full(x.size, np.nan)
    return solve_least_squares(jacobian, -residuals)


def as_matrix(matrix: Any, shape: tuple[int, int], name: str) -> Any:
    """A float64 array, dense or sparse, of this shape."""
    if scipy.sparse.issparse(matrix):
        matrix = scipy.sparse.csc_array(matrix, dtype=np.float64)
    else:
        matrix = np.array(matrix, dtype=np.float64, ndmin=2)
    if matrix.shape != shape:
        raise SettingError(f"{name} has shape {matrix.shape}, but must have shape {shape}.")
    return matrix


def solve_square(matrix: Any, right: Vector) -> Vector:
    """The solution by LU, or NaNs if the matrix is singular."""
    try:
        if scipy.sparse.issparse(matrix):
            return scipy.sparse.linalg.splu(matrix).solve(right)
        with warnings.catch_warnings(action="ignore", category=scipy.linalg.LinAlgWarning):
            return scipy.linalg.solve(matrix, right)
    except (RuntimeError, ValueError, scipy.linalg.LinAlgError):
        return np.full(right.size, np.nan)


def solve_least_squares(matrix: Any, right: Vector) -> Vector:
    """Never by the normal equations, which would square the condition number."""
    if scipy.sparse.issparse(matrix):
        limit = 100 * min(matrix.shape)
        return scipy.sparse.linalg.lsmr(matrix, right, atol=1e-14, btol=1e-14, conlim=0, maxiter=limit)[0]
    return scipy.linalg.lstsq(matrix, right)[0]


def _solve_if_definite(matrix: Any, right: Vector) -> Vector | None:
    try:
        if not scipy.sparse.issparse(matrix):
            return scipy.linalg.cho_solve(scipy.linalg.cho_factor(matrix), right)
        # With diagonal pivots LU is LDLᵀ, whose D has the signs of the eigenvalues.
        factors = scipy.sparse.linalg.splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except (RuntimeError, ValueError, scipy.linalg.LinAlgError):
        return None
    definite = np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0.0).all()
    return factors.solve(right) if definite else None


def is_finite(matrix: Any) -> bool:
    return bool(np.isfinite(matrix.data if scipy.sparse.issparse(matrix) else matrix).all())
