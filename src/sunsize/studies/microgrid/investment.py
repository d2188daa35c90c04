"""What to buy, as a block of the model: sizes, whole units, purchases with a fixed cost, and the roof."""

import math
from typing import Any

import pyomo.core as pyo

from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.costs import rebates
from sunsize.solver.benders import Decision
from sunsize.studies.microgrid.equipment import Design, Item, Items
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.settings import GENERATORS, Microgrid

Key = tuple[str, str]  # an item, and "kw", "kwh", "backup_kwh", UNITS or BOUGHT
UNITS, BOUGHT = "units", "bought"

_MOST_HOURS = 100  # of storage, at the largest power
_FIRST_GUESS = {"kwh": 0.3}  # over the site's scale, or else 0.2
_NOTHING = 1e-6  # kW or kWh: what a solver leaves of zero
_TIE_BREAK = 1e-3  # money for each kW or kWh that costs nothing, so that no more is chosen than is used


def roof_m2_per_kw(settings: Microgrid) -> dict[str, float]:
    pv = {"pv": 1 / settings.pv.kw_on(1)} if settings.pv else {}
    return pv | ({"solar_thermal": 1 / settings.solar_thermal.efficiency} if settings.solar_thermal else {})


def leak_kw(store: BatteryLosses, kwh: Any) -> Any:
    """The charging that it takes to hold `kwh`."""
    return store.self_discharge / math.sqrt(store.round_trip_efficiency) * kwh if store.self_discharge else 0.0


class Investment:
    """`size[item, dimension]` is a plain number where it is fixed, so that its limits are bounds in place of rows."""

    def __init__(self, problem: Problem, items: Items) -> None:
        self._problem, settings = problem, problem.settings
        self.items = items
        self.block = block = pyo.Block(concrete=True)
        block.amounts = pyo.VarList()
        block.rules = pyo.ConstraintList()  # among the amounts alone
        block.bought_if_any = pyo.ConstraintList()  # eq. 3.7
        block.rebates, block.rebate_caps = pyo.VarList(bounds=(0, None)), pyo.ConstraintList()
        self.size: dict[tuple[str, str], Any] = {}
        self.decisions: dict[Key, Decision] = {}
        self.outlay: Any = 0.0  # the price less rebates and tax credit
        self.yearly_capital = self.om = self.tie_break = 0.0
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

    def amount(self, key: Key, least: float, most: float | None, per_unit: float = 1.0) -> Any:
        (name, kind), problem, variable = key, self._problem, self.block.amounts.add()
        variable.domain = pyo.Integers if kind in (UNITS, BOUGHT) else pyo.Reals
        variable.bounds = (least, most)
        scale, purchase = problem.scale_kw / per_unit, (name, BOUGHT) if (name, BOUGHT) in self.decisions else None
        reach = math.ceil(problem.connection_kw / per_unit * (_MOST_HOURS if "kwh" in kind else 1))
        if kind == "backup_kwh":  # an existing battery may hold it
            purchase = None
        if purchase:
            self.block.bought_if_any.add(
                variable <= (reach if most is None else most) * self.decisions[purchase].variable
            )
        guess = scale * _FIRST_GUESS.get(kind, 0.2)
        self.decisions[key] = Decision(key, variable, scale, guess, reach, name.startswith(GENERATORS), purchase)
        return variable

    def design(self, backup_kwh: float) -> Design:
        sizes = {key: float(pyo.value(size)) for key, size in self.size.items()}
        there = {name for (name, _), size in sizes.items() if size > _NOTHING}
        return Design({key: max(size, 0.0) for key, size in sizes.items() if key[0] in there}, max(backup_kwh, 0.0))

    def _add(self, name: str, item: Item) -> None:
        equipment = item.equipment
        bought = self.amount((name, BOUGHT), 0, 1) if equipment.fixed_cost and not item.required else 1
        in_units = [(size, size.per_unit) for size in item.sizes.values() if size.per_unit and size.least != size.most]
        if in_units:
            limits = [math.floor(size.most / per_unit + 1e-9) for size, per_unit in in_units if size.most]
            least = round(in_units[0][0].least / in_units[0][1])
            self.is_possible &= least <= min(limits, default=least)
            units = self.amount((name, UNITS), least, min(limits, default=None), in_units[0][1])
        for dimension, size in item.sizes.items():
            if size.least == size.most:
                amount = float(size.least)
            else:
                amount = (
                    size.per_unit * units if size.per_unit else self.amount((name, dimension), size.least, size.most)
                )
                self.tie_break += 0 if equipment.price(**{dimension: 1}, bought=False) else _TIE_BREAK * amount
            self.size[name, dimension] = amount
        kw, kwh = self.kw(name), self.kwh(name)
        price, rebate = equipment.price(kw, kwh, bought), self._rebate(item, kw, kwh, bought)
        self.om += equipment.om_per_year(kw, kwh)
        self.outlay += (price - rebate) * (1 - equipment.tax_credit)
        self.yearly_capital += item.yearly_cost.price * price - item.yearly_cost.rebate * rebate

    def _rebate(self, item: Item, kw: Any, kwh: Any, bought: Any) -> Any:
        """Under a cap it is the least of several amounts, which takes a variable of its own."""
        equipment = item.equipment
        if all(size.least == size.most for size in item.sizes.values()):
            return float(rebates(equipment, kw, kwh))
        if not equipment.given("rebate", "max_rebate", "subsidy_per_kw"):
            return equipment.rebates_offered(kw, kwh, bought)
        rebate = self.block.rebates.add()
        rebate.setub(equipment.max_rebate)
        self.block.rebate_caps.add(rebate <= equipment.rebates_offered(kw, kwh, bought))
        self.block.rebate_caps.add(rebate <= equipment.price(kw, kwh, bought))
        return rebate
