"""A size that is either given or left to the solver."""

from numbers import Real
from typing import Any

import pyomo.core as pyo

Size = Any  # a number, or a Pyomo variable or expression


def is_given(size: Size) -> bool:
    return isinstance(size, Real)


def sized(size: Size) -> Any:
    """The component for a size. A given one stays a plain number, so that its limits are bounds in place of rows."""
    return float(size) if is_given(size) else pyo.Expression(expr=size)


def most_of(size: Size | None) -> float:
    """The largest that a size is known to be."""
    return float(size) if isinstance(size, Real) else float("inf")
