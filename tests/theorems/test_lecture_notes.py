"""The theorems of Bigi's lecture notes on unconstrained optimization."""

from itertools import pairwise

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm

from research import Problem, Status, least_squares_problem, linear_cg, newton_raphson
from tests.directions.cases import Path, Quadratic, generators, quadratics, sizes, spectra, symmetric

forms = st.sampled_from([np.asarray, scipy.sparse.csr_array, scipy.sparse.linalg.aslinearoperator])
small_quadratics = quadratics(sizes=st.integers(2, 10))


def linear_cg_steps(problem, form, iterations, rtol):
    seen = []
    result = linear_cg(
        form(problem.matrix),
        problem.b,
        problem.x0,
        stop={"rtol": rtol, "max_iter": iterations},
        callback=lambda intermediate_result: seen.append(intermediate_result),
    )
    return result, seen


@given(rng=generators, distinct=spectra(st.integers(1, 8)), repeats=st.integers(1, 3), form=forms)
def test_linear_cg_ends_in_as_many_steps_as_there_are_distinct_eigenvalues(rng, distinct, repeats, form):
    problem = Quadratic(rng, np.repeat(distinct, repeats))
    result, _ = linear_cg_steps(problem, form, distinct.size, 1e-9)
    assert norm(problem.grad(result.x)) <= 1e-9 * norm(problem.grad(problem.x0))


@given(problem=small_quadratics, form=forms)
def test_proposition_4_5_directions_are_conjugate_and_residuals_orthogonal(problem, form):
    _, seen = linear_cg_steps(problem, form, problem.n, 1e-4)
    d = np.array([each.direction for each in seen])
    r = np.array([problem.grad(x) for x in (problem.x0, *(each.x for each in seen[:-1]))])
    for products in (d @ problem.matrix @ d.T, r @ r.T):
        lengths = np.sqrt(products.diagonal())
        assert abs(products / np.outer(lengths, lengths) - np.eye(len(seen))).max() <= 1e-8


@given(problem=small_quadratics, form=forms)
def test_theorem_4_6_each_iterate_is_best_in_the_span_of_the_directions(problem, form):
    _, seen = linear_cg_steps(problem, form, problem.n, 1e-4)
    for k, each in enumerate(seen, start=1):
        basis = np.linalg.qr(np.array([earlier.direction for earlier in seen[:k]]).T)[0]
        weights = np.linalg.solve(basis.T @ problem.matrix @ basis, -basis.T @ problem.grad(problem.x0))
        assert norm(each.x - problem.x0 - basis @ weights) <= 1e-9 * norm(problem.x0 - problem.solution)


@given(problem=quadratics(sizes=st.integers(2, 8), condition=10.0))
def test_theorem_4_2_steps_of_one_over_each_eigenvalue_end_at_the_solution(problem):
    search = {"name": "fixed", "schedule": "eigenvalues"}
    assert Path(problem, "steepest_descent", search, iterations=problem.n, rtol=1e-9).result.success


def assert_contracts(problem, search, factor):
    errors = [norm(x - problem.solution) for x in Path(problem, "steepest_descent", search).points]
    for before, after in pairwise(errors):
        assert after <= factor * before + 1e-12 * (errors[0] + norm(problem.solution))


@given(problem=quadratics(), fraction=st.floats(0.01, 0.99))
def test_a_fixed_step_contracts_by_the_norm_of_i_minus_alpha_a(problem, fraction):
    step = fraction * 2 / problem.eigenvalues[-1]
    assert_contracts(problem, {"name": "fixed", "step": step}, abs(1 - step * problem.eigenvalues).max())


@given(problem=quadratics())
def test_the_best_fixed_step_contracts_by_kappa_minus_one_over_kappa_plus_one(problem):
    kappa = problem.eigenvalues[-1] / problem.eigenvalues[0]
    assert_contracts(problem, {"name": "fixed", "schedule": "best"}, (kappa - 1) / (kappa + 1))


def bent_system(matrix):
    """F = Bx + (1 − cos x)/2, with its root at 0 and its Jacobian, which has the Lipschitz constant L = ½."""
    return lambda x: matrix @ x + np.sin(x / 2) ** 2, lambda x: matrix + np.diag(np.sin(x)) / 2


def assert_quadratic_rate(points):
    """‖x₊‖ ≤ ½LK‖x‖². No singular value of B is below 1, so K = 2 bounds the inverse of the Jacobian."""
    assert norm(points[-1]) <= 1e-9
    for x, following in pairwise(points):
        assert norm(following) <= 0.5 * norm(x) ** 2 + 1e-13 * norm(x)


def unit_vector(rng, n):
    vector = rng.standard_normal(n)
    return vector / norm(vector)


@given(
    rng=generators, eigenvalues=spectra(condition=10.0), search=st.sampled_from(["none", "wolfe", "armijo"])
)
def test_newton_converges_quadratically(rng, eigenvalues, search):
    """This near to the minimiser, the damped method must take whole steps too."""
    matrix = symmetric(rng, eigenvalues)
    gradient, hessian = bent_system(matrix)
    start = unit_vector(rng, eigenvalues.size)
    problem = Problem(lambda x: (x @ matrix @ x + (x - np.sin(x)).sum()) / 2, start, gradient, hess=hessian)
    assert_quadratic_rate(Path(problem, "newton", search, rtol=1e-11).points)


@given(rng=generators, singular_values=spectra(condition=10.0), sparse=st.booleans())
def test_newton_raphson_converges_quadratically(rng, singular_values, sparse):
    n = singular_values.size
    fun, jacobian = bent_system(np.linalg.qr(rng.standard_normal((n, n)))[0] * singular_values)
    form = scipy.sparse.csr_array if sparse else np.asarray
    points = [unit_vector(rng, n)]
    newton_raphson(
        fun,
        points[0],
        lambda x: form(jacobian(x)),
        stop={"gtol": 1e-11, "max_iter": 25},
        callback=points.append,
    )
    assert_quadratic_rate(points)


@given(rng=generators, n=sizes, rows=sizes, search=st.sampled_from(["wolfe", "armijo"]))
def test_gauss_newton_descends(rng, n, rows, search):
    """g·d = −‖Jd‖² < 0, also with fewer residuals than unknowns, where JᵀJ is singular."""
    matrix, b = rng.standard_normal((rows, n)), 3.0 * rng.standard_normal(rows)

    def jacobian(x):
        return (2.0 + np.cos(matrix @ x))[:, None] * matrix

    problem = least_squares_problem(
        lambda x: 2.0 * matrix @ x + np.sin(matrix @ x) - b, np.zeros(n), jacobian
    )
    path = Path(problem, {"name": "gauss_newton", "reset_uphill": False}, search, iterations=8, rtol=1e-3)
    assert path.result.status in (Status.converged, Status.max_iter)
    for x, m in zip(path.points, path.moves, strict=False):
        assert abs(m.g_old @ m.d + norm(jacobian(x) @ m.d) ** 2) <= 1e-9 * norm(m.g_old) * norm(m.d)
        assert m.f < m.f_old
