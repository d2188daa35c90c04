"""What a case asks for, in the terms that the searches use: whole units, hours and prices."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sunsize.components.battery.bank import Bank, bank_of
from sunsize.components.battery.step import NO_POWER_LIMIT_KW, Losses, losses_of
from sunsize.components.generator.settings import Rule
from sunsize.studies.offgrid.charging import NO_PLANT, Plant
from sunsize.studies.offgrid.costs import Costs
from sunsize.studies.offgrid.operation import ACCOUNTS, next_risk_hours, operate
from sunsize.studies.offgrid.settings import Offgrid
from sunsize.studies.offgrid.single_battery import UNMET, Storage
from sunsize.studies.offgrid.trading import NO_TRADING
from sunsize.studies.offgrid.trials import Trial, Trials
from sunsize.timeline.weather_margin import Margin

MOST_BATTERY_UNITS = 2**30  # stands in for "no limit"
_ROUNDING = 1e-9  # 0.07 × 100 must count as 7
_NO_HOURS, _NO_ACCOUNTS = np.empty(0, dtype=np.int32), np.empty((0, ACCOUNTS))


@dataclass(frozen=True)
class Design:
    """Whole units for each system: one a home, or a single one that serves them all."""

    pv_units: np.ndarray
    battery_units: np.ndarray
    trading: int = NO_TRADING
    central: bool = False
    generator_units: np.ndarray | None = None  # of a generator, if one is on offer; homes that trade share one plant
    dispatch: Rule = "load_following"


@dataclass(frozen=True)
class Sizing:
    """What a search found for one strategy. Counts are for all homes together, and infinite where none is enough."""

    design: Design | None
    candidates: pd.DataFrame  # pv_units; battery_units at the confidence; mean_battery_units over the trials
    mean_pv_units: int  # the PV unit count at which the mean over the trials costs least
    trial_battery_units: np.ndarray  # each trial's fewest battery units with `mean_pv_units`
    without_generator: Design | None = None  # where one is on offer: the best design that has none
    least_life_cycle_cost: float = math.inf  # of the designs that the search met, without the wiring


@dataclass(frozen=True)
class Operation:
    outage_hours: np.ndarray  # by system
    by_system: np.ndarray  # by [system, account]
    by_hour: np.ndarray  # by [hour, account]
    backup_kw: np.ndarray = field(default_factory=lambda: np.zeros((3, 0)))  # as `Plant.flows_kw`
    running_hours: float = 0  # of the mean generator


@dataclass(frozen=True)
class Problem:
    settings: Offgrid
    trials: Trials
    cycles_per_year: float = 0.0  # of the batteries, for their fade and life
    margin: Margin = field(default_factory=Margin)  # by which the demand in `trials` is raised
    unraised: Trials | None = None  # the same trials without it, for the fuel

    @cached_property
    def costs(self) -> Costs:
        """By the objective."""
        return Costs(self.settings, self.cycles_per_year, capital_only=self.settings.minimises_capital)

    @cached_property
    def bank(self) -> Bank:
        """One home's, with the new battery at its weakest."""
        settings = self.settings
        return bank_of(settings.battery, settings.existing.battery, self.costs.ageing.worst.battery_share)

    def with_margin(self, margin: Margin) -> "Problem":
        return replace(self, trials=self.trials.raised(margin.demand), margin=margin, unraised=self.trials)

    def without_margin(self) -> "Problem":
        return Problem(self.settings, self.unraised or self.trials, self.cycles_per_year)

    def storage(self, homes: int) -> Storage:
        """For a system that serves this many homes."""
        bank, unit_kwh = self.bank, self.settings.battery.module_kwh
        existing = (float(homes * bank.existing_kwh), float(homes * bank.existing_kw))
        return Storage(float(unit_kwh * bank.capacity_share), self.battery_unit_kw, *existing)

    @cached_property
    def losses(self) -> Losses:
        losses = losses_of(self.bank.losses)
        if not self.settings.as_published:
            return losses
        efficiency = float(self.settings.battery.round_trip_efficiency)  # eq. 3.4 applies it to deficits too
        return losses._replace(stored_per_charged=efficiency, drawn_per_delivered=efficiency)

    @cached_property
    def allowed_hours(self) -> int:
        hours = self.settings.lpsp * self.trials.hours
        return math.ceil(hours - _ROUNDING) if self.settings.as_published else math.floor(hours + _ROUNDING)

    @cached_property
    def required_trials(self) -> int:
        return self.settings.required_trials(self.trials.count)

    @cached_property
    def battery_unit_kw(self) -> float:
        return float(self.settings.battery.module_kw or NO_POWER_LIMIT_KW)

    @property
    def firm_peak_kw(self) -> float:
        """The generator with which a home needs nothing else."""
        return float(self.trials.record.peak_kw / self.margin.firm_credit)

    def battery_unit_range(self, homes: int) -> tuple[int, int]:
        fewest, most = self.settings.battery.unit_range
        return min(fewest * homes, MOST_BATTERY_UNITS), MOST_BATTERY_UNITS if most is None else min(
            most * homes, MOST_BATTERY_UNITS
        )

    def cost(self, pv_units: np.ndarray | float, battery_units: np.ndarray | float, systems: int = 1) -> np.ndarray:
        """By the objective, without the wiring; infinite where the battery units are, also if they are free."""
        finite = np.isfinite(battery_units)
        return np.where(
            finite, self.costs.present_cost(pv_units, np.where(finite, battery_units, 0), systems=systems), np.inf
        )

    def at_confidence(self, by_trial: np.ndarray) -> np.ndarray:
        """The least value that enough trials stay within, along the first axis."""
        return np.partition(by_trial, self.required_trials - 1, axis=0)[self.required_trials - 1]

    def outage_hours(self, design: Design, trial: Trial, next_risk: np.ndarray) -> np.ndarray:
        """By home. Counting stops once every home has missed the target."""
        return self._operate(design, trial, NO_PLANT, next_risk, self.allowed_hours, _NO_ACCOUNTS, _NO_ACCOUNTS)

    def next_risk(self, design: Design, trial: Trial) -> np.ndarray:
        """The hours that `outage_hours` may skip for this design, and for any with the same PV units and more battery
        units.
        """
        if self.bank.losses.self_discharge:
            return _NO_HOURS
        return next_risk_hours(*self._arrays(design, trial), self.losses)

    def replay(self, design: Design, trial: Trial, plant: Plant = NO_PLANT) -> Operation:
        """Every hour, with its accounts."""
        hours = len(trial.pv_per_kw)
        by_system, by_hour = np.zeros((len(design.pv_units), ACCOUNTS)), np.zeros((hours, ACCOUNTS))
        return Operation(self._operate(design, trial, plant, _NO_HOURS, hours, by_system, by_hour), by_system, by_hour)

    def _operate(
        self,
        design: Design,
        trial: Trial,
        plant: Plant,
        next_risk: np.ndarray,
        give_up_hours: int,
        *accounts: np.ndarray,
    ) -> np.ndarray:
        rules = (self.settings.battery.starting_soc, self.losses, design.trading, plant)
        return operate(*self._arrays(design, trial), *rules, next_risk, give_up_hours, *accounts)

    def _arrays(
        self, design: Design, trial: Trial
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        trial = trial.pooled() if design.central else trial
        storage = self.storage(self.settings.homes if design.central else 1)
        sizes = (design.pv_units * float(self.settings.pv.module_kw), *storage.sizes(design.battery_units))
        return (trial.pv_per_kw, trial.loads_kw, trial.profile_of_home, *sizes)


def with_infinity(battery_units: np.ndarray) -> np.ndarray:
    """Counts as floats, with infinity for UNMET."""
    return np.where(battery_units == UNMET, np.inf, battery_units)
