"""Mutable records that Python and compiled code share.

A class lists the fields, for readers and for mypy. The object itself is a NumPy record, which compiled code
receives as one pointer, with no reference counting.
"""

import functools
from typing import Annotated, Any, TypeVar, get_origin, get_type_hints

import numba
import numpy as np

from research.kernels.jit import Vector

Address = int
Memory = Annotated[Vector, 8]  # eight doubles that start at zero and last for the whole solve

_SCALARS = {
    float: np.float64,
    int: np.int64,
    bool: np.int64,
}  # Numba misaligns nested records with narrow fields
Layout = TypeVar("Layout")


@functools.cache
def _dtype(layout: Any) -> np.dtype[Any]:
    if layout in _SCALARS:
        return np.dtype(_SCALARS[layout])
    if get_origin(layout) is Annotated:
        return np.dtype((np.float64, layout.__metadata__))
    fields = get_type_hints(layout, include_extras=True)
    if hidden := [name for name in fields if hasattr(np.record, name)]:
        raise TypeError(f"NumPy's own attributes would hide the fields {hidden} of {layout.__name__}")
    return np.dtype(
        (np.record, np.dtype([(name, _dtype(kind)) for name, kind in fields.items()], align=True))
    )


def new_record(layout: type[Layout]) -> Layout:
    """A record of zeros."""
    return np.zeros(1, _dtype(layout))[0]


def record_type(layout: type) -> Any:
    return numba.typeof(new_record(layout))
