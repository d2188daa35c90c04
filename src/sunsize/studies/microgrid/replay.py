"""Running a design through the recorded years with the causal controller, at the finest step of the data."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunsize.components.battery.step import follow_surpluses, losses_of
from sunsize.dispatch.controller import Controller, Storage
from sunsize.dispatch.grid import marginal_prices
from sunsize.studies.microgrid.accounts import Accounts, accounts_of, mean_of
from sunsize.studies.microgrid.equipment import Design
from sunsize.studies.microgrid.operation import Operation, Store, Units
from sunsize.studies.microgrid.problem import Problem, on_every_step
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.studies.microgrid.sources import offers_of
from sunsize.studies.microgrid.year import Year
from sunsize.tariffs.baseline import with_feed_in_scaled
from sunsize.timeline.ageing import Condition

_MOST_KEPT = 6


class Policy(NamedTuple):
    """Prices that steer the controller, but that nobody pays."""

    co2_price: float = 0.0  # for each kg, towards a goal
    wear_per_kwh: float = 0.0  # for a battery whose cycles end its life


class Choice(NamedTuple):
    """A design and how it is run, in a form that can be a key."""

    sizes: tuple[tuple[tuple[str, str], float], ...]
    backup_kwh: float = 0.0
    policy: Policy = Policy()

    @classmethod
    def of(cls, design: Design, policy: Policy = Policy()) -> "Choice":  # noqa: B008 (a tuple)
        return cls(tuple(sorted(design.sizes.items())), design.backup_kwh, policy)

    @property
    def design(self) -> Design:
        return Design(dict(self.sizes), self.backup_kwh)


class Replay:
    """`years` are those of the weather, as recorded. `condition` is that of the year which stands for all."""

    def __init__(self, settings: Microgrid, years: Sequence[Year], condition: Condition) -> None:
        self.settings, self.years, self.condition = settings, years, condition
        self.every_year = tuple(range(len(years)))
        self._accounts: dict[tuple[Choice, Condition, int], Accounts] = {}
        self.problem = lru_cache(maxsize=_MOST_KEPT)(self._problem)
        self._controller = lru_cache(maxsize=_MOST_KEPT)(self._controller_for)

    def accounts(self, choice: Choice, years: Sequence[int] = (), condition: Condition | None = None) -> Accounts:
        """The mean over `years` of the weather, or over them all."""
        keys = [(choice, condition or self.condition, weather) for weather in years or self.every_year]
        self._accounts |= {key: accounts_of(self.run(*key)) for key in keys if key not in self._accounts}
        mean: Accounts = mean_of([self._accounts[key] for key in keys])
        return mean

    def run(self, choice: Choice, condition: Condition | None = None, weather: int = 0) -> Operation:
        design, policy, condition = choice.design, choice.policy, condition or self.condition
        problem = self.problem(condition, weather)
        operation = replace(Operation.grid_only(problem), design=design)
        if not (design.sizes or problem.has_own_equipment or self.settings.demand_response):
            return operation
        co2_price = policy.co2_price + problem.tax_per_kg
        offers, generation_kw = offers_of(design, problem, co2_price), operation.available_kw
        sources = list(offers.sources.values())
        controller = self._controller(condition, weather, co2_price)
        run = controller.run(generation_kw, storage_of(operation, policy), sources, operation.export_limit_kw)

        nothing, dropped_kw, generators = np.zeros(problem.steps.count), dict(offers.heat_dropped_kw), {}
        relieved_kw = nothing
        for (name, source), block_kw, running in zip(offers.sources.items(), run.block_kw, run.running, strict=True):
            output_kw = np.array([block.generated_share for block in source.blocks]) @ block_kw
            if isinstance(name, int):
                dropped_kw[name] = block_kw[0]
                continue
            relieved_kw = relieved_kw + np.maximum(block_kw.sum(axis=0) - output_kw, 0)
            if source.units:
                generators[name] = Units(running, output_kw, nothing)
        operation = replace(
            operation,
            import_kw=run.import_kw,
            export_kw=run.export_kw,
            renewable_kw=generation_kw - run.curtailed_kw,
            battery=Store(run.charge_kw, run.discharge_kw, run.stored_kwh),
            relieved_kw=relieved_kw,
            dropped_kw=[dropped_kw[at] for at in range(len(dropped_kw))],
            generators=generators,
        )
        return at_own_life(_with_heat(operation))

    def _problem(self, condition: Condition, weather: int) -> Problem:
        year = self.years[weather].in_condition(condition)
        return on_every_step(self.settings, year, year.schedule(year.step), year.step)

    def _controller_for(self, condition: Condition, weather: int, co2_price: float) -> Controller:
        problem = self.problem(condition, weather)
        weights, load_kw = problem.weights, problem.electric_kw
        schedule = with_feed_in_scaled(problem.schedule, weights.feed_in / weights.price)
        prices = marginal_prices(schedule, load_kw) * weights.price
        prices[0] += co2_price * problem.grid_co2_kg_per_kwh
        return Controller(
            schedule, load_kw, forecast_error=self.settings.forecast_error, prices=prices, demand_weight=weights.price
        )


def storage_of(operation: Operation, policy: Policy) -> Storage:
    return Storage(
        operation.battery_kwh,
        operation.battery_kw,
        operation.problem.bank.losses,
        operation.design.backup_kwh,
        operation.battery_may_export,
        max(operation.wear_per_kwh, policy.wear_per_kwh),
    )


def _with_heat(operation: Operation) -> Operation:
    """A heat store takes any surplus and meets any lack. The boiler gives the rest."""
    design, problem = operation.design, operation.problem
    surplus_kw, hours = operation.free_heat_kw - operation.heat_wanted_kw, problem.steps.hours
    if (settings := problem.settings.heat_storage) and design.has("heat_storage"):
        sizes = float(design.kwh("heat_storage")), design.kw("heat_storage") * hours
        flow_kwh, stored_kwh = follow_surpluses(surplus_kw * hours, *sizes, losses_of(settings, hours))
        tank = Store(np.maximum(flow_kwh, 0) / hours, np.maximum(-flow_kwh, 0) / hours, stored_kwh)
        operation, surplus_kw = replace(operation, heat_storage=tank), surplus_kw - flow_kwh / hours
    return replace(operation, boiler_kw=np.maximum(-surplus_kw, 0))


def at_own_life(operation: Operation) -> Operation:
    """With the battery's life as this run's cycles make it."""
    battery = operation.problem.settings.battery
    if battery is None or battery.replace_after_cycles is None:
        return operation
    problem = replace(operation.problem, battery_cycles_per_year=operation.battery_cycles_per_year)
    return replace(operation, problem=problem)
