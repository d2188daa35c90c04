"""What a case asks for, in the terms that the simulation and the search use."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunsize.components.ageing import ageing_of
from sunsize.components.battery.bank import Bank, bank_of
from sunsize.components.battery.settings import InitialCharge
from sunsize.components.battery.step import Losses, losses_of
from sunsize.economics.discounting import rates_of
from sunsize.economics.settings import Finance
from sunsize.economics.stages import finance_after
from sunsize.studies.minigrid.grid import Contract
from sunsize.studies.minigrid.settings import Minigrid
from sunsize.studies.minigrid.trials import Trials

# A design is a row: what the first stage builds, what the second adds, and two settings of its control.
PV_KW, WIND_KW, BATTERY_KWH, BATTERY_KW, GENERATOR_KW = SIZE_COLUMNS = range(5)
RESERVE_SOC, CYCLE_CHARGING = 10, 11
DESIGN_COLUMNS = 12

_PERIODS_IN_A_SPAN = 3


class Stage(NamedTuple):
    columns: slice  # of a design
    start: int  # the years before it
    finance: Finance  # over the years that are left


class Periods(NamedTuple):
    """Runs of years for each of which one simulation stands."""

    weights: np.ndarray  # by [year, period]
    of_year: np.ndarray


@dataclass(frozen=True)
class Problem:
    settings: Minigrid
    trials: Trials
    contracts: list[Contract]

    @cached_property
    def stages(self) -> list[Stage]:
        finance, year, count = self.settings.finance, self.settings.second_stage_year, len(SIZE_COLUMNS)
        second = [Stage(slice(count, 2 * count), year - 1, finance_after(finance, year - 1))] if year else []
        return [Stage(slice(0, count), 0, finance), *second]

    @cached_property
    def load_share(self) -> np.ndarray:
        return ageing_of(self.settings.finance, None).load_share

    @cached_property
    def bank(self) -> Bank:
        return bank_of(self.settings.battery, self.settings.existing.battery)

    @cached_property
    def losses(self) -> Losses:
        return losses_of(self.bank.losses)

    @cached_property
    def starting_soc(self) -> float:
        return (self.settings.battery or InitialCharge(min_soc=self.losses.min_soc)).starting_soc

    @cached_property
    def battery_fades(self) -> bool:
        battery = self.settings.battery
        return bool(battery and (battery.calendar_fade or battery.fade_per_cycle))

    @cached_property
    def ages(self) -> bool:
        settings = self.settings
        return bool(settings.finance.load_growth or (settings.pv and settings.pv.degradation) or self.battery_fades)

    @cached_property
    def allowed_failures(self) -> int:
        """Of the trials."""
        return self.trials.count - self.settings.required_trials(self.trials.count)

    @cached_property
    def every_year(self) -> Periods:
        """Only years that are alike share a simulation."""
        return self._periods(self.settings.finance.years)

    @cached_property
    def few_years(self) -> Periods:
        return self._periods(_PERIODS_IN_A_SPAN)

    def _periods(self, most_in_a_span: int) -> Periods:
        """A span has one plant and one tariff."""
        finance = self.settings.finance
        edges = {finance.years, *(stage.start for stage in self.stages), *(c.years.start for c in self.contracts)}
        periods = [
            years
            for start, stop in pairwise(sorted(edges))
            for years in np.array_split(np.arange(start, stop), min(most_in_a_span, stop - start) if self.ages else 1)
        ]
        of_year = np.repeat(np.arange(len(periods)), [len(years) for years in periods])
        weights = (of_year[:, None] == np.arange(len(periods))) * rates_of(finance).present_value[:, None]
        return Periods(weights / weights.sum(axis=0), of_year)
