"""One case of the `microgrid` study."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from sunsize.components.ageing import ageing_of, at_own_cycles
from sunsize.config.base import sorted_json
from sunsize.economics.discounting import rates_of
from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.microgrid import advice, rows, tables
from sunsize.studies.microgrid.accounts import accounts_of
from sunsize.studies.microgrid.appraisal import OtherYears, appraised
from sunsize.studies.microgrid.clouds import Clouds, clouds_of
from sunsize.studies.microgrid.operation import Operation
from sunsize.studies.microgrid.optimise import NoAnswerError, Optimiser, Optimum
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.problem import Problem, on_every_step, on_typical_days
from sunsize.studies.microgrid.quarter_hours import QUARTER_HOUR
from sunsize.studies.microgrid.replay import replayed
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.studies.microgrid.year import Year, year_of
from sunsize.studies.tariff_years import TariffSpan, tariff_spans
from sunsize.tariffs.schedule import Schedule
from sunsize.timeline.ageing import Condition
from sunsize.timeline.calendar import HOUR

_MOST_REMEMBERED = 8
_without_clouds: dict[Any, Optimum] = {}  # a sweep over confidence asks for the same one again and again


def run(settings: Microgrid, inputs: Inputs) -> Outcome:
    present_value = rates_of(settings.finance).present_value
    spans = tariff_spans(inputs, [settings.tariff], settings.finance.years)
    main, *others = sorted(spans, key=lambda span: -present_value[span.years].sum())
    year, cases = year_of(settings, main.inputs), []
    if others:
        warning = (
            f'Tariff "{settings.tariff}" changes within the study. The design and the yearly costs are for '
            f"{main.in_words}, so a slightly better design may exist. The cash flow has each year's own tariff."
        )
        year = replace(year, warnings=(*year.warnings, warning))

    def sized(battery_cycles_per_year: float) -> Case:
        cases.append(Case(settings, inputs, year, battery_cycles_per_year))
        return cases[-1]

    try:
        return at_own_cycles(
            settings.battery, sized, lambda case: case.optimum.operation.battery_cycles_per_year
        ).outcome(others)
    except NoAnswerError as error:
        if error.timed_out:
            message = "Time ran out before any answer was found. Raise `solver.time_limit_seconds`."
            return Outcome(status="time_limit", message=message, warnings=year.warnings)
        return Outcome({}, "infeasible", advice.why_no_answer(cases[-1].optimiser, cases[-1].outage), year.warnings)


class Case:
    def __init__(self, settings: Microgrid, inputs: Inputs, recorded: Year, battery_cycles_per_year: float = 0) -> None:
        self.settings, self._recorded, self._cycles = settings, recorded, battery_cycles_per_year
        self.ageing = ageing_of(settings.finance, settings.pv, settings.battery, battery_cycles_per_year)
        rates = rates_of(settings.finance)
        self.year = recorded.in_condition(self.ageing.weighted(rates.present_value * rates.price_growth))
        self.clouds = None
        if settings.clouds:
            pv_kw_per_kw = inputs.pv(settings.pv_arrays()[0]).clip(lower=0) * self.year.condition.pv_share
            self.clouds = clouds_of(
                settings.clouds, pv_kw_per_kw, inputs.weather(settings.site), recorded.tariff.demand_minutes
            )
        self._schedule = self.year.schedule(HOUR)
        self.outage = self._outage()
        self.optimiser = Optimiser(self._problem(self.clouds), self.outage)
        self._warnings = list(self.year.warnings)
        self._replayed = cache(self._replay)

    @property
    def optimum(self) -> Optimum:
        return self.optimiser.cleanest if self.settings.objective == "co2" else self.optimiser.cheapest

    def outcome(self, other_tariffs: Sequence[TariffSpan] = ()) -> Outcome:
        settings, optimiser, condition = self.settings, self.optimiser, self.year.condition
        if message := advice.runaway(optimiser.cheapest):
            return Outcome({}, "infeasible", message, self._warnings)
        optimum, baseline = self.optimum, optimiser.baseline
        front = optimiser.front(settings.front_points) if settings.objective == "front" else []
        plan, replay = optimum.operation, self._replayed(optimum.operation, condition)
        replay_accounts = accounts_of(replay)
        baseline_replay = accounts_of(self._replayed(baseline.operation, condition))

        summary = rows.summary_row(optimum, baseline, replay_accounts, baseline_replay)
        summary |= {
            "replay_step_minutes": round(replay.problem.steps.hours * 60, 6),
            "replay_knows": self._replay_knows,
        }
        frames = {
            tables.COSTS: rows.costs(
                annual_cost=optimum.accounts,
                baseline_cost=baseline.accounts,
                replayed_cost=replay_accounts,
                replayed_baseline_cost=baseline_replay,
            ),
            tables.GENERATORS: rows.generators(plan),
            tables.MONTHLY: rows.monthly(optimum.accounts, replay_accounts, baseline_replay),
            tables.FRONT: pd.DataFrame(
                [rows.design_row(point, baseline) | {"point": number} for number, point in enumerate(front, start=1)]
            ),
        }
        if settings.time_series:
            frames |= {tables.DISPATCH: rows.dispatch(plan), tables.REPLAY: rows.replay(replay)}
        if self.clouds:
            frames[tables.DROPS] = rows.drops(plan.problem, self.clouds)
            summary["drops_estimated"] = self.clouds.drops and self.clouds.drops.estimated
            if settings.objective != "co2" and (ignored := self._clouds_ignored()):
                frames[tables.CLOUDS_IGNORED] = pd.DataFrame([ignored])
                summary["cost_of_ignoring_clouds"] = ignored["annual_cost"] - optimum.accounts.annual_cost
                summary["unforeseen_cloud_cost"] = ignored["annual_cost"] - ignored["promised_cost"]
        if self.outage:
            frames[tables.OUTAGE] = self._survival(self.outage, replay)
            summary["least_hours_survived"] = frames[tables.OUTAGE]["hours_survived"].min()
        frames[tables.SUMMARY] = pd.DataFrame([summary])

        self._warnings += [
            *replay.problem.schedule.warnings,
            *advice.outage_doubts(replay),
            *advice.doubts(optimum, baseline, replay_accounts, baseline_replay),
        ]
        others = [self._under(span, plan) for span in other_tariffs]
        late = next((point for point in (optimum, *front) if point.timed_out), None)
        return Outcome(
            {table.name: frame for table, frame in frames.items()}
            | appraised(plan, baseline.operation, self.ageing, self._replayed, others),
            "time_limit" if late else "ok",
            advice.time_limit_message(late, on_front=late is not optimum) if late else None,
            self._warnings,
        )

    def _under(self, span: TariffSpan, plan: Operation) -> OtherYears:
        """The same design, run on the tariff of other years."""
        case = Case(self.settings, span.inputs, year_of(self.settings, span.inputs), self._cycles)
        self._warnings += [*case.year.warnings, *case._schedule.warnings]
        running, baseline = case.optimiser.running(plan.design), case.optimiser.baseline
        return OtherYears(span.years, running.operation, baseline.operation, case._replayed)

    def _outage(self) -> Outage | None:
        return Outage(self.settings, self._recorded.in_condition(self.ageing.worst)) if self.settings.outage else None

    def _problem(self, clouds: Clouds | None) -> Problem:
        if self.settings.resolution == "typical_days":
            problem = on_typical_days(self.settings, self.year, self._schedule, clouds)
        else:
            problem = on_every_step(self.settings, self.year, self._schedule, HOUR, clouds)
        return replace(problem, battery_cycles_per_year=self._cycles)

    @cached_property
    def _replay_step(self) -> tuple[Schedule, pd.Timedelta]:
        step = self.year.step
        if self.settings.replay == "foresight" and step < QUARTER_HOUR and not QUARTER_HOUR % step:
            step = QUARTER_HOUR  # a model of every minute would not fit in memory
        return self._schedule if step == HOUR else self.year.schedule(step), step

    def _replay(self, plan: Operation, condition: Condition) -> Operation:
        schedule, step = self._replay_step
        schedule = schedule.for_array(plan.design.kw("pv"))
        year = on_every_step(self.settings, self._recorded.in_condition(condition), schedule, step)
        year = replace(year, battery_cycles_per_year=self._cycles)
        by_rules = replayed(plan, year)
        if self.settings.replay == "rules":
            return by_rules
        try:
            best = Optimiser(year).running(plan.design)
        except NoAnswerError:
            best = None
        if best is None or best.timed_out:
            self._warnings.append("The replay with foresight ran out of time, so it may cost more than it need.")
        return by_rules if best is None else best.operation

    @property
    def _replay_knows(self) -> str:
        if self.settings.replay == "foresight":
            return "every step of the year"
        planned = "the typical days" if self.settings.resolution == "typical_days" else "the year's hourly means"
        return f"a plan made from {planned}, and no step beyond the present one"

    def _clouds_ignored(self) -> dict[str, Any] | None:
        try:
            blind = self._blind_optimum()
            real = self.optimiser.running(blind.operation.design)
        except NoAnswerError:
            self._warnings.append("No design without `clouds` was found to compare with.")
            return None
        if blind.timed_out or real.timed_out:
            self._warnings.append("The design without `clouds` ran out of time, so the cost of ignoring them is rough.")
        return rows.sizes(blind.operation.design) | {
            "promised_cost": blind.accounts.annual_cost,
            "annual_cost": real.accounts.annual_cost,
            "capital_cost": real.accounts.capital_cost,
            "payback_years": real.accounts.payback_years(self.optimiser.baseline.accounts.annual_cost),
            "replayed_cost": accounts_of(self._replayed(blind.operation, self.year.condition)).annual_cost,
        }

    def _blind_optimum(self) -> Optimum:
        """It depends on nothing but its key, so remembering it leaves each case's rows independent of the others."""
        settings, year = self.settings.model_copy(update={"clouds": None}), self.year
        series = hashlib.sha256(year.table.to_numpy().tobytes() + year.meter.registers().to_numpy().tobytes()).digest()
        key = (sorted_json(settings.as_given()), series, year.table.index[0], year.tariff, year.location, self._cycles)
        if key not in _without_clouds:
            if len(_without_clouds) >= _MOST_REMEMBERED:
                del _without_clouds[next(iter(_without_clouds))]
            _without_clouds[key] = Optimiser(replace(self._problem(None), settings=settings), self._outage()).cheapest
        return _without_clouds[key]

    @staticmethod
    def _survival(outage: Outage, replay: Operation) -> pd.DataFrame:
        per_hour = len(replay.import_kw) // len(outage.index)
        stored_kwh = np.roll(replay.battery.stored_kwh, 1)[::per_hour]
        return pd.DataFrame({"time": outage.index, "hours_survived": outage.hours_survived(replay.design, stored_kwh)})
