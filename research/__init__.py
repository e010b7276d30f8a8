"""cglab: nonlinear conjugate gradient methods that can be rerun.

The names in `__all__` are the public Python interface. Every other name in this package is private and may
change. They load on first use, so that a command's `--help` does not wait for Numba.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Problem": "research.problems.problem",
    "SettingError": "research.errors",
    "load_problem": "research.problems.catalog",
    "minimize": "research.solvers.minimize",
}

__all__ = ["Problem", "SettingError", "load_problem", "minimize"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'research' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
