"""Compiles a rule, a direction or a search into the one signature that the loop calls it by."""

import functools
import re
from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.extending import overload

from research.directions.step import Coefficients, Step
from research.errors import SettingError
from research.kernels.addresses import address_of, call_python, unpack, view
from research.kernels.jit import Vector, compiled, inlined
from research.kernels.records import Address
from research.kernels.sums import dot
from research.line_searches.line import Line
from research.solvers.conjugate import RULE
from research.solvers.loop import DIRECTION, SEARCH
from research.solvers.settings import Component
from research.solvers.state import Run


class Linked(NamedTuple):
    address: Address
    values: Vector
    entry: Any  # keeps the machine code alive


def link_rule(component: Component) -> Linked:
    return _link(_rule_entry, RULE, component)


def link_direction(component: Component) -> Linked:
    return _link(_direction_entry, DIRECTION, component)


def link_search(component: Component) -> Linked:
    return _link(_search_entry, SEARCH, component)


def _link(wrap: Callable[..., Any], signature: Any, component: Component) -> Linked:
    parameters = component.parameters
    template = tuple(0 if issubclass(each.kind, Enum) else each.kind() for each in parameters.values())
    address, entry = _compile(wrap, signature, component.function, template)
    return Linked(
        address, np.array([parameters[key].as_number(x) for key, x in component.values.items()]), entry
    )


@functools.lru_cache(maxsize=1024)
def _compile(
    wrap: Callable[..., Any], signature: Any, function: Any, template: tuple[Any, ...]
) -> tuple[Address, Any]:
    entry = compiled(wrap(inlined(function), template))
    try:
        return address_of(entry, signature), entry
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise SettingError(f"Numba cannot compile {function.__name__}: {cause_of(error)}") from error


def cause_of(error: Exception) -> str:
    """The lines of a Numba error that name the fault and its place, without the dump of each record type."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    text = re.sub(r"Record\(gg\[.*?;True\)", "Step", text)
    text = re.sub(r"Record\(f0\[.*;True\)", "Line", text)
    lines = [line.strip() for line in text.splitlines()]
    faults = [line for line in lines if line and not line.startswith(("Failed in", "During:", "File "))]
    places = [line.rstrip(":") for line in lines if line.startswith("File ")]
    return f"{faults[0][:300]}" + (f" ({places[0]})" if places else "")


def _rule_entry(rule: Any, template: tuple[Any, ...]) -> Any:
    def entry(step: Step, values: Address) -> Coefficients:
        return _as_coefficients(rule(step, *unpack(values, template)))

    return entry


def _direction_entry(direction: Any, template: tuple[Any, ...]) -> Any:
    def entry(run: Run, values: Address) -> None:
        direction(run, *unpack(values, template))

    return entry


def _search_entry(search: Any, template: tuple[Any, ...]) -> Any:
    def entry(line: Line, trial: float, values: Address) -> float:
        return float(search(line, trial, *unpack(values, template)))

    return entry


def _as_coefficients(result: Any) -> Coefficients:
    raise NotImplementedError("compiled code only")


@overload(_as_coefficients, strict=False)
def _as_coefficients_compiled(result: Any) -> Any:
    if isinstance(result, types.Float | types.Integer):
        return lambda result: (-1.0, float(result), 0.0)
    if isinstance(result, types.BaseTuple) and len(result) == 3:
        return lambda result: (float(result[0]), float(result[1]), float(result[2]))
    raise SettingError(
        f"A rule must return β, or three coefficients, on every path. This one returns {result}."
    )


@compiled
def direction_from_python(run: Run, identity: Address) -> None:
    """Has the Python function with this `id` write d."""
    line = run.line
    call_python(identity, False)
    g, d = view(line.g, line.padded_n), view(line.d, line.padded_n)
    line.slope0, line.dd = dot(g, d), dot(d, d)
