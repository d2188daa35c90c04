"""Cars at chargers: who is plugged in at each step, what they can get, and the prices that they pay and earn."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import Losses, losses_of
from sunsize.studies.contracts.settings import FleetSettings
from sunsize.tariffs.schedule import Schedule
from sunsize.timeline.calendar import HOUR

NOTHING_KWH = 1e-6


@dataclass(frozen=True, eq=False)
class Fleet:
    """A slot is one step of one stay at a charger. A stay's slots follow each other, and stays are in order."""

    settings: FleetSettings
    schedule: Schedule
    stays: pd.DataFrame  # as in `stays.py`, with `wait_hours`, `charger` and `due_kwh`: what it can get of its want
    stay: np.ndarray  # by slot
    step: np.ndarray
    most_kw: np.ndarray  # less than the charger's limit where the car is there for part of the step

    @cached_property
    def losses(self) -> Losses:
        return losses_of(BatteryLosses(round_trip_efficiency=self.settings.round_trip_efficiency))

    @property
    def chargers(self) -> int:
        return self.settings.chargers or int(self.stays["charger"].max())

    @cached_property
    def position(self) -> np.ndarray:
        """Each slot's place in its stay, from 0."""
        return np.arange(len(self.stay)) - np.searchsorted(self.stay, self.stay)

    @cached_property
    def uncontrolled_kw(self) -> np.ndarray:
        """By slot: full power from plugging in until the car has its due."""
        before_kw = self.running_total(self.most_kw) - self.most_kw
        due_kw = self.stays["due_kwh"].to_numpy()[self.stay] / self.schedule.step_hours
        return np.clip(due_kw - before_kw, 0, self.most_kw)

    @cached_property
    def floor_kwh(self) -> np.ndarray:
        """By stay. A car that comes below `min_soc` is drawn no lower than it came."""
        return np.minimum(self.settings.min_soc * self.stays["capacity_kwh"], self.stays["arrival_kwh"]).to_numpy()

    @cached_property
    def charging_price(self) -> np.ndarray:
        return self.settings.price_share * self.schedule.import_price

    @cached_property
    def v2x_price(self) -> np.ndarray:
        return np.maximum(self.settings.v2x_price_share * self.schedule.import_price, 0)

    @cached_property
    def export_price(self) -> np.ndarray:
        return np.maximum(self.schedule.export_price, 0)

    def price_to_buyers(self, contract_price: np.ndarray) -> np.ndarray:
        """A buyer pays drivers no more than it would have paid the owner."""
        return np.minimum(self.v2x_price, contract_price)

    def buy_back_price(self, sold_at: np.ndarray) -> np.ndarray:
        """What a driver pays to replace a kWh of V2X and its losses: never more than it earned."""
        return np.minimum(self._refill_price, sold_at)

    def v2x_costs(self, contract_price: np.ndarray) -> np.ndarray:
        """By use and step, what a kWh of V2X costs the owner: at its site, exported, and sold at each price."""
        paid = np.vstack([self.v2x_price, self.export_price, contract_price])
        earned = np.vstack([paid[:2], self.price_to_buyers(contract_price)])
        return paid - self.buy_back_price(earned) + self.settings.wear_cost_per_kwh

    @cached_property
    def _refill_price(self) -> np.ndarray:
        days_lowest = pd.Series(self.charging_price).groupby(self.schedule.index.normalize()).transform("min")
        return np.maximum(days_lowest.to_numpy(), 0) / self.settings.round_trip_efficiency

    def charging_bills(self, price: np.ndarray) -> np.ndarray:
        """By stay. Drivers pay as if they charged at once, so the owner's timing costs them nothing."""
        return self.by_stay(self.uncontrolled_kw * price[self.step]) * self.schedule.step_hours

    def stored_change_kwh(self, charge_kw: np.ndarray, discharge_kw: np.ndarray) -> np.ndarray:
        kw = charge_kw * self.losses.stored_per_charged - discharge_kw * self.losses.drawn_per_delivered
        return kw * self.schedule.step_hours

    def by_step(self, by_slot: np.ndarray) -> np.ndarray:
        return np.bincount(self.step, by_slot, len(self.schedule.index))

    def by_stay(self, by_slot: np.ndarray) -> np.ndarray:
        return np.bincount(self.stay, by_slot, len(self.stays))

    def running_total(self, by_slot: np.ndarray) -> np.ndarray:
        """Within each stay."""
        return pd.Series(by_slot).groupby(self.stay).cumsum().to_numpy()


def plugged_in(settings: FleetSettings, stays: pd.DataFrame, schedule: Schedule) -> Fleet | None:
    """The stays that begin in the schedule's period, if any get time at a charger.

    The period repeats, so a stay that outlasts it goes on at its start.
    """
    index, step = schedule.index, schedule.step_hours * HOUR
    first_step = index.get_indexer(stays["arrival"].dt.floor(step))
    stays, first_step = stays[first_step >= 0].reset_index(drop=True), first_step[first_step >= 0]
    arrival = first_step + ((stays["arrival"] - index[first_step]) / step).to_numpy()
    departure = arrival + ((stays["departure"] - stays["arrival"]) / step).to_numpy()
    departure = np.minimum(departure, first_step + len(index))
    charger, start, end = _queue(arrival, departure, settings.chargers or len(stays), len(index))

    counts = np.where(end > start, np.ceil(end) - np.floor(start), 0).astype(int)
    if not counts.any():
        return None
    stay = np.repeat(np.arange(len(stays)), counts)
    steps = np.floor(start).astype(int)[stay] + np.arange(len(stay)) - np.repeat(np.cumsum(counts) - counts, counts)
    most_kw = settings.charger_kw * (np.minimum(end[stay], steps + 1) - np.maximum(start[stay], steps))
    stays = stays.assign(
        wait_hours=(start - arrival) * schedule.step_hours,
        charger=pd.Series(charger + 1, dtype="Int64").where(charger >= 0),
        due_kwh=np.minimum(stays["wanted_kwh"], np.bincount(stay, most_kw, len(stays)) * schedule.step_hours),
    )
    return Fleet(settings, schedule, stays, stay, steps % len(index), most_kw)


def _queue(arrival: np.ndarray, departure: np.ndarray, chargers: int, steps: int) -> tuple[np.ndarray, ...]:
    """Each stay's charger, or -1, and its time there, in steps. A car takes the first to come free, and keeps it."""
    charger, start, end = np.full(len(arrival), -1), departure.copy(), departure.copy()
    free = list(range(min(chargers, len(arrival))))
    taken: list[tuple[float, int]] = []
    first_used: dict[int, float] = {}
    for stay, (comes, leaves) in enumerate(zip(arrival.tolist(), departure.tolist(), strict=True)):
        while taken and taken[0][0] <= comes:
            heapq.heappush(free, heapq.heappop(taken)[1])
        if free and leaves > steps:  # it goes on at the period's start, where some chargers are taken
            plugs_in, number = comes, min(free, key=lambda at: (-min(first_used.get(at, comes) + steps, leaves), at))
            free = sorted(set(free) - {number})
        elif free:
            plugs_in, number = comes, heapq.heappop(free)
        elif taken[0][0] < leaves:
            plugs_in, number = heapq.heappop(taken)
        else:
            continue
        heapq.heappush(taken, (leaves, number))
        needed_again = first_used.setdefault(number, plugs_in) + steps
        charger[stay], start[stay], end[stay] = number, plugs_in, max(min(leaves, needed_again), plugs_in)
    return charger, start, end
