"""One case of the `microgrid` study."""

import hashlib
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sunsize.components.ageing import ageing_of, at_own_cycles
from sunsize.components.wind.output import warnings_about_size
from sunsize.config.base import sorted_json
from sunsize.economics.discounting import rates_of
from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.microgrid import messages, rows, tables
from sunsize.studies.microgrid.appraisal import Appraiser, Span
from sunsize.studies.microgrid.audit import audit
from sunsize.studies.microgrid.clouds import Clouds, clouds_of
from sunsize.studies.microgrid.foresight import ForesightReplay, foresight_gain
from sunsize.studies.microgrid.operation import Operation
from sunsize.studies.microgrid.optimise import NoAnswerError, Optimiser, Optimum
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.problem import Problem, on_every_step, on_typical_days
from sunsize.studies.microgrid.record import Record, record_of
from sunsize.studies.microgrid.replay import Choice, Replay
from sunsize.studies.microgrid.rows import Judged
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.studies.microgrid.sizing import ReplaySizing
from sunsize.timeline.calendar import HOUR

_CONTROLLER_KNOWS = "the tariff, published prices, the past and a forecast of the sun"
_MOST_REMEMBERED = 8
_without_clouds: dict[Any, Optimum] = {}  # a sweep over confidence asks for the same one again and again


def run(settings: Microgrid, inputs: Inputs) -> Outcome:
    record, cases = record_of(settings, inputs), []

    def sized(battery_cycles_per_year: float) -> Case:
        cases.append(Case(settings, inputs, record, battery_cycles_per_year))
        return cases[-1]

    try:
        return at_own_cycles(settings.battery, sized, lambda case: case.battery_cycles_per_year).outcome()
    except NoAnswerError as error:
        if error.timed_out:
            message = "Time ran out before any answer was found. Raise `solver.time_limit_seconds`."
            return Outcome(status="time_limit", message=message, warnings=record.warnings)
        return Outcome({}, "infeasible", messages.why_no_answer(cases[-1].optimiser, cases[-1].outage), record.warnings)


class Case:
    def __init__(self, settings: Microgrid, inputs: Inputs, record: Record, battery_cycles_per_year: float = 0) -> None:
        self.settings, self._record, self._cycles = settings, record, battery_cycles_per_year
        self._recorded = recorded = record.main.years[0]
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
        replay = ForesightReplay if settings.replay == "foresight" else Replay
        self._spans = [Span(span.of_study, replay(settings, span.years, self.year.condition)) for span in record.spans]
        self.by_rules = self.replay = self._spans[record.main_at].replay
        if settings.replay == "foresight":
            self.by_rules = Replay(settings, record.main.years, self.year.condition)
        self._warnings = list(record.warnings)

    @property
    def optimum(self) -> Optimum:
        return self.optimiser.cleanest if self.settings.objective == "co2" else self.optimiser.cheapest

    @cached_property
    def sizing(self) -> ReplaySizing:
        return ReplaySizing(self.optimiser, self.by_rules, self.outage, resize=self.settings.sizes_by_replay)

    @cached_property
    def choice(self) -> Choice:
        """The design to build."""
        if messages.runaway(self.optimiser.cheapest):
            return Choice.of(self.optimiser.cheapest.operation.design)
        cheapest = self.sizing.cheapest(self.optimiser.cheapest)
        return self.sizing.cleanest(self.optimum, cheapest) if self.settings.objective == "co2" else cheapest

    @property
    def battery_cycles_per_year(self) -> float:
        operation = self.by_rules.run(self.choice) if self.settings.sizes_by_replay else self.optimum.operation
        return operation.battery_cycles_per_year

    def outcome(self) -> Outcome:
        settings, optimiser = self.settings, self.optimiser
        if message := messages.runaway(optimiser.cheapest):
            return Outcome({}, "infeasible", message, self._warnings)
        optimum, replayed, operation = self.optimum, self._replayed(self.choice), self.replay.run(self.choice)
        if self.sizing.late_by(self.choice) > 0:
            return Outcome({}, "infeasible", messages.late_in_replay(replayed, settings), self._warnings)
        audit(operation, repeats=False)
        promise = replayed if settings.sizes_by_replay else self._planned(optimum)
        appraiser = Appraiser(self._spans, self.choice, self.sizing.baseline, operation.problem.items, self.ageing)
        front = optimiser.front(settings.front_points) if settings.objective == "front" else []

        summary = rows.summary_row(promise, replayed, optimum) | self._about_replay(replayed, operation)
        summary["replayed_baseline_bill"], summary["replayed_bill"] = appraiser.first_bills()
        frames = {
            tables.COSTS: rows.costs(
                annual_cost=promise.accounts,
                baseline_cost=promise.before,
                replayed_cost=replayed.accounts,
                replayed_baseline_cost=replayed.before,
            ),
            tables.GENERATORS: rows.generators(operation if settings.sizes_by_replay else optimum.operation),
            tables.MONTHLY: rows.monthly(promise.accounts, replayed.accounts, replayed.before),
            tables.FRONT: self._front(front),
        }
        if settings.time_series:
            frames |= {tables.DISPATCH: self._planned_steps(), tables.REPLAY: rows.replay(operation)}
        if self.clouds:
            frames[tables.DROPS] = rows.drops(optimiser.problem, self.clouds)
            summary["drops_estimated"] = self.clouds.drops and self.clouds.drops.estimated
            if settings.objective != "co2" and (ignored := self._clouds_ignored()):
                frames[tables.CLOUDS_IGNORED] = pd.DataFrame([ignored])
                summary["cost_of_ignoring_clouds"] = ignored["annual_cost"] - optimum.accounts.annual_cost
                summary["unforeseen_cloud_cost"] = ignored["annual_cost"] - ignored["promised_cost"]
        if self.outage:
            frames[tables.OUTAGE] = survival = self._survival(self.outage, operation)
            summary["least_hours_survived"] = survival["hours_survived"].iloc[self.outage.possible_starts].min()
        frames[tables.SUMMARY] = pd.DataFrame([summary])
        shared = appraiser.rows(self._record.weather_years)

        start = self._replayed(Choice.of(optimum.operation.design)) if settings.replay == "rules" else replayed
        self._warnings += [
            *messages.outage_warnings(operation),
            *(warnings_about_size(settings.wind, replayed.design.kw("wind")) if settings.wind else ()),
            *messages.plan_warnings(optimum, replayed.design),
            *messages.replay_warnings(optimum, self._planned(optimum), start if settings.sizes_by_replay else replayed),
        ]
        if isinstance(self.replay, ForesightReplay):
            self._warnings += self.replay.warnings
        late = next((point for point in (optimum, *front) if point.timed_out), None)
        return Outcome(
            {table.name: frame for table, frame in frames.items()} | shared,
            "time_limit" if late else "ok",
            messages.time_limit_message(late, on_front=late is not optimum) if late else None,
            self._warnings,
        )

    def _planned(self, optimum: Optimum) -> Judged:
        return Judged(optimum.operation.design, optimum.accounts, self.optimiser.baseline.accounts)

    def _replayed(self, choice: Choice) -> Judged:
        return Judged(choice.design, self.replay.accounts(choice), self.replay.accounts(self.sizing.baseline))

    def _about_replay(self, replayed: Judged, operation: Operation) -> dict[str, Any]:
        is_causal = self.settings.replay == "rules"
        gain = foresight_gain(operation) if is_causal and self.choice.sizes != self.sizing.baseline.sizes else 0.0
        return {
            "replay_step_minutes": round(operation.problem.steps.hours * 60, 6),
            "replay_knows": _CONTROLLER_KNOWS if is_causal else "every step of the year",
            "foresight_savings": None if gain is None else replayed.savings + gain,
        }

    def _front(self, optima: list[Optimum]) -> pd.DataFrame:
        points = list(map(self._planned, optima))
        if optima and self.settings.sizes_by_replay:
            points = list(map(self._replayed, self.sizing.front(optima, self.choice)))
        return pd.DataFrame(map(rows.design_row, points, optima)).assign(point=np.arange(len(optima)) + 1)

    def _planned_steps(self) -> pd.DataFrame:
        """How the optimiser would run the design."""
        if self.choice.design == self.optimum.operation.design:
            return rows.dispatch(self.optimum.operation)
        try:
            return rows.dispatch(self.optimiser.running(self.choice.design).operation)
        except NoAnswerError:
            self._warnings.append("Time ran out before a plan was found for the design, so only its replay is kept.")
            return pd.DataFrame()

    def _outage(self) -> Outage | None:
        return Outage(self.settings, self._recorded.in_condition(self.ageing.worst)) if self.settings.outage else None

    def _problem(self, clouds: Clouds | None) -> Problem:
        if self.settings.resolution == "typical_days":
            problem = on_typical_days(self.settings, self.year, self._schedule, clouds)
        else:
            problem = on_every_step(self.settings, self.year, self._schedule, HOUR, clouds)
        return replace(problem, battery_cycles_per_year=self._cycles)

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
            "replayed_cost": self.replay.accounts(Choice.of(blind.operation.design)).annual_cost,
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
