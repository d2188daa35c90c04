"""Branch and bound over whole units and purchases, with Benders cuts for the bounds."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from sunsize.solver.benders import BendersCuts, Point
from sunsize.solver.relaxation import LOWER, UPPER

_WHOLE = 1e-6


class Incumbent(Protocol):
    """Keeps the best answer so far."""

    @property
    def cutoff(self) -> float:
        """No node with a bound this high is worth a look."""

    @property
    def is_late(self) -> bool: ...

    def try_amounts(self, amounts: dict[Any, float], bound: float) -> None:
        """Find the best answer with these whole numbers."""


@dataclass(order=True)
class _Node:
    bound: float
    order: int
    ranges: np.ndarray = field(compare=False)


class BranchAndBound:
    def __init__(self, cuts: BendersCuts, incumbent: Incumbent) -> None:
        self._cuts, self._incumbent, self._order = cuts, incumbent, itertools.count()

    def run(self) -> float:
        """Try choices in the order of their bounds. Returns the least bound of those that were not tried."""
        incumbent, nodes = self._incumbent, [self._node(-math.inf, self._cuts.ranges)]
        while nodes and nodes[0].bound < incumbent.cutoff and not incumbent.is_late:
            node = heapq.heappop(nodes)
            if (lowest := self._cuts.lowest(node.ranges)) is None:
                continue
            node.bound = max(node.bound, lowest.bound)
            is_first = node.bound < incumbent.cutoff and not (nodes and nodes[0].bound < node.bound)
            for child in self._children(node, lowest) if is_first else [node]:
                heapq.heappush(nodes, child)
        return nodes[0].bound if nodes else math.inf

    def _children(self, node: _Node, lowest: Point) -> Iterator[_Node]:
        cuts, chosen = self._cuts, self._chosen(lowest)
        fractionality = np.where(cuts.is_choice, abs(chosen - chosen.round()), 0)
        if fractionality.max() > _WHOLE:
            at = int(fractionality.argmax())
            yield from self._sides(node, at, math.floor(chosen[at]), math.ceil(chosen[at]))
        elif cuts.can_improve(node.ranges, lowest) or self._incumbent.is_late:
            yield node
        else:
            self._incumbent.try_amounts(dict(zip(cuts.keys, lowest.amounts.tolist(), strict=True)), node.bound)
            for at in np.flatnonzero(cuts.is_choice).tolist():  # the node's ranges without this choice
                value = round(chosen[at])
                yield from self._sides(node, at, value - 1, value + 1)
                node.ranges = self._narrowed(node.ranges, at, value, value)

    def _sides(self, node: _Node, at: int, up_to: float, down_to: float) -> Iterator[_Node]:
        for least, most in ((node.ranges[LOWER, at], up_to), (down_to, node.ranges[UPPER, at])):
            if least <= most:
                yield self._node(node.bound, self._narrowed(node.ranges, at, least, most))

    def _node(self, bound: float, ranges: np.ndarray) -> _Node:
        return _Node(bound, next(self._order), ranges)

    def _bought_with(self, at: int) -> list[int]:
        return [
            other for other, decision in enumerate(self._cuts.decisions) if decision.purchase == self._cuts.keys[at]
        ]

    def _chosen(self, lowest: Point) -> np.ndarray:
        """A size that comes without its fixed cost makes that purchase half made."""
        chosen = lowest.amounts.copy()
        for at in range(len(chosen)):
            if chosen[at] < 1 - _WHOLE and lowest.amounts[self._bought_with(at)].max(initial=0) > _WHOLE:
                chosen[at] = 0.5
        return chosen

    def _narrowed(self, ranges: np.ndarray, at: int, least: float, most: float) -> np.ndarray:
        ranges = ranges.copy()
        ranges[:, at] = least, most
        if not most:
            ranges[UPPER, self._bought_with(at)] = 0
        return ranges
