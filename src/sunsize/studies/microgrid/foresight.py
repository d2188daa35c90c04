"""What a design would cost if it were run with the whole year known: the bound on any controller."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from sunsize.components.pv.quarter_hours import QUARTER_HOUR
from sunsize.dispatch.foresight import at_first_prices, least_at_first_prices
from sunsize.dispatch.sources import Block
from sunsize.studies.microgrid.accounts import accounts_of
from sunsize.studies.microgrid.operation import Operation
from sunsize.studies.microgrid.optimise import NoAnswerError, Optimiser
from sunsize.studies.microgrid.problem import on_every_step
from sunsize.studies.microgrid.replay import Choice, Policy, Replay, at_own_life, storage_of
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.studies.microgrid.sources import CHILLER, Offers, offers_of
from sunsize.studies.microgrid.year import Year
from sunsize.timeline.ageing import Condition
from sunsize.timeline.calendar import HOUR


class ForesightReplay(Replay):
    """`replay: foresight`. It takes an LP for each run, so it has only the first year of weather."""

    def __init__(self, settings: Microgrid, years: Sequence[Year], condition: Condition) -> None:
        super().__init__(settings, years, condition)
        self.every_year, self._timed_out = (0,), False
        self._best = cache(self._solved)

    def run(self, choice: Choice, condition: Condition | None = None, weather: int = 0) -> Operation:
        return self._best(choice, condition or self.condition)

    @property
    def warnings(self) -> Iterator[str]:
        if self._timed_out:
            yield "The replay with foresight ran out of time, so it may cost more than it need."
        if len(self.years) > 1:
            yield f"`replay: foresight` uses only the most usual of the {len(self.years)} weather years."

    def _solved(self, choice: Choice, condition: Condition) -> Operation:
        year = self.years[0].in_condition(condition)
        is_fine = year.step < QUARTER_HOUR and not QUARTER_HOUR % year.step
        step = QUARTER_HOUR if is_fine else year.step  # a model of every minute would not fit in memory
        try:
            best = Optimiser(on_every_step(self.settings, year, year.schedule(step), step)).running(choice.design)
        except NoAnswerError:
            self._timed_out = True
            return super().run(choice, condition)
        self._timed_out |= best.timed_out
        return at_own_life(best.operation)


def foresight_gain(replay: Operation) -> float | None:
    """How much less than its replay the design could cost a year. None if the solver runs out of time.

    A plain case is run at the replay's own steps. Any other is bounded by the hourly LP.
    """
    problem, design, accounts = replay.problem, replay.design, accounts_of(replay)
    settings, schedule, weight = problem.settings, problem.schedule, problem.weights.price
    offers = offers_of(design, problem, 0.0)
    if not (replay.battery_kwh or offers.sources or offers.heat_dropped_kw):
        return 0.0
    plainly = at_first_prices(schedule, replay.import_kw, replay.export_kw)
    if _is_plain(replay, offers, plainly):
        blocks = []
        for name, source in offers.sources.items():
            used_kw = replay.dropped_kw[name] if isinstance(name, int) else replay.generators[name].output_kw
            for price, kw, _ in source.blocks:
                blocks.append(Block(price / weight, kw))
                plainly += problem.hours @ (price / weight * used_kw.clip(0, kw))
                used_kw = used_kw - kw
        given = (problem.electric_kw, replay.available_kw, storage_of(replay, Policy()), replay.export_limit_kw)
        return (
            max(plainly - least_at_first_prices(schedule, *given, blocks), 0) * weight * (1 - settings.finance.tax_rate)
        )

    if battery := settings.battery:  # the LP counts all the wear, and so would be no bound
        settings = settings.model_copy(update={"battery": battery.model_copy(update={"wear_cost_per_kwh": 0})})
    hourly = on_every_step(settings, problem.year, problem.year.schedule(HOUR), HOUR)
    cost = Optimiser(replace(hourly, battery_cycles_per_year=problem.battery_cycles_per_year)).least_cost(design)
    return None if cost is None else max(accounts.annual_cost - cost, 0)


def _is_plain(replay: Operation, offers: Offers, plainly: float) -> bool:
    """Whether each step's kWh have one price each, and the bill is at its first prices."""
    problem, schedule, sources = replay.problem, replay.problem.schedule, offers.sources.values()
    billed = problem.biller.settle(problem.biller.read(replay.import_kw, replay.export_kw))
    return bool(
        math.isclose(billed.yearly - billed.fixed_charge.sum(), plainly, rel_tol=1e-6, abs_tol=1e-6)
        and (schedule.import_price >= schedule.export_price.clip(0)).all()
        and not (problem.tax_per_kg or replay.wear_per_kwh or offers.heat_dropped_kw)
        and not (replay.design.has(CHILLER) or replay.design.has("heat_storage"))
        and all(source.max_hours is None for source in sources)
        and sum(len(source.blocks) > 1 for source in sources) <= 1  # those that share the heat load
    )
