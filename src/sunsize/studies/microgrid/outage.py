"""Riding through an outage that may start in any hour of the year, or on given dates.

Generators give up to their rating while their fuel lasts, the battery starts from what it holds, and PV and wind give
what they did in those hours.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from sunsize.compiled import kernel
from sunsize.components.battery.block import battery_block
from sunsize.components.battery.step import Losses, flow_limits, follow_surplus, losses_of
from sunsize.solver.steps import Steps
from sunsize.studies.microgrid.equipment import Design, Items
from sunsize.studies.microgrid.investment import Investment
from sunsize.studies.microgrid.settings import GENERATORS, Microgrid
from sunsize.studies.microgrid.year import OWN, Year
from sunsize.timeline.calendar import HOUR
from sunsize.timeline.series import Location

LONGEST_REPORTED_HOURS = 720
_BEYOND_NEED = 1e5  # times the load
_SHORT_BY_KW = 1e-3  # a solver's rounding is less
_RULES = _GENERATOR_FIRST, _BATTERY_FIRST, _KEEP_FULL = 0, 1, 2


class Outage:
    """A model holds only the `starts` that some answer has failed. A few stand for all 8,760.

    `year` is the worst of the period, with the most fade and load.
    """

    def __init__(self, settings: Microgrid, year: Year) -> None:
        assert settings.outage is not None
        hourly = year.means(HOUR)
        self.index, self.hours = hourly.index, settings.outage.hours
        self.load_kw = settings.outage.load_share * (hourly["electricity"] + hourly["cooling"]).to_numpy()
        self._kw_per_kw = {name: hourly[name].to_numpy() for name in ("pv", "wind")}
        self._settings = settings
        self.own_kw, self.bank = hourly[OWN].to_numpy(), year.bank(settings)
        self.possible_starts = _possible_starts(settings.outage.start, hourly.index, year.location)
        self._during = np.full(len(self.index), settings.outage.start is None)
        if settings.outage.start:
            self._during[(self.possible_starts[:, None] + np.arange(self.hours)) % len(self.index)] = True
        self._fuelled_kwh = {  # the electricity that each type's fuel makes
            GENERATORS + name: generator.fuel_on_site_kwh * generator.efficiency
            for name, generator in settings.generator_types.items()
            if generator.fuel_on_site_kwh is not None
        }
        self._fuel_share = 1.0  # that a model may count on; it burns fuel more cleverly than the rules of `_ride`
        self.starts: list[int] = []
        self.add_failed_starts(Design())

    def hours_survived(self, design: Design, stored_kwh: np.ndarray) -> np.ndarray:
        """From each hour, with `stored_kwh` in the battery at its start."""
        return self._ride(design, stored_kwh, np.arange(len(self.load_kw)), LONGEST_REPORTED_HOURS, stop=True)[0]

    def least_battery_kw(self, design: Design) -> float:
        """Of the new battery, for the load that the rest of the design cannot carry."""
        return float(-self._surplus_kw(design)[self._during].min() - self.bank.existing_kw)

    def is_met(self, design: Design) -> bool:
        return bool(self._from_backup(design, stop=True)[0].min() >= self.hours)

    def add_failed_starts(self, design: Design) -> bool:
        """Add the starts at which a design falls shortest in energy and in power. False if it passes them all."""
        survived, short_kwh = self._from_backup(design, stop=False)
        if survived.min() >= self.hours:
            return False
        starts = self.possible_starts
        worst = {int(starts[short_kwh.argmax()]), int(starts[self._surplus_kw(design)[starts].argmin()])}
        worst -= set(self.starts)
        if not worst and self._fuel_share and any(map(design.has, self._fuelled_kwh)):
            self._fuel_share = max(1 - 2 * (1 - self._fuel_share) - 0.005, 0)
        elif not worst:
            raise RuntimeError("A design fails an outage that its model holds, which is a fault in Sunsize.")
        self.starts += sorted(worst)
        return True

    def why_not(self, items: Items) -> str | None:
        """What stops even the largest design on offer, with its battery full. None if nothing does."""
        largest = self._largest(items)
        full_kwh = np.full(len(self.load_kw), self.bank.kwh(largest.kwh("battery")))
        survived, _ = self._ride(largest, full_kwh, self.possible_starts, self.hours, stop=True)
        if survived.min() >= self.hours:
            return None
        if not full_kwh[0] and not largest.generator_kw:
            return "nothing on offer gives power at night. Add a `battery` or `generators`"
        short_kw = (-self._surplus_kw(largest) - self.bank.kw(largest.kw("battery"))) * self._during
        if short_kw.max() > _SHORT_BY_KW:
            hour = int(short_kw.argmax())
            return (
                f"at {self.index[hour]:%H:%M on %d %B} it takes {self.load_kw[hour]:,.1f} kW, which is "
                f"{short_kw[hour]:,.1f} kW more than all that is on offer. Allow more battery power or generators"
            )
        start = self.index[self.possible_starts[survived.argmin()]]
        lasts = f"lasts {survived.min()} of those hours from {start:%H:%M on %d %B}"
        if fuelled := next(filter(largest.has, self._fuelled_kwh), None):
            return f"with the fuel on site, all that is on offer {lasts}. Raise `{fuelled}.fuel_on_site_kwh`"
        return f"the largest battery on offer, {full_kwh[0]:,.0f} kWh, {lasts}. Allow a larger one, or more generators"

    def block(self, investment: Investment, backup_kwh: Any, short_kw: Any) -> Any:
        block = pyo.Block(concrete=True)
        block.served = pyo.ConstraintList()
        block.output_kw, block.within_rating = pyo.VarList(bounds=(0, None)), pyo.ConstraintList()
        block.within_fuel = pyo.ConstraintList()
        names = [name for name in investment.items if name.startswith(GENERATORS)]
        generator_kw = sum(investment.kw(name) for name in names if name not in self._fuelled_kwh)
        for start in self.starts:
            battery = None
            if "battery" in investment.items or self.bank.existing_kwh:  # its step 0 is when the grid fails
                sizes = self.bank.kwh(investment.kwh("battery")), self.bank.kw(investment.kw("battery"))
                battery = battery_block(Steps(self.hours + 1), self.bank.losses, *sizes)
                block.add_component(f"from_{start}", battery)
                battery.balance[0].set_value(battery.usable_kwh[0] == backup_kwh)
            fuelled = [self._on_fuel(block, name, investment.kw(name)) for name in names if name in self._fuelled_kwh]
            for t, hour in enumerate((start + np.arange(self.hours)) % len(self.load_kw), start=1):
                supply_kw = generator_kw + sum(float(kw[hour]) * investment.kw(n) for n, kw in self._kw_per_kw.items())
                supply_kw += sum(output_kw[t - 1] for output_kw in fuelled)
                if battery is not None:
                    supply_kw += battery.discharge_kw[t] - battery.charge_kw[t]
                block.served.add(supply_kw + short_kw >= float(self.load_kw[hour] - self.own_kw[hour]))
        return block

    def _on_fuel(self, block: Any, name: str, kw: Any) -> list[Any]:
        output_kw = [block.output_kw.add() for _ in range(self.hours)]
        for hour_kw in output_kw:
            block.within_rating.add(hour_kw <= kw)
        block.within_fuel.add(sum(output_kw) <= self._fuel_share * self._fuelled_kwh[name])
        return output_kw

    def _largest(self, items: Items) -> Design:
        settings = self._settings
        sizes = {
            (name, dimension): _BEYOND_NEED * float(self.load_kw.max()) if size.most is None else size.most
            for name, item in items.items()
            for dimension, size in item.sizes.items()
        }
        if "pv" in items and settings.pv and settings.roof_area_m2 is not None:
            sizes["pv", "kw"] = min(sizes["pv", "kw"], settings.pv.kw_on(settings.roof_area_m2))
        if "battery" in items and settings.battery:
            kwh, kw, battery = sizes["battery", "kwh"], sizes["battery", "kw"], settings.battery
            sizes["battery", "kwh"] = min(kwh, kw * battery.max_hours) if battery.max_hours else kwh
            sizes["battery", "kw"] = min(kw, kwh / battery.min_hours) if battery.min_hours else kw
        return Design(sizes)

    def _surplus_kw(self, design: Design) -> np.ndarray:
        renewable_kw = sum(design.kw(name) * kw for name, kw in self._kw_per_kw.items())
        return design.generator_kw + renewable_kw + self.own_kw - self.load_kw

    def _from_backup(self, design: Design, *, stop: bool) -> tuple[np.ndarray, np.ndarray]:
        least_kwh = self.bank.losses.min_soc * self.bank.kwh(design.kwh("battery")) + design.backup_kwh
        return self._ride(design, np.full(len(self.load_kw), least_kwh), self.possible_starts, self.hours, stop=stop)

    def _ride(
        self, design: Design, stored_kwh: np.ndarray, starts: np.ndarray, hours: int, *, stop: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where fuel can run out, each start takes the best of the rules for burning it."""
        kwh, kw = float(self.bank.kwh(design.kwh("battery"))), float(self.bank.kw(design.kw("battery")))
        fuelled = np.array([(design.kw(name), most) for name, most in self._fuelled_kwh.items() if design.has(name)])
        fuelled = fuelled.reshape(-1, 2).astype(float)
        given = (self._surplus_kw(design) - fuelled[:, 0].sum(), stored_kwh.clip(max=kwh), starts, fuelled)
        rides = [
            _ride(*given, kwh, kw, losses_of(self.bank.losses), hours, stop, rule)
            for rule in (_RULES if len(fuelled) else _RULES[:1])
        ]
        return np.max([ride[0] for ride in rides], axis=0), np.min([ride[1] for ride in rides], axis=0)


def _possible_starts(given: str | list[str] | None, index: pd.DatetimeIndex, location: Location) -> np.ndarray:
    """A date is the first hour at or after it, so one that the year or its clocks skip still has one."""
    if given is None:
        return np.arange(len(index))
    clock = np.asarray(location.wall_clock(index).strftime("%m-%d %H:%M"), dtype=str)
    order = np.argsort(clock, kind="stable")
    return np.unique(order[np.searchsorted(clock[order], np.atleast_1d(given)) % len(order)])


@kernel
def _ride(
    surplus_kw: np.ndarray,
    start_kwh: np.ndarray,
    starts: np.ndarray,
    fuelled: np.ndarray,
    kwh: float,
    kw: float,
    losses: Losses,
    hours: int,
    stop: bool,
    rule: int,
) -> tuple[np.ndarray, np.ndarray]:
    """For each start, the hours before the first shortfall, and the kWh short in all unless it is to `stop` there.

    `fuelled` has the kW and kWh of each type whose fuel can run out. They are not in `surplus_kw`.
    """
    survived, short_kwh, left_kwh = np.full(len(starts), hours), np.zeros(len(starts)), np.zeros(len(fuelled))
    for at in range(len(starts)):
        stored_kwh = start_kwh[starts[at]]
        for row in range(len(fuelled)):
            left_kwh[row] = fuelled[row, 1]
        for hour in range(hours):
            surplus = surplus_kw[(starts[at] + hour) % len(surplus_kw)]
            for row in range(len(fuelled)):
                can_give_kwh, can_take_kwh = flow_limits(stored_kwh, kwh, kw, losses)
                aim_kwh = can_take_kwh if rule == _KEEP_FULL else -can_give_kwh if rule == _BATTERY_FIRST else 0.0
                made_kwh = min(max(aim_kwh - surplus, 0.0), fuelled[row, 0], left_kwh[row])
                surplus, left_kwh[row] = surplus + made_kwh, left_kwh[row] - made_kwh
            stored_kwh, flow_kwh = follow_surplus(stored_kwh, surplus, kwh, kw, losses)
            if flow_kwh - surplus > _SHORT_BY_KW:
                survived[at] = min(survived[at], hour)
                short_kwh[at] += flow_kwh - surplus
                if stop:
                    break
    return survived, short_kwh
