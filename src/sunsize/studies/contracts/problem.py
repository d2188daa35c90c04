"""One case as arrays by step: the owner's site, and the buyers."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import losses_of
from sunsize.solver.settings import SolverLimits
from sunsize.studies.contracts.fleet import Fleet
from sunsize.tariffs.baseline import plus
from sunsize.tariffs.billing import Bill, Biller
from sunsize.tariffs.schedule import Schedule


class _ComparedByContent:
    """Lets the cases of a sweep share the work that they have in common."""

    def _content(self) -> Iterator[Any]:
        raise NotImplementedError

    @cached_property
    def _digest(self) -> bytes:
        digest = hashlib.sha256()
        for part in self._content():
            digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        return digest.digest()

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ComparedByContent) and self._digest == other._digest


@dataclass(frozen=True, eq=False)
class Meter:
    """A building on its tariff."""

    biller: Biller
    load_kw: np.ndarray
    spare_kw: np.ndarray  # what its meter already exports
    lost_in_netting: Bill | None = None
    with_existing_battery: Bill | None = None

    @property
    def schedule(self) -> Schedule:
        return self.biller.schedule

    def bill(self, import_kw: np.ndarray, export_kw: np.ndarray) -> Bill:
        return plus(self.biller.settle(self.biller.read(import_kw, export_kw)), self.lost_in_netting)

    def bill_when_supplied(self, supplied_kw: np.ndarray) -> Bill:
        return self.bill(np.maximum(self.load_kw - supplied_kw, 0), self._sold_kw)

    @cached_property
    def bill_before(self) -> Bill:
        return self.with_existing_battery or self.bill(self.load_kw, self._sold_kw)

    @property
    def _sold_kw(self) -> np.ndarray:
        return np.minimum(self.spare_kw, self.schedule.tariff.export.most_kw_from(0))

    def content(self) -> tuple[Any, ...]:
        schedule = self.schedule
        netting = self.lost_in_netting and self.lost_in_netting.yearly
        return (
            self.load_kw,
            self.spare_kw,
            netting,
            schedule.tariff,
            schedule.index.to_numpy(),
            schedule.week_half_hour,
        )


class Storage(NamedTuple):
    """The owner's batteries as one."""

    kwh: float
    kw: float | None
    losses: BatteryLosses
    wear_cost_per_kwh: float = 0.0
    export: bool = True


@dataclass(frozen=True, eq=False)
class Site(_ComparedByContent):
    """All that is behind the owner's meter."""

    meter: Meter
    pv_kw: np.ndarray  # of the new array
    battery: Storage | None = None
    fleet: Fleet | None = None
    import_limit_kw: float = math.inf
    export_limit_kw: float = math.inf
    most_sold_kw: float = 0.0  # no step's sales are higher
    limits: SolverLimits = SolverLimits()  # noqa: RUF009 (frozen)
    incentive_per_kwh: float = 0.0  # on the new array's output, levelised
    existing_pv_kw: np.ndarray | float = 0.0  # already taken off the meter's load

    def _content(self) -> Iterator[Any]:
        yield from self.meter.content()
        yield from (
            self.pv_kw,
            self.import_limit_kw,
            self.export_limit_kw,
            self.most_sold_kw,
            self.limits,
            self.incentive_per_kwh,
        )
        if battery := self.battery:
            yield (battery.kwh, battery.kw, losses_of(battery.losses), battery.wear_cost_per_kwh, battery.export)
        if fleet := self.fleet:
            yield from (fleet.settings, fleet.stay, fleet.step, fleet.most_kw)
            yield fleet.stays[["capacity_kwh", "arrival_kwh", "due_kwh"]].to_numpy(float)

    @property
    def index(self) -> pd.DatetimeIndex:
        return self.meter.schedule.index

    @property
    def step_hours(self) -> float:
        return self.meter.schedule.step_hours

    @property
    def v2x(self) -> bool:
        return self.fleet is not None and self.fleet.settings.v2x

    @cached_property
    def generation_kw(self) -> np.ndarray:
        """What the owner's meter already exports is there to be used too."""
        return self.pv_kw + self.meter.spare_kw

    @cached_property
    def battery_kw(self) -> float:
        """No flow at the battery is higher."""
        if self.battery is None:
            return 0.0
        fills_in_a_step_kw = self.battery.kwh / self.step_hours / losses_of(self.battery.losses).stored_per_charged
        return min(self.battery.kw or math.inf, fills_in_a_step_kw)

    @cached_property
    def chargers_kw(self) -> np.ndarray | float:
        return self.fleet.by_step(self.fleet.most_kw) if self.fleet else 0.0

    def most_import_kw(self, served_kw: np.ndarray) -> np.ndarray:
        """The most that the site can draw while it serves buildings this much and exports nothing."""
        return np.minimum(served_kw + self.battery_kw + self.chargers_kw, self.import_limit_kw)

    def most_export_kw(self, served_kw: np.ndarray) -> np.ndarray:
        supply_kw = self.generation_kw + self.battery_kw + self.chargers_kw * self.v2x
        return np.clip(supply_kw - served_kw, 0, self.export_limit_kw)


@dataclass(frozen=True, eq=False)
class Buyers(_ComparedByContent):
    """Arrays by buyer and step. Buyers with the same prices are one pool to the solver."""

    names: tuple[str, ...]
    meters: tuple[Meter, ...]
    guaranteed_kw: np.ndarray
    room_kw: np.ndarray  # what each could take above its guarantee
    price: np.ndarray

    def _content(self) -> Iterator[Any]:
        yield from (self.guaranteed_kw, self.room_kw, self.price)
        for meter in self.meters:
            yield from meter.content()

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def grid_price(self) -> np.ndarray:
        return np.array([meter.schedule.import_price for meter in self.meters]).reshape(self.price.shape)

    def at_share(self, share: float) -> "Buyers":
        return replace(self, price=share * self.grid_price)

    def without_contracts(self) -> "Buyers":
        return replace(self, guaranteed_kw=0 * self.guaranteed_kw, room_kw=0 * self.room_kw)

    @cached_property
    def pools(self) -> list[list[int]]:
        members: dict[bytes, list[int]] = {}
        for buyer, price in enumerate(self.price):
            members.setdefault(price.tobytes(), []).append(buyer)
        return list(members.values())

    @property
    def pool_price(self) -> np.ndarray:
        """By pool and step."""
        return self.price[[pool[0] for pool in self.pools]]

    def shared_out(self, pools: list[list[int]], by_pool_kw: np.ndarray) -> np.ndarray:
        """By buyer. At each step, all who pay the same price get the same share of their room."""
        shares = np.zeros_like(self.room_kw)
        price = self.price[[pool[0] for pool in pools]].round(12)
        room_kw = np.array([self.room_kw[pool].sum(axis=0) for pool in pools])
        for position, pool in enumerate(pools):
            alike = price == price[position]
            shares[pool] = (by_pool_kw * alike).sum(axis=0) / np.maximum((room_kw * alike).sum(axis=0), 1e-12)
        return shares * self.room_kw
