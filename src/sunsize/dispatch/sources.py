"""What can serve the load at a price, beside the grid and the battery: generators, and load that may be shed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sunsize.compiled import part
from sunsize.dispatch.forecast import with_history
from sunsize.dispatch.grid import Peaks, Prices, by_slot

_NO_LIMIT_HOURS = 1e9
_SMALL_KW = 1e-6


class Block(NamedTuple):
    """Power at one price. Either may be by step, and the controller knows `kw` only once that step has come."""

    price_per_kwh: np.ndarray | float
    kw: np.ndarray | float
    generated_share: float = 1.0  # the rest is load that is shed, as by a chiller that runs on a generator's heat


@dataclass(frozen=True)
class Source:
    """Generator units of one type, or, with no `units`, something that takes any value up to its blocks' kW."""

    blocks: Sequence[Block]  # the cheapest first
    units: int = 0
    unit_kw: float = 0.0
    min_load: float = 0.0
    is_fast: bool = True  # whether it follows a passing cloud
    max_hours: float | None = None  # in all the steps: of each unit, or else at full use


class Sources(NamedTuple):
    """As kernels take them."""

    price: np.ndarray  # by slot and block
    kw: np.ndarray  # by step and block
    past_kw: np.ndarray  # by slot, after the history, and block
    generated_share: np.ndarray  # by block
    owner: np.ndarray  # by block: its source
    units: np.ndarray  # by source, as are those below
    unit_kw: np.ndarray
    least_kw: np.ndarray  # of a running unit
    is_fast: np.ndarray
    hours: np.ndarray  # of all its units together
    worth_left: np.ndarray  # by slot and source: what a kW of it could save from then on, by which hours are shared out


def sources_of(
    sources: Sequence[Source], steps: int, per_slot: int, per_day: int, prices: Prices, peaks: Peaks
) -> Sources:
    blocks = [block for source in sources for block in source.blocks]
    price, kw = np.zeros((2, len(blocks), steps))
    for at, block in enumerate(blocks):
        price[at], kw[at] = block.price_per_kwh, block.kw
    hours = [math.inf if it.max_hours is None else it.max_hours * max(it.units, 1) for it in sources]
    owner = np.array([at for at, source in enumerate(sources) for _ in source.blocks], dtype=np.int64)
    price = by_slot(price, per_slot, per_day).mean(axis=2).T.copy()
    demand = peaks.price.reshape(-1, 12).sum(axis=0)[peaks.month] / (30 * per_day)
    cheapest = price[:, np.unique(owner, return_index=True)[1]]
    worth = demand[:, None] + np.maximum(prices.fixed[:, :1] - cheapest, 0) * 24 / per_day + 1e-6
    return Sources(
        price,
        kw.T.copy(),
        with_history(by_slot(kw, per_slot, per_day).mean(axis=2), per_day).T.copy(),
        np.array([block.generated_share for block in blocks], dtype=float),
        owner,
        np.array([source.units for source in sources], dtype=float),
        np.array([source.unit_kw for source in sources], dtype=float),
        np.array([source.unit_kw * source.min_load for source in sources], dtype=float),
        np.array([source.is_fast for source in sources], dtype=bool),
        np.minimum(np.array(hours, dtype=float), _NO_LIMIT_HOURS),
        np.pad(worth[::-1].cumsum(axis=0)[::-1], ((0, 1), (0, 0))),
    )


@part
def offer_all(sources: Sources, t: int, hours_left: np.ndarray, step_hours: float, offered_kw: np.ndarray) -> None:
    """Each block's kW, as far as its source has hours left."""
    for source in range(len(sources.units)):
        steps_left = hours_left[source] / step_hours
        most_kw = min(sources.units[source], np.floor(steps_left + 1e-9)) * sources.unit_kw[source]
        for block in range(len(sources.owner)):
            if sources.owner[block] != source:
                continue
            if sources.units[source]:
                offered_kw[block] = min(sources.kw[t, block], most_kw / sources.generated_share[block])
                most_kw -= offered_kw[block] * sources.generated_share[block]
            else:
                offered_kw[block] = sources.kw[t, block] * min(max(steps_left, 0.0), 1.0)


@part
def commit(
    sources: Sources,
    t: int,
    wanted_kw: np.ndarray,
    gain_per_kwh: np.ndarray,
    headroom_kw: float,
    outlet_kw: float,
    waste_per_kwh: np.ndarray,
    follow: bool,
    running: np.ndarray,
    fixed_kw: np.ndarray,
    offered_kw: np.ndarray,
) -> None:
    """Start the units for each block's `wanted_kw`. Sets what each block must give, and what more it may.

    A unit below its minimum load runs if the cap leaves no `headroom_kw` to import instead, or if it gains more than
    it wastes, and only if its output has an outlet. With `follow`, slow units too may change their output.
    """
    for source in range(len(sources.units)):
        if not sources.units[source]:
            continue
        output_kw, gain, waste = 0.0, 0.0, 0.0
        for block in range(len(sources.owner)):
            if sources.owner[block] == source:
                output_kw, waste = output_kw + wanted_kw[block] * sources.generated_share[block], waste_per_kwh[block]
                gain = gain_per_kwh[block] if wanted_kw[block] > 0 else gain
        unit_kw, least_kw = sources.unit_kw[source], sources.least_kw[source]
        units = max(np.ceil((output_kw - _SMALL_KW) / unit_kw), 0.0)
        last_kw, spare_kw = output_kw - (units - 1) * unit_kw, units * least_kw - output_kw
        if spare_kw > 0 and last_kw <= headroom_kw and gain * last_kw < waste * spare_kw:
            units, headroom_kw = units - 1, headroom_kw - last_kw
        if least_kw:
            units = min(units, np.floor(max(outlet_kw, 0.0) / least_kw))
        running[source], most_kw, must_kw = units, units * unit_kw, units * least_kw
        if not (follow or sources.is_fast[source]):
            most_kw = must_kw = max(min(output_kw, most_kw, outlet_kw), must_kw)
        outlet_kw -= must_kw
        for block in range(len(sources.owner)):
            if sources.owner[block] == source:
                share = sources.generated_share[block]
                fixed_kw[block] = min(sources.kw[t, block], must_kw / share)
                offered_kw[block] = min(sources.kw[t, block], most_kw / share) - fixed_kw[block]
                must_kw -= fixed_kw[block] * share
                most_kw -= (fixed_kw[block] + offered_kw[block]) * share
