"""Problems whose term i adds up variables at places such as 2i and 3i, which wrap round modulo n."""

from collections.abc import Callable

import numpy as np

from research.kernels.elementary import cos, sincos
from research.kernels.elementwise import elementwise
from research.kernels.formulas import Value, partials
from research.kernels.jit import Vector, compiled
from research.problems.cutest.registry import CUTEST
from research.problems.definition import at_least
from research.problems.family import Parts, indices
from research.problems.problem import Kernel


def _cycle(stride: int, first: int) -> tuple[Callable[..., None], Callable[..., None]]:
    """For the places p(i) = (first + stride·i) mod n, from i = 0: a gather and its transpose."""

    @compiled
    def gather(out: Vector, base: Vector, x: Vector) -> None:
        """out[i] = base[i] + x[p(i)]."""
        i, n = 0, x.size
        while i < n:
            place = (first + stride * i) % n
            count = min(n - i, (n - place + stride - 1) // stride)  # until the place wraps round
            for t in range(count):
                out[np.uint64(i + t)] = base[np.uint64(i + t)] + x[np.uint64(place + stride * t)]
            i += count

    @compiled
    def scatter(out: Vector, values: Vector) -> None:
        """out[p(i)] += values[i]."""
        i, n = 0, out.size
        while i < n:
            place = (first + stride * i) % n
            count = min(n - i, (n - place + stride - 1) // stride)
            for t in range(count):
                out[np.uint64(place + stride * t)] += values[np.uint64(i + t)]
            i += count

    return gather, scatter


_gather2, _scatter2 = _cycle(2, 1)
_gather3, _scatter3 = _cycle(3, 2)
_gather5, _scatter5 = _cycle(5, 4)
_gather7, _scatter7 = _cycle(7, 6)
_gather11, _scatter11 = _cycle(11, 10)
_gather3b, _scatter3b = _cycle(3, 1)
_gather7b, _scatter7b = _cycle(7, 4)


@elementwise
def _nonconvex(v: Value) -> Value:
    value = v**2 + 4 * cos(v)
    (slope,) = partials(value, [v])
    return value, slope, slope


@compiled
def _noncvxun(x: Vector, g: Vector, data: Vector, work: Vector, gradient: bool) -> float:
    v = work[: x.size]
    _gather2(v, x, x)
    _gather3(v, v, x)
    if not gradient:
        return _nonconvex((), v)
    f = _nonconvex((v, g), v)
    _scatter2(g, v)
    _scatter3(g, v)
    return f


@compiled
def _noncvxu2(x: Vector, g: Vector, data: Vector, work: Vector, gradient: bool) -> float:
    v = work[: x.size]
    _gather3b(v, x, x)
    _gather7b(v, v, x)
    if not gradient:
        return _nonconvex((), v)
    f = _nonconvex((v, g), v)
    _scatter3b(g, v)
    _scatter7b(g, v)
    return f


@CUTEST.define(5000, at_least(1))
def noncvxun(n: int) -> Parts:
    """Σ v² + 4 cos v, with v = x(i) + x(2i) + x(3i)."""
    return Kernel(_noncvxun, work_size=n), indices(n)


@CUTEST.define(5000, at_least(1))
def noncvxu2(n: int) -> Parts:
    """Σ v² + 4 cos v, with v = x(i) + x(3i − 1) + x(7i − 2)."""
    return Kernel(_noncvxu2, work_size=n), indices(n)


_weighted_squares = elementwise(lambda v, i: (i * v * v, i * v, i * v))
_sines = elementwise(lambda a: (0.0, *sincos(a)))
_half_squares = elementwise(lambda a: (0.0, 0.5 * a * a))
_products = elementwise(lambda a, b: (0.0, a * b))


@compiled
def _six_way_squares(u: Vector, v: Vector, g: Vector, gradient: bool) -> float:
    """½ Σ i (u(i) + u(2i) + u(3i) + u(5i) + u(7i) + u(11i))², and its gradient in u. `v` is scratch."""
    _gather2(v, u, u)
    _gather3(v, v, u)
    _gather5(v, v, u)
    _gather7(v, v, u)
    _gather11(v, v, u)
    if not gradient:
        return 0.5 * _weighted_squares((), v)
    f = 0.5 * _weighted_squares((v, g), v)
    _scatter2(g, v)
    _scatter3(g, v)
    _scatter5(g, v)
    _scatter7(g, v)
    _scatter11(g, v)
    return f


@compiled
def _sparsine(x: Vector, g: Vector, data: Vector, work: Vector, gradient: bool) -> float:
    n = x.size
    u, v, slopes = work[:n], work[n : 2 * n], work[2 * n : 3 * n]
    _sines((u, slopes), x)
    f = _six_way_squares(u, v, g, gradient)
    if gradient:
        _products((g,), g, slopes)
    return f


@compiled
def _sparsqur(x: Vector, g: Vector, data: Vector, work: Vector, gradient: bool) -> float:
    u, v = work[: x.size], work[x.size : 2 * x.size]
    _half_squares((u,), x)
    f = _six_way_squares(u, v, g, gradient)
    if gradient:
        _products((g,), g, x)
    return f


@CUTEST.define(5000, at_least(1))
def sparsine(n: int) -> Parts:
    """½ Σ i (u(i) + u(2i) + u(3i) + u(5i) + u(7i) + u(11i))², with u = sin x."""
    return Kernel(_sparsine, work_size=3 * n), 0.5


@CUTEST.define(10000, at_least(1))
def sparsqur(n: int) -> Parts:
    """½ Σ i (u(i) + u(2i) + u(3i) + u(5i) + u(7i) + u(11i))², with u = ½x²."""
    return Kernel(_sparsqur, work_size=2 * n), 0.5
