"""Pytlak's (1.13) to (1.15), and his Theorem 2."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from tests.directions import papers
from tests.directions.cases import drawn_moves, label, problems, rippled, turns, unaided

WOLFE_LEMARECHAL = {"name": "wolfe_lemarechal", "shrink": 0.0}
METHODS = [*({"name": "pytlak", "formula": each} for each in ("own", "fr", "prp", "hs")), WOLFE_LEMARECHAL]


def assert_shortest(method, pairs):
    for m, d in pairs:
        old = (papers.pytlak_beta(m, method["formula"]) if "formula" in method else 1.0) * m.d
        on_g, on_old = 1e-10 * (m.g @ m.g), 1e-10 * norm(m.g) * (norm(m.g) + norm(old))
        assert m.g @ d <= -(d @ d) + on_g  # (1.13)
        assert -old @ d <= -(d @ d) + on_old  # (1.14)
        if 0 < papers.nearest_weight(m.g, -old) < 1:  # (1.15)
            assert abs(m.g @ d + d @ d) <= on_g
            assert abs(old @ d - d @ d) <= on_old


@pytest.mark.parametrize("method", METHODS, ids=label)
@settings(max_examples=30)
@given(moves=drawn_moves)
def test_1_13_to_1_15_on_drawn_steps(method, moves):
    assert_shortest(method, turns(method, moves))


@pytest.mark.parametrize("method", METHODS, ids=label)
@settings(max_examples=30)
@given(problem=problems, interpolate=st.booleans())
def test_1_13_to_1_15_along_runs(method, problem, interpolate):
    assert_shortest(method, unaided(problem, method, {"interpolate": interpolate}, iterations=10).turns)


@pytest.mark.parametrize(
    ("method", "classic"),
    [
        ({"name": "pytlak", "formula": "fr"}, "fr"),
        (WOLFE_LEMARECHAL, "fr"),
        ({"name": "pytlak", "formula": "prp"}, "prp"),
        ({"name": "pytlak", "formula": "hs"}, "prp"),
        ({"name": "pytlak", "formula": "own"}, "prp"),
    ],
    ids=label,
)
@settings(max_examples=25)
@given(problem=rippled(heights=[0.9], sizes=st.integers(4, 19), condition=10.0))
def test_theorem_2_exact_searches_give_the_classical_iterates(method, classic, problem):
    """f is strictly convex, so each line has one minimiser, but not quadratic, so FR and PRP differ.

    (3.14) and (3.16) hold |t|, so the theorem is true of PRP only until its t is first negative.
    """
    ours, theirs = (unaided(problem, each, "exact", iterations=6) for each in (method, {"name": classic}))
    for x, expected, move in zip(ours.points[1:], theirs.points[1:], theirs.moves, strict=False):
        assert norm(x - expected) <= 1e-8 * norm(theirs.moves[0].s)
        if classic == "prp" and move.g @ move.y < 0:
            break
