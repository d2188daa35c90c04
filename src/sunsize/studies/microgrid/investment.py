"""What to buy, as a block of the model: sizes, whole units, purchases with a fixed cost, and the roof."""

import math
from typing import Any

import pyomo.core as pyo

from sunsize.components.battery.settings import BatteryLosses
from sunsize.studies.microgrid.equipment import Design, Item, Items
from sunsize.studies.microgrid.settings import Microgrid

Key = tuple[str, str]  # an item, and "kw", "kwh", "backup_kwh", UNITS or BOUGHT
UNITS, BOUGHT = "units", "bought"

_NOTHING = 1e-6  # kW or kWh: what a solver leaves of zero
_TIE_BREAK = 1e-3  # money for each kW or kWh that costs nothing, so that no more is chosen than is used


def roof_m2_per_kw(settings: Microgrid) -> dict[str, float]:
    pv = {"pv": 1 / settings.pv.kw_on(1)} if settings.pv else {}
    return pv | ({"solar_thermal": 1 / settings.solar_thermal.efficiency} if settings.solar_thermal else {})


def leak_kw(store: BatteryLosses, kwh: Any) -> Any:
    """The charging that it takes to hold `kwh`."""
    return store.self_discharge / math.sqrt(store.round_trip_efficiency) * kwh if store.self_discharge else 0.0


class Investment:
    """`size[item, dimension]` is a plain number where it is fixed, so that its limits are bounds in place of rows.

    No row ties a size to BOUGHT, as it would need a guess at the largest size (eq. 3.7). The search does that.
    """

    def __init__(self, settings: Microgrid, items: Items) -> None:
        self.items = items
        self.block = block = pyo.Block(concrete=True)
        block.amounts = pyo.VarList()
        block.rules = pyo.ConstraintList()  # among the amounts alone
        self.size: dict[tuple[str, str], Any] = {}
        self.variables: dict[Key, Any] = {}
        self.capital = self.yearly_capital = self.upkeep = self.tie_break = 0.0
        self.is_possible = True
        for name, item in items.items():
            self._add(name, item)
        for name in sorted({"battery", "heat_storage"} & set(items)):  # eqs. 3.15 and 3.16
            store, kwh, kw = getattr(settings, name), self.size[name, "kwh"], self.size[name, "kw"]
            self.require_at_most(leak_kw(store, store.min_soc * kwh), kw)
            if store.min_hours:
                self.require_at_most(store.min_hours * kw, kwh)
            if store.max_hours:
                self.require_at_most(kwh, store.max_hours * kw)
        if settings.roof_area_m2 is not None:  # eq. 3.9
            covered_m2 = sum(self.kw(name) * m2 for name, m2 in roof_m2_per_kw(settings).items())
            self.require_at_most(covered_m2, settings.roof_area_m2)

    def kw(self, item: str) -> Any:
        return self.size.get((item, "kw"), 0.0)

    def kwh(self, item: str) -> Any:
        return self.size.get((item, "kwh"), 0.0)

    def require_at_most(self, lesser: Any, greater: Any) -> None:
        """Either side may be a plain number, or both."""
        excess = lesser - greater
        if isinstance(excess, int | float):
            self.is_possible &= excess <= 1e-3
        else:
            self.block.rules.add(excess <= 0)

    def amount(self, key: Key, least: float, most: float | None) -> Any:
        variable = self.variables[key] = self.block.amounts.add()
        variable.bounds = (least, most)
        return variable

    def design(self, backup_kwh: float) -> Design:
        sizes = {key: float(pyo.value(size)) for key, size in self.size.items()}
        there = {name for (name, _), size in sizes.items() if size > _NOTHING}
        return Design({key: max(size, 0.0) for key, size in sizes.items() if key[0] in there}, max(backup_kwh, 0.0))

    def _add(self, name: str, item: Item) -> None:
        in_units = [size for size in item.sizes.values() if size.per_unit and size.least != size.most]
        if in_units:
            limits = [math.floor(size.most / size.per_unit + 1e-9) for size in in_units if size.most and size.per_unit]
            least = round(in_units[0].least / (in_units[0].per_unit or 1))
            self.is_possible &= least <= min(limits, default=least)
            self.amount((name, UNITS), least, min(limits, default=None))
        capital = 0.0
        for dimension, size in item.sizes.items():
            if size.least == size.most:
                amount = float(size.least)
            elif size.per_unit:
                amount = size.per_unit * self.variables[name, UNITS]
            else:
                amount = self.amount((name, dimension), size.least, size.most)
            self.size[name, dimension] = amount
            capital += size.capital * amount
            self.upkeep += size.upkeep_per_year * amount
            if not size.capital and size.least != size.most:
                self.tie_break += _TIE_BREAK * amount
        if item.fixed_cost:
            capital += item.fixed_cost * (1 if item.required else self.amount((name, BOUGHT), 0, 1))
        self.capital += capital
        self.yearly_capital += item.annuity * capital
