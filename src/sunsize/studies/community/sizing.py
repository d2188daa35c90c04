"""The questions that can be put to one period: how many homes, how much battery, how large an array."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sunsize.components.ageing import ageing_of
from sunsize.components.battery.bank import bank_of
from sunsize.components.battery.step import losses_of
from sunsize.components.generator.costs import GeneratorCosts
from sunsize.components.generator.step import Engine, engine_of, heating_saved_kw
from sunsize.errors import UserError
from sunsize.studies.community.period import Period
from sunsize.studies.community.settings import MOST_HOMES, Community
from sunsize.studies.community.walk import Hours, greatest_reserves_kwh, operate
from sunsize.timeline.weather_margin import Margin, Variability, margin_for

_DESIGNS_PER_PASS = 256  # keeps a pass in the processor's cache, and the walk from going far past the most homes
_MOST_FLOOR_ROUNDS = 200
_ROUNDING = 1e-9


class Sizing:
    def __init__(self, settings: Community, period: Period, variability: Variability) -> None:
        self.settings, self.period, self.variability = settings, period, variability
        self._pv_kw = float(settings.pv.rated_kw)
        saved = settings.generator.heating_saved_per_kwh if settings.generator else 0.0
        self._bank = bank_of(settings.battery, settings.existing.battery)
        series = (period.pv_per_kw, period.other_kw, period.home_kw, period.heating_kw)
        self._hours = Hours(*series, period.repeats, losses_of(self._bank.losses), float(saved))
        self._supply_kw = period.pv_per_kw * self._pv_kw + period.other_kw

    def homes_by_annual_balance(self) -> int:
        weight = self.period.hours_per_year
        return math.floor(self._supply_kw @ weight / (self.period.home_kw @ weight) + _ROUNDING)

    def with_margin(self, margin: Literal["auto"] | float) -> "Sizing":
        return Sizing(self.settings.with_margin(margin), self.period, self.variability)

    def weather_margin(self, homes: ArrayLike, generator_kw: ArrayLike, pv_kw: ArrayLike | None = None) -> Margin:
        """`auto` falls towards the most homes, whose battery is so large that only a whole winter's sun matters."""
        period, pv_kw = self.period, self._pv_kw if pv_kw is None else pv_kw
        renewable_kw = np.multiply(pv_kw, period.pv_per_kw.mean()) + period.other_kw.mean()
        utilization = np.multiply(homes, period.home_kw.mean()) / np.maximum(renewable_kw + generator_kw, _ROUNDING)
        demand, peak = margin_for(self.settings, self.variability, utilization=utilization)
        return Margin(np.where(renewable_kw > 0, demand, peak), peak)

    def least_kwh(self, homes: ArrayLike, generator_kw: ArrayLike, pv_kw: ArrayLike | None = None) -> np.ndarray:
        """The least battery of each design, with the weather margin but not its own, or infinity. They broadcast."""
        margin = self.weather_margin(homes, generator_kw, pv_kw)
        raised = (np.atleast_1d(homes) * (1 + margin.demand), np.multiply(generator_kw, margin.firm_credit))
        sizes = (self._pv_kw if pv_kw is None else pv_kw, *raised)
        designs = np.array(np.broadcast_arrays(*sizes), dtype=float)
        min_soc = self._hours.losses.min_soc
        capacity_kwh = np.zeros(designs.shape[1])
        unsettled = np.arange(len(capacity_kwh))
        # The floor grows with the battery. Only where self-discharge eats into it does this take over two rounds.
        for _ in range(_MOST_FLOOR_ROUNDS):
            known_kwh = capacity_kwh[unsettled]
            pv, count, generator = (row[unsettled] for row in designs)
            greatest_kwh = greatest_reserves_kwh(self._hours, pv, count, generator, min_soc * known_kwh)
            lacking_kwh = np.where(greatest_kwh < 0, np.inf, greatest_kwh - known_kwh)
            capacity_kwh[unsettled] += lacking_kwh / (1 - min_soc)
            unsettled = unsettled[np.isfinite(lacking_kwh) & (lacking_kwh > _ROUNDING * known_kwh)]
            if not min_soc or not len(unsettled):
                return capacity_kwh
        capacity_kwh[unsettled] = np.inf
        return capacity_kwh

    def curve_kwh(self, generator_kw: float) -> np.ndarray:
        """`least_kwh` for one home, two homes, and so on up to the most that survive."""
        most_relief_kw = generator_kw * (1 + self._hours.heating_saved_per_kwh)
        mean_home_kw = np.average(self.period.home_kw, weights=self.period.hours_per_year)
        if self.homes_by_annual_balance() + most_relief_kw / mean_home_kw > MOST_HOMES:
            raise UserError(
                f'the supply would carry over {MOST_HOMES:,} homes with load "{self.settings.load}", which is a mean '
                f"of {mean_home_kw:.3g} kW. Check the load's unit, and that the sizes are in kW."
            )
        passes: list[np.ndarray] = []
        while not passes or np.isfinite(passes[-1][-1]):
            passes.append(
                self.least_kwh(np.arange(_DESIGNS_PER_PASS) + 1 + len(passes) * _DESIGNS_PER_PASS, generator_kw)
            )
        curve = np.concatenate(passes)
        return curve[: np.isinf(curve).argmax()]

    def built_kwh(self, least_kwh: np.ndarray, homes: ArrayLike, generator_kw: ArrayLike) -> np.ndarray:
        """What to buy: with the margin, beside any existing battery, for when it is weakest, and in whole units."""
        if not self.settings.battery.ages_by_cycles:
            return self._built_kwh(least_kwh, 0.0)
        delivered_kwh = self.yearly_use(homes, generator_kw, least_kwh)["delivered_kwh"]
        return np.array([self._built_for_own_cycles(*pair) for pair in zip(least_kwh, delivered_kwh, strict=True)])

    def cycles_per_year(self, delivered_kwh: float, built_kwh: float) -> float:
        return self._bank.losses.cycles(delivered_kwh, self._bank.kwh(built_kwh))

    def _built_for_own_cycles(self, least_kwh: float, delivered_kwh: float) -> float:
        """A larger battery makes fewer cycles and so fades less. Bisection finds the least that lasts."""

        def needed_kwh(kwh: float) -> float:
            return float(self._built_kwh(least_kwh, self.cycles_per_year(delivered_kwh, kwh)))

        low = float(self._built_kwh(least_kwh, 0.0))
        high = needed_kwh(low)
        while high - low > 1e-3 * high:
            middle = (low + high) / 2
            low, high = (low, middle) if needed_kwh(middle) <= middle else (middle, high)
        return needed_kwh(high)

    def _built_kwh(self, least_kwh: np.ndarray | float, cycles_per_year: float) -> np.ndarray:
        settings, unit_kwh = self.settings, self.settings.battery.unit_kwh
        share = ageing_of(settings.finance, None, settings.battery, cycles_per_year).worst.battery_share
        kwh = np.maximum(least_kwh * (1 + settings.margins.battery) - self._bank.existing_kwh, 0) / share
        return kwh if unit_kwh is None else np.abs(np.ceil(kwh / unit_kwh - _ROUNDING)) * unit_kwh

    def least_pv_kw(self, homes: int) -> float:
        """The smallest array with which some battery is enough, rounded up to three digits, or infinity."""
        sizes_kw = np.outer(10.0 ** np.arange(-4, 7), np.arange(100, 1000)).ravel()
        for _ in range(2):  # every hundredth size first
            probes = np.unique(np.linspace(0, len(sizes_kw) - 1, 110).round().astype(int))
            enough = np.isfinite(self.least_kwh(homes, self.settings.generator_kw, sizes_kw[probes]))
            if not enough.any():
                return math.inf
            first = int(enough.argmax())
            sizes_kw = sizes_kw[probes[max(first - 1, 0)] : probes[first] + 1]
        return float(sizes_kw[-1])

    def generator_without_battery_kw(self, homes: int) -> float:
        """The electric peak that the array leaves, which no battery is needed above."""
        margin = self.weather_margin(0, 0)  # the widest
        short_kw = (self.period.home_kw * homes * (1 + margin.demand) - self._supply_kw).max()
        return max(float(short_kw / margin.firm_credit), 0.0)

    def yearly_use(self, homes: ArrayLike, generator_kw: ArrayLike, least_kwh: np.ndarray) -> pd.DataFrame:
        """A mean year's running for each design."""
        rows, rules, weights = [], [], self.period.hours_per_year
        wind_kwh = np.sum(self.period.wind_kw * weights)
        new_kwh = self.period.pv_per_kw @ weights * self._pv_kw + wind_kwh
        for count, rated_kw, capacity_kwh in np.broadcast(homes, generator_kw, least_kwh):
            rule, (output_kw, flow_kw, _) = self._operated(count, rated_kw, capacity_kwh)
            rules.append(rule)
            running = np.flatnonzero(output_kw)
            weight, saved_kw = weights[running], self._saved_kw(output_kw[running], count, running)
            output_kwh, saved_kwh = output_kw[running] @ weight, saved_kw @ weight
            used_kwh = (
                (count * self.period.home_kw + flow_kw - self.period.existing_pv_kw) @ weights - output_kwh - saved_kwh
            )
            rows.append(
                (weight.sum(), output_kwh, saved_kwh, -flow_kw.clip(max=0) @ weights, np.clip(used_kwh, 0, new_kwh))
            )
        columns = ["generator_hours", "generator_kwh", "heating_saved_kwh", "delivered_kwh", "new_pv_used_kwh"]
        use = pd.DataFrame(rows, columns=columns, dtype=float)
        use["wind_used_kwh"] = use["new_pv_used_kwh"] * wind_kwh / (new_kwh or 1)  # they share the curtailment
        use["new_pv_used_kwh"] -= use["wind_used_kwh"]
        return use.assign(generator_kw_hours=use["generator_hours"] * generator_kw, dispatch=rules)

    @cached_property
    def share_of_worst_year(self) -> np.ndarray:
        """Each year's load over that of the year which the period stands for."""
        return ageing_of(self.settings.finance, None).share_of_worst_load

    @cached_property
    def generator_costs(self) -> GeneratorCosts:
        assert self.settings.generator
        return GeneratorCosts(self.settings.generator, self.settings.finance, self.share_of_worst_year)

    def _operated(
        self, homes: float, rated_kw: float, capacity_kwh: float
    ) -> tuple[str | None, tuple[np.ndarray, ...]]:
        """The cheaper of the generator's rules, and what `operate` gives under it."""
        generator, weights = self.settings.generator, self.period.hours_per_year
        design = (self._hours, self._pv_kw, float(homes), float(rated_kw), capacity_kwh)
        if not (generator and rated_kw):
            return None, operate(*design, Engine(1.0, 0.0, 0.0, 0.0))
        runs = [(rule, operate(*design, engine_of(generator, rule, rated_kw))) for rule in generator.rules]

        def cost(output_kw: np.ndarray) -> float:
            return self.generator_costs.present_cost(
                rated_kw, output_kw @ weights, rated_kw * (output_kw > 0) @ weights
            )

        return min(runs, key=lambda run: cost(run[1][0])) if len(runs) > 1 else runs[0]

    def dispatch(self, homes: int, least_kwh: float) -> pd.DataFrame:
        _, (output_kw, flow_kw, stored_kwh) = self._operated(homes, self.settings.generator_kw, least_kwh)
        pv_kw, load_kw = self._supply_kw, self.period.home_kw * homes
        saved_kw = self._saved_kw(output_kw, homes, slice(None))
        table = pd.DataFrame(
            {
                "hour": np.arange(len(pv_kw)),
                "time": self.period.times,
                "pv_kw": np.maximum(pv_kw - self.period.wind_kw, 0),
                "wind_kw": self.period.wind_kw if self.settings.wind else np.nan,
                "load_kw": load_kw,
                "charge_kw": np.maximum(flow_kw, 0),
                "discharge_kw": np.maximum(-flow_kw, 0),
                "spilled_kw": np.maximum(pv_kw + output_kw + saved_kw - load_kw - flow_kw, 0).round(9),
                "stored_kwh": np.maximum(stored_kwh, 0),
            }
        )
        return table.assign(generator_kw=output_kw, heating_saved_kw=saved_kw) if self.settings.generator else table

    def _saved_kw(self, output_kw: np.ndarray, homes: float, rows: np.ndarray | slice) -> np.ndarray:
        return heating_saved_kw(output_kw, self.period.heating_kw[rows] * homes, self._hours.heating_saved_per_kwh)


def knee_homes(curve_kwh: np.ndarray) -> int | None:
    """The size that lies farthest below the straight line from no homes to the most, if the curve bends at all."""
    below_kwh = curve_kwh[-1] * np.arange(1, len(curve_kwh) + 1) / len(curve_kwh) - curve_kwh
    return int(below_kwh.argmax()) + 1 if below_kwh.max() > 0.02 * curve_kwh[-1] else None
