"""Riding through an outage that may start in any hour of the year.

Generators give up to their rating, the battery starts from what it holds, and PV gives what it did in those hours.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.compiled import kernel
from sunsize.components.battery.block import battery_block
from sunsize.components.battery.step import Losses, follow_surplus, losses_of
from sunsize.solver.steps import Steps
from sunsize.studies.microgrid.equipment import Design, Items
from sunsize.studies.microgrid.investment import Investment
from sunsize.studies.microgrid.settings import GENERATORS, Microgrid
from sunsize.studies.microgrid.year import OWN, Year
from sunsize.timeline.calendar import HOUR

LONGEST_REPORTED_HOURS = 720
_BEYOND_NEED = 1e5  # times the load
_SHORT_BY_KW = 1e-3  # a solver's rounding is less


class Outage:
    """A model holds only the `starts` that some answer has failed. A few stand for all 8,760.

    `year` is the worst of the period, with the most fade and load.
    """

    def __init__(self, settings: Microgrid, year: Year) -> None:
        assert settings.outage is not None
        hourly = year.means(HOUR)
        self.index, self.hours = hourly.index, settings.outage.hours
        self.load_kw = settings.outage.load_share * (hourly["electricity"] + hourly["cooling"]).to_numpy()
        self.pv_kw_per_kw = hourly["pv"].to_numpy()
        self._settings = settings
        self.own_kw, self.bank = hourly[OWN].to_numpy(), year.bank(settings)
        self.starts: list[int] = []
        self.add_failed_starts(Design())

    def hours_survived(self, design: Design, stored_kwh: np.ndarray) -> np.ndarray:
        """From each hour, with `stored_kwh` in the battery at its start."""
        return self._ride(design, stored_kwh, LONGEST_REPORTED_HOURS, stop=True)[0]

    def add_failed_starts(self, design: Design) -> bool:
        """Add the starts at which a design falls shortest in energy and in power. False if it passes them all."""
        least_kwh = self.bank.losses.min_soc * self.bank.kwh(design.kwh("battery")) + design.backup_kwh
        survived, short_kwh = self._ride(design, np.full(len(self.load_kw), least_kwh), self.hours, stop=False)
        if survived.min() >= self.hours:
            return False
        worst = {int(short_kwh.argmax()), int(self._surplus_kw(design).argmin())} - set(self.starts)
        if not worst:
            raise RuntimeError("A design fails an outage that its model holds, which is a fault in Sunsize.")
        self.starts += sorted(worst)
        return True

    def why_not(self, items: Items) -> str | None:
        """What stops even the largest design on offer, with its battery full. None if nothing does."""
        largest = self._largest(items)
        full_kwh = np.full(len(self.load_kw), self.bank.kwh(largest.kwh("battery")))
        survived, _ = self._ride(largest, full_kwh, self.hours, stop=True)
        if survived.min() >= self.hours:
            return None
        if not full_kwh[0] and not largest.generator_kw:
            return "nothing on offer gives power at night. Add a `battery` or `generators`"
        short_kw = -self._surplus_kw(largest) - self.bank.kw(largest.kw("battery"))
        if short_kw.max() > _SHORT_BY_KW:
            hour = int(short_kw.argmax())
            return (
                f"at {self.index[hour]:%H:%M on %d %B} it takes {self.load_kw[hour]:,.1f} kW, which is "
                f"{short_kw[hour]:,.1f} kW more than all that is on offer. Allow more battery power or generators"
            )
        start = int(survived.argmin())
        return (
            f"the largest battery on offer, {full_kwh[0]:,.0f} kWh, lasts {survived[start]} of those hours "
            f"from {self.index[start]:%H:%M on %d %B}. Allow a larger one, or more generators"
        )

    def block(self, investment: Investment, backup_kwh: Any, short_kw: Any) -> Any:
        block = pyo.Block(concrete=True)
        block.served = pyo.ConstraintList()
        generator_kw = sum(investment.kw(name) for name in investment.items if name.startswith(GENERATORS))
        for start in self.starts:
            battery = None
            if "battery" in investment.items or self.bank.existing_kwh:  # its step 0 is when the grid fails
                sizes = self.bank.kwh(investment.kwh("battery")), self.bank.kw(investment.kw("battery"))
                battery = battery_block(Steps(self.hours + 1), self.bank.losses, *sizes)
                block.add_component(f"from_{start}", battery)
                battery.balance[0].set_value(battery.usable_kwh[0] == backup_kwh)
            for t, hour in enumerate((start + np.arange(self.hours)) % len(self.load_kw), start=1):
                supply_kw = generator_kw + float(self.pv_kw_per_kw[hour]) * investment.kw("pv")
                if battery is not None:
                    supply_kw += battery.discharge_kw[t] - battery.charge_kw[t]
                block.served.add(supply_kw + short_kw >= float(self.load_kw[hour] - self.own_kw[hour]))
        return block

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
        return design.generator_kw + design.kw("pv") * self.pv_kw_per_kw + self.own_kw - self.load_kw

    def _ride(self, design: Design, stored_kwh: np.ndarray, hours: int, *, stop: bool) -> tuple[np.ndarray, np.ndarray]:
        kwh, kw = float(self.bank.kwh(design.kwh("battery"))), float(self.bank.kw(design.kw("battery")))
        return _ride(
            self._surplus_kw(design), stored_kwh.clip(max=kwh), kwh, kw, losses_of(self.bank.losses), hours, stop
        )


@kernel
def _ride(
    surplus_kw: np.ndarray, start_kwh: np.ndarray, kwh: float, kw: float, losses: Losses, hours: int, stop: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For each start, the hours before the first shortfall, and the kWh short in all unless it is to `stop` there."""
    count = len(surplus_kw)
    survived, short_kwh = np.full(count, hours), np.zeros(count)
    for start in range(count):
        stored_kwh = start_kwh[start]
        for hour in range(hours):
            surplus = surplus_kw[(start + hour) % count]
            stored_kwh, flow_kwh = follow_surplus(stored_kwh, surplus, kwh, kw, losses)
            if flow_kwh - surplus > _SHORT_BY_KW:
                survived[start] = min(survived[start], hour)
                short_kwh[start] += flow_kwh - surplus
                if stop:
                    break
    return survived, short_kwh
