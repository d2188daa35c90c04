"""What the study knows of a network, whether it came from a table or from an OpenDSS model."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sunsize.errors import UserError, listing, suggest
from sunsize.studies.feeder.ieee519 import voltage_limits
from sunsize.studies.feeder.model_script import Script
from sunsize.studies.feeder.segments import bus_key

DEAD_PU = 0.1  # less than this is no supply


class Link(NamedTuple):
    start: str
    end: str
    length_m: float


class Route(NamedTuple):
    distance_m: float
    upstream: str | None


@dataclass(frozen=True)
class Bus:
    name: str  # as the user knows it; it never goes into a command
    engine_name: str
    phases: tuple[int, ...]
    neutral: int  # its node, which is 0 where it is earth
    phase_kv: float
    distance_m: float
    upstream: str | None
    has_customers: bool
    load_kw: float | None = None  # from a table
    is_three_wire: bool = False  # it has neither neutral nor earth to return a current


class Feed(NamedTuple):
    """An element through which the point of common coupling is supplied."""

    element: str
    to_phases: np.ndarray  # turns its conductors' currents into those that reach each phase of the bus


@dataclass(frozen=True, eq=False)
class Network:
    name: str
    script: Script
    is_stateless: bool  # it has no controls, so one build serves every solve
    buses: Sequence[Bus]  # the live ones, nearest the source first
    pcc: int  # its position in `buses`
    feeds: Sequence[Feed]
    short_circuit_a: float
    phase_nodes: np.ndarray  # for each phase of each bus in turn, its position among OpenDSS's nodes
    neutral_nodes: np.ndarray  # likewise, and -1 for earth
    branches: Sequence[str]  # names of lines, transformers and the like, in OpenDSS's order
    own_orders: frozenset[int]  # of the model's own harmonic sources
    generic_loads: Sequence[str]  # those of its loads that have OpenDSS's default spectrum
    warnings: Sequence[str]

    @cached_property
    def first_phases(self) -> np.ndarray:
        """Where each bus starts in `phase_nodes`."""
        return np.cumsum([0, *(len(bus.phases) for bus in self.buses[:-1])])

    @cached_property
    def base_v(self) -> np.ndarray:
        return np.array([bus.phase_kv * 1000 for bus in self.buses for _ in bus.phases])

    @cached_property
    def voltage_limits(self) -> np.ndarray:
        """For each bus, IEEE 519's limits on any one order and on the THD."""
        return np.array([voltage_limits(bus.phase_kv * 3**0.5) for bus in self.buses])

    @cached_property
    def customer_buses(self) -> list[int]:
        return [position for position, bus in enumerate(self.buses) if bus.has_customers]

    def bus_of_phase(self, position: int) -> Bus:
        return self.buses[int(np.searchsorted(self.first_phases, position, side="right")) - 1]

    def spread(self, share: float) -> list[int]:
        """That share of the buses with customers, evenly by distance. A half is every other bus, as in the paper."""
        total = len(self.customer_buses)
        count = int(share * total + 0.5)
        return [self.customer_buses[(2 * turn + 1) * total // (2 * count)] for turn in range(count)]


def find_bus(name: str | int, known: Sequence[str], key: str, network_name: str) -> int:
    """The position of a bus that the config names under `key`."""
    keys = [bus_key(bus) for bus in known]
    if bus_key(name) not in keys:
        hint = suggest(str(name), known)
        hint = hint if hint.startswith("Did") else f"Its buses are {listing(known)}."
        raise UserError(f'`{key}` names bus "{name}", but {network_name} has no such bus with a supply. {hint}')
    return keys.index(bus_key(name))


def routes_from(source: str, links: Iterable[Link]) -> dict[str, Route]:
    """The shortest way to each bus that can be reached, nearest first, whatever the order of the links."""
    neighbours = defaultdict(list)
    for start, end, length_m in links:
        neighbours[start].append((end, length_m))
        neighbours[end].append((start, length_m))
    routes: dict[str, Route] = {}
    waiting = [(0.0, source, "")]
    while waiting:
        distance_m, bus, upstream = heapq.heappop(waiting)
        if bus not in routes:
            routes[bus] = Route(distance_m, upstream or None)
            for neighbour, length_m in neighbours[bus]:
                heapq.heappush(waiting, (round(distance_m + length_m, 6), neighbour, bus))
    return routes
