"""A size that is either given or left to the solver."""

from numbers import Real
from typing import Any, NamedTuple

import pyomo.core as pyo


class Between(NamedTuple):
    """A size for the solver to choose."""

    least: float = 0.0
    most: float | None = None


Size = Any  # a number, a `Between`, or a Pyomo expression


def is_given(size: Size) -> bool:
    return isinstance(size, Real)


def sized(size: Size) -> Any:
    """The component for a size. A given one stays a plain number, so that its limits are bounds in place of rows."""
    if isinstance(size, Between):
        return pyo.Var(bounds=tuple(size))
    return float(size) if is_given(size) else pyo.Expression(expr=size)


def most_of(size: Size | None) -> float:
    """The largest that a size is known to be."""
    most = size.most if isinstance(size, Between) else size
    return float(most) if isinstance(most, Real) else float("inf")
