"""The Problem type, and the compiled form that built-in objectives take."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from research.errors import SettingError
from research.kernels.jit import Vector

KernelFunction = Callable[[Vector, Vector, Vector, Vector, bool], float]


@dataclass(frozen=True, eq=False)
class Kernel:
    """A compiled objective.

    `function(x, g, data, work, gradient)` returns f(x), and writes all of g if `gradient` is true. One
    function serves both uses, so f has the same bits in each. It must not allocate or change x or `data`.
    `work` is scratch space of `work_size` doubles that holds nothing between calls.

    A quadratic also has `product(v, out, data, work, True)`, which writes Av to `out` and returns v·Av.
    """

    function: KernelFunction
    data: Vector = field(default_factory=lambda: np.empty(0))
    work_size: int = 0
    product: KernelFunction | None = None

    def call(self, function: KernelFunction, x: Vector, gradient: bool) -> tuple[float, Vector]:
        out = np.empty(x.size)
        return function(x, out, self.data, np.empty(self.work_size), gradient), out


class Problem:
    """A function to minimise, with its gradient and its start.

    fun        f(x), as a plain Python function or a jitted one
    x0         the start, which is copied
    jac        g(x), or True if `fun` returns (f, g)
    hess       H(x), dense or sparse. A constant matrix or linear operator declares f to be quadratic
    residuals  r(x) and its `jacobian` J(x), where f is a constant multiple of ‖r‖²
    """

    def __init__(
        self,
        fun: Callable[..., Any] | Kernel,
        x0: ArrayLike,
        jac: Callable[..., Any] | Literal[True] | None = None,
        *,
        name: str = "problem",
        hess: Any = None,
        residuals: Callable[[Vector], Vector] | None = None,
        jacobian: Callable[[Vector], Any] | None = None,
    ) -> None:
        if not isinstance(fun, Kernel):
            if not callable(fun):
                raise SettingError(f"fun must be a function or a Problem, not {type(fun).__name__}.")
            if jac is not True and not callable(jac):
                raise SettingError(
                    "A gradient is needed: pass jac=function, or jac=True if fun returns (f, g)."
                )
        if (residuals is None) != (jacobian is None):
            raise SettingError("residuals and jacobian must be given together.")
        self.name = name
        self.x0 = as_vector(x0, "x0")
        self._fun: Any = fun
        self._jac: Any = jac
        self._hess = hess
        self._residuals = residuals
        self._jacobian = jacobian

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, n={self.n})"

    @property
    def n(self) -> int:
        return self.x0.size

    def f(self, x: ArrayLike) -> float:
        if isinstance(self._fun, Kernel):
            return self._fun.call(self._fun.function, self._point(x), False)[0]
        return self.f_and_grad(x)[0] if self._jac is True else _as_value(self._fun(self._point(x)))

    def grad(self, x: ArrayLike) -> Vector:
        if isinstance(self._fun, Kernel) or self._jac is True:
            return self.f_and_grad(x)[1]
        return self._as_gradient(self._jac(self._point(x)))

    def f_and_grad(self, x: ArrayLike) -> tuple[float, Vector]:
        if isinstance(self._fun, Kernel):
            return self._fun.call(self._fun.function, self._point(x), True)
        if self._jac is not True:
            return self.f(x), self.grad(x)
        pair = self._fun(self._point(x))
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise SettingError("With jac=True, fun must return the pair (f, g).")
        return _as_value(pair[0]), self._as_gradient(pair[1])

    def _starting_at(self, x0: Vector) -> "Problem":
        problem = copy.copy(self)
        problem.x0 = self._point(x0)
        return problem

    @property
    def _is_quadratic(self) -> bool:
        if isinstance(self._fun, Kernel) and self._fun.product is not None:
            return True
        return hasattr(self._hess, "shape")

    @property
    def _offers(self) -> frozenset[str]:
        """What methods may ask for beyond f and g: any of 'quadratic', 'hessian' and 'residuals'."""
        has = {
            "quadratic": self._is_quadratic,
            "hessian": self._is_quadratic or self._hess is not None,
            "residuals": self._residuals is not None,
        }
        return frozenset(name for name, present in has.items() if present)

    def _product(self, v: Vector) -> Vector:
        """Av, for a quadratic."""
        if isinstance(self._fun, Kernel) and self._fun.product is not None:
            return self._fun.call(self._fun.product, self._point(v), True)[1]
        return self._as_gradient(self._hess @ v)

    def _hessian(self, x: Vector) -> Any:
        """The Hessian, dense or sparse."""
        if not self._is_quadratic:
            return self._hess(self._point(x))
        if self._hess is None or hasattr(self._hess, "matvec"):
            return np.array([self._product(unit) for unit in np.eye(self.n)])
        return self._hess

    def _point(self, x: ArrayLike) -> Vector:
        """A copy, so that a function that edits its argument harms nothing."""
        point = np.array(x, dtype=np.float64, order="C", ndmin=1)
        if point.shape != self.x0.shape:
            raise SettingError(f"x has shape {point.shape}, but {self.name} takes shape {self.x0.shape}.")
        return point

    def _as_gradient(self, values: ArrayLike) -> Vector:
        gradient = np.array(values, dtype=np.float64, ndmin=1)
        if gradient.shape != self.x0.shape:
            raise SettingError(f"The gradient has shape {gradient.shape}, but x has shape {self.x0.shape}.")
        return gradient


def as_vector(values: ArrayLike, name: str) -> Vector:
    """A float64 copy of a finite, real, one-dimensional input."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        vector = np.array(values, dtype=np.float64, order="C", ndmin=1)
    except (TypeError, ValueError) as error:
        raise SettingError(f"{name} must hold real numbers: {error}.") from None
    if vector.ndim != 1 or vector.size == 0:
        raise SettingError(f"{name} must be a vector with at least one entry, but has shape {vector.shape}.")
    if not np.isfinite(vector).all():
        index = int(np.flatnonzero(~np.isfinite(vector))[0])
        raise SettingError(f"{name} must be finite, but {name}[{index}] is {vector[index]}.")
    return vector


def _as_value(value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    if value is None or isinstance(value, tuple) or np.size(value) != 1 or np.iscomplexobj(value):
        hint = " If it returns (f, g), pass jac=True." if isinstance(value, tuple) else ""
        raise SettingError(f"fun must return one real number, but returned {value!r:.80}.{hint}")
    return float(np.asarray(value).item())
