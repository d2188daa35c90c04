"""What designs cost: one by its cash flows, and many at once by the same present values."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from sunsize.components.costs import asset_of, incentive_values
from sunsize.components.equipment import Equipment, Generation
from sunsize.components.wear import WearFactors
from sunsize.economics.assets import Asset
from sunsize.economics.cash_flows import CashFlows, after_tax_value, cash_flows
from sunsize.economics.discounting import rates_of
from sunsize.economics.stages import with_later_stage, worth_today
from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.plants import Plants, built_by_year, cycles_per_year, mean_by_stage
from sunsize.studies.minigrid.problem import BATTERY_KW, BATTERY_KWH, GENERATOR_KW, PV_KW, WIND_KW, Problem
from sunsize.studies.minigrid.simulation import BILL, PV_OUTPUT, WIND_OUTPUT
from sunsize.tariffs.baseline import at_each_years_prices

KW_COLUMN = {"pv": PV_KW, "wind": WIND_KW, "battery": BATTERY_KW, "generator": GENERATOR_KW}


class Purchase(NamedTuple):
    """One technology in one stage. Arrays are by design, and `output_kwh` also by year from that stage on."""

    name: str
    equipment: Equipment
    stage: int
    kw: np.ndarray
    kwh: np.ndarray
    life_years: np.ndarray  # infinite if it is never replaced
    output_kwh: np.ndarray


class Running(NamedTuple):
    """A yearly cost in today's money, by [design, year]."""

    component: str
    line: str
    cost: np.ndarray


class Costs:
    """`figures` are by [figure, design, year], as a mean over the trials."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._factors, self._output_values = {}, {}
        for number, stage in enumerate(problem.stages):
            for name, item in problem.settings.equipment().items():
                self._factors[name, number] = WearFactors(item, stage.finance)
                incentive = incentive_values(item if isinstance(item, Generation) else None, stage.finance)
                om = item.om_per_year(output_kwh=1.0) * after_tax_value(stage.finance)
                self._output_values[name, number] = incentive - om

    def net_present_cost(self, designs: np.ndarray, plants: Plants, figures: np.ndarray) -> np.ndarray:
        finance = self.problem.settings.finance
        total = np.zeros(len(designs))
        for name, item, stage, kw, kwh, life_years, output_kwh in self.purchases(designs, plants, figures):
            cost = self._factors[name, stage].at(life_years).present_cost(item, kw, kwh)
            cost -= output_kwh @ self._output_values[name, stage]
            total += cost * worth_today(finance, self.problem.stages[stage].start)
        for running in self._running(figures):
            total += running.cost @ after_tax_value(finance)
        return total

    def cash_flows(
        self, design: np.ndarray, plants: Plants, figures: np.ndarray, component: str | None = None
    ) -> CashFlows:
        """Of one design, which the arguments hold alone: all of it, or one component."""
        stages = self.problem.stages
        assets: list[list[Asset]] = [[] for _ in stages]
        for name, item, stage, (kw,), (kwh,), (life,), (output_kwh,) in self.purchases(design, plants, figures):
            if component in (None, name) and kw + kwh > 0:
                assets[stage].append(asset_of(item, kw, kwh, output_kwh, life if np.isfinite(life) else None))
        lines = {line: -cost[0] for name, line, cost in self._running(figures) if component in (None, name)}
        later = (cash_flows(own, stage.finance) for own, stage in zip(assets[1:], stages[1:], strict=True))
        return reduce(with_later_stage, later, cash_flows(assets[0], stages[0].finance, **lines))

    def purchases(self, designs: np.ndarray, plants: Plants, figures: np.ndarray) -> Iterator[Purchase]:
        """The stages of one technology share its output by their size, and wear alike."""
        problem, settings, built = self.problem, self.problem.settings, built_by_year(self.problem, designs)
        new_kwh = np.maximum(figures[PV_OUTPUT] + figures[WIND_OUTPUT], 1e-9)
        used_share = np.maximum(1 - figures[op.CURTAILED] / new_kwh, 0)
        output_kwh = {"pv": figures[PV_OUTPUT] * used_share, "wind": figures[WIND_OUTPUT] * used_share}
        output_kwh |= {"generator": figures[op.GENERATED], "battery": np.zeros_like(new_kwh)}
        lives = {}
        if (battery := settings.battery) and battery.replace_after_cycles:
            cycles = plants.cycles_per_year
            cycles = cycles_per_year(problem, designs, figures[op.DELIVERED]) if cycles is None else cycles
            lives["battery"] = [[battery.life_at(own) or np.inf for own in stage] for stage in cycles.tolist()]
        if (generator := settings.generator) and generator.life_hours:
            hours = mean_by_stage(problem, figures[op.RUNNING_KW_HOURS], built[GENERATOR_KW])
            lives["generator"] = [[generator.life_at(own) or np.inf for own in stage] for stage in hours.tolist()]
        for name, item in settings.equipment().items():
            per_kw = output_kwh[name] / np.maximum(built[KW_COLUMN[name]], 1e-9)
            for number, stage in enumerate(problem.stages):
                sizes = designs[:, stage.columns]
                kw, kwh = sizes[:, KW_COLUMN[name]], sizes[:, BATTERY_KWH] * (name == "battery")
                life = np.array(lives[name][number]) if name in lives else np.full(len(kw), item.life_years or np.inf)
                yield Purchase(name, item, number, kw, kwh, life, per_kw[:, stage.start :] * kw[:, None])

    def _running(self, figures: np.ndarray) -> Iterator[Running]:
        settings, finance = self.problem.settings, self.problem.settings.finance
        if generator := settings.generator:
            fuel_kwh = generator.fuel_kwh(figures[op.GENERATED], figures[op.RUNNING_KW_HOURS])
            price = generator.price_per_fuel_kwh * rates_of(finance).fuel_price_growth
            yield Running("generator", "fuel", fuel_kwh * price)
            yield Running("generator", "om", figures[op.RUNNING_KW_HOURS] * generator.om_per_kw_hour)
        if settings.grid:
            yield Running("grid", "grid", at_each_years_prices(figures[BILL:], finance))
        if settings.unserved_cost_per_kwh:
            yield Running("lost_load", "other", figures[op.UNSERVED] * settings.unserved_cost_per_kwh)
