"""The search for the least cost when a generator is on offer.

Each pair of PV unit and battery unit counts takes the fewest generator units that meet the target. The pairs are
searched on ever finer grids, from the best design without a generator, which is kept unless one with a generator costs
less. A generator that charges the battery is then searched for near that answer, with its units as a third count.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from sunsize.components.generator.settings import Rule
from sunsize.components.generator.step import Engine, engine_of
from sunsize.studies.offgrid.backup import HOURS, KWH, plant_of, tally_shortfalls, tally_standalone
from sunsize.studies.offgrid.battery_search import share_out
from sunsize.studies.offgrid.charging import OUTPUT, RUNNING, run_standalone
from sunsize.studies.offgrid.grid_walk import GridWalk, Point
from sunsize.studies.offgrid.operation import UNSERVED
from sunsize.studies.offgrid.problem import Design, Problem, Sizing
from sunsize.studies.offgrid.settings import Strategy
from sunsize.studies.offgrid.standalone_search import StandaloneSearch
from sunsize.studies.offgrid.trading import POOLED
from sunsize.studies.offgrid.trials import Trial

# Given the kW that a generator unit counts for, it fills a tally for each system that it returns.
Tallier = Callable[[Trial, list[Point], float, np.ndarray], np.ndarray]
# Its outage hours, output and kW-hours, by [system, point].
Runner = Callable[[Trial, list[Point], Engine], np.ndarray]

_COLUMNS = ["pv_units", "battery_units", "generator_units", "cost"]
_STANDALONE_RADIUS, _TRADED_RADIUS = 3, 1  # 49 designs fill the lanes; traded ones run one at a time


def with_generators(problem: Problem, without: Mapping[Strategy, Sizing]) -> dict[Strategy, Sizing]:
    """`without` holds the cheapest designs with no generator, and always the isolated one if the homes trade."""
    sizings: dict[Strategy, Sizing] = {}
    if "isolated" in without:
        sizings["isolated"], alone_cost = _standalone(problem, without["isolated"].design, central=False)
    if "centralized" in without or "interconnected" in without:
        central = without["centralized"].design if "centralized" in without else None
        sizings["centralized"], _ = _standalone(problem, central, central=True)
    if "interconnected" in without:
        sizings["interconnected"] = _traded(problem, without["interconnected"].design, sizings, alone_cost)
    return {name: replace(sizings[name], without_generator=without[name].design) for name in without}


class _Search:
    """One walk, for systems that are alike: the homes that share a load, or one system that serves all."""

    def __init__(
        self, problem: Problem, homes_served: int, systems: int, walk: GridWalk, tallier: Tallier, owners: int = 1
    ) -> None:
        """`owners` each buy their share of the panels and batteries of a system."""
        assert problem.settings.generator
        self._owners, self._generator = owners, problem.settings.generator
        self.problem, self.walk, self._systems, self._tallier = problem, walk, systems, tallier
        self._set_kw = problem.settings.generator.module_kw
        fewest, most = problem.settings.generator.unit_range
        self._fewest = fewest * homes_served
        covers_peak = math.ceil(problem.firm_peak_kw * homes_served / self._set_kw)
        self._most = max(self._fewest, covers_peak if most is None else min(covers_peak, most * homes_served))
        self._tried: list[np.ndarray] = []  # each by [system, _COLUMNS]

    def begin_round(self) -> bool:
        self._points = self.walk.next_points()
        self._needed: list[np.ndarray] = []
        self._tally_sum = np.zeros((self._systems, len(self._points), self._most + 2, 2))
        return bool(self._points)

    def add(self, trial: Trial, unraised: Trial | None) -> None:
        """The margin decides how many units are needed, but not what they burn."""
        shape, credited_kw = self._tally_sum.shape[1:], self._set_kw * self.problem.margin.firm_credit
        tally = self._tallier(trial, self._points, float(credited_kw), np.zeros(shape))
        self._needed.append((_hours_above(tally) > self.problem.allowed_hours).sum(axis=-1))
        if unraised is not None:
            tally = self._tallier(unraised, self._points, float(self._set_kw), np.zeros(shape))
        self._tally_sum += tally

    def end_round(self) -> None:
        needed = np.maximum(self.problem.at_confidence(np.array(self._needed)), self._fewest)
        rated_kw = np.arange(self._most + 2) * self._set_kw
        flat_out = _hours_above(self._tally_sum) * rated_kw
        by_units = np.cumsum([self._tally_sum[..., KWH], self._tally_sum[..., HOURS] * rated_kw], axis=-1) + flat_out
        self._note(needed, needed <= self._most, np.take_along_axis(by_units, needed[None, ..., None], axis=-1)[..., 0])

    def _note(self, units: np.ndarray, is_enough: np.ndarray, use: np.ndarray) -> None:
        """By [system, point]. `use` is the output and the kW-hours of all trials."""
        problem, costs = self.problem, self.problem.costs
        pv_units, battery_units = np.array(self._points).T[:2]
        cost = costs.present_cost(pv_units, battery_units, systems=self._owners)
        cost = cost + costs.generator_cost(units, *use / problem.trials.count / problem.settings.years)
        cost = np.where(is_enough, cost, np.inf)
        self._tried.extend(np.stack(np.broadcast_arrays(pv_units, battery_units, units, cost), axis=-1).swapaxes(0, 1))
        # Priced with at least one unit, so that the walk does not settle at the edge where none is needed.
        self.walk.costs.update(
            zip(self._points, (cost + (units == 0) * costs.present_cost(0, 0, 1)).mean(axis=0), strict=True)
        )

    def best_units(self) -> Point:
        """The most that any of its systems takes, once it has run."""
        tried = self.tried()
        return tuple(tried[tried[..., -1].argmin(axis=0), np.arange(self._systems), :-1].max(axis=0).astype(int))

    def under(self, rule: Rule, runner: Runner, near: Point, steps_in_start: int) -> "_Search":
        """This search, or if the rule charges the battery a new one."""
        if not self._generator.charges_battery(rule):
            return self
        ranges = (*self.walk.ranges, (min(max(self._fewest, 1), self._most), self._most))
        start = tuple(min(max(int(count), low), high) for count, (low, high) in zip(near, ranges, strict=True))
        walk = GridWalk(
            start, tuple(math.ceil(count / steps_in_start) for count in start), ranges, 1, equipment_cost=None
        )
        return _ChargingSearch(self, walk, rule, runner)

    def tried(self) -> np.ndarray:
        """By [design, system, _COLUMNS], in the order of PV units and battery units."""
        return np.array(sorted(self._tried, key=lambda design: tuple(design[0, :2])))


class _ChargingSearch(_Search):
    def __init__(self, before: _Search, walk: GridWalk, rule: Rule, runner: Runner) -> None:
        self.__dict__ |= before.__dict__ | {"walk": walk, "_tried": []}
        self._engine, self._runner = engine_of(self._generator, rule, self._set_kw), runner

    def begin_round(self) -> bool:
        self._points = self.walk.next_points()
        self._runs: list[np.ndarray] = []
        return bool(self._points)

    def add(self, trial: Trial, unraised: Trial | None) -> None:
        credited = self._engine._replace(unit_kw=float(self._set_kw * self.problem.margin.firm_credit))
        run = self._runner(trial, self._points, credited)
        if unraised is not None:
            run[1:] = self._runner(unraised, self._points, self._engine)[1:]
        self._runs.append(run)

    def end_round(self) -> None:
        runs = np.array(self._runs)
        is_enough = self.problem.at_confidence(runs[:, 0]) <= self.problem.allowed_hours
        units = np.broadcast_to([point[2] for point in self._points], is_enough.shape)
        self._note(units, is_enough, runs[:, 1:].sum(axis=0))


def _hours_above(tally: np.ndarray) -> np.ndarray:
    """For each number of generator units, the hours that call for more."""
    hours = tally[..., HOURS]
    return hours.sum(axis=-1, keepdims=True) - hours.cumsum(axis=-1)


def _run(problem: Problem, searches: Iterable[_Search], *, pooled: bool = False) -> None:
    """In step, so that each round builds a trial once."""
    while searches := [search for search in searches if search.begin_round()]:
        for number, trial in enumerate(problem.trials):
            unraised = problem.unraised[number] if problem.unraised else None
            if pooled:
                trial, unraised = trial.pooled(), unraised.pooled() if unraised else None
            for search in searches:
                search.add(trial, unraised)
        for search in searches:
            search.end_round()


def _standalone(problem: Problem, without: Design | None, *, central: bool) -> tuple[Sizing, float]:
    settings = problem.settings
    homes_served = settings.homes if central else 1
    limits = StandaloneSearch(problem, central=central)
    ranges = (limits.pv_unit_range(), problem.battery_unit_range(homes_served))
    groups = [np.zeros(1, dtype=int)] if central else list(_homes_by_load(settings.load_of_home))
    searches = []
    for systems in groups:
        if without is None:  # a yearly balance, and a day in store
            battery_units = math.ceil(
                problem.trials[0].pooled().loads_kw.clip(0).mean() * 24 / settings.battery.module_kwh
            )
            start = (limits.balance_pv_units_per_home() * homes_served, battery_units * homes_served // settings.homes)
        else:
            start = (int(without.pv_units[systems].max()), int(without.battery_units[systems].max()))
        pv_units_step, battery_units_step = (math.ceil(count / _STANDALONE_RADIUS) for count in start)
        walk = GridWalk(
            start, (pv_units_step, battery_units_step), ranges, _STANDALONE_RADIUS, problem.costs.present_cost
        )
        searches.append(
            _Search(problem, homes_served, len(systems), walk, partial(_tally_alone, problem, homes_served, systems))
        )
    _run(problem, searches, pooled=central)
    assert settings.generator
    answers = []
    for rule in settings.generator.rules:
        runners = (partial(_run_alone, problem, homes_served, systems) for systems in groups)
        own = [
            search.under(rule, runner, search.best_units(), 3) for search, runner in zip(searches, runners, strict=True)
        ]
        _run(problem, [search for search in own if search not in searches], pooled=central)
        answers.append(_cheapest(problem, without, groups, own, rule, central=central))
    return min(answers, key=lambda answer: answer[1])


def _cheapest(
    problem: Problem,
    without: Design | None,
    groups: list[np.ndarray],
    searches: list[_Search],
    rule: Rule,
    *,
    central: bool,
) -> tuple[Sizing, float]:
    best = np.empty((sum(map(len, groups)), len(_COLUMNS)))
    for systems, search in zip(groups, searches, strict=True):
        tried = search.tried()
        best[systems] = tried[tried[..., -1].argmin(axis=0), np.arange(len(systems))]
    if without is not None and _may_go_without(problem):
        none = np.zeros(len(best))
        plain = np.column_stack([without.pv_units, without.battery_units, none, _cost_without(problem, without)])
        best = np.where(plain[:, -1:] <= best[:, -1:], plain, best)
    pv_units, battery_units, generator_units = best[:, :-1].astype(np.int64).T
    cost = float(best[:, -1].sum())
    design = (
        Design(pv_units, battery_units, central=central, generator_units=generator_units, dispatch=rule)
        if math.isfinite(cost)
        else None
    )
    # Homes with different loads try different sizes, which make no common curve.
    return _sizing(problem, design, tried if len(groups) == 1 else best[None]), cost


def _homes_by_load(load_of_home: list[str]) -> Iterator[np.ndarray]:
    return (np.flatnonzero(np.array(load_of_home) == name) for name in dict.fromkeys(load_of_home))


def _tally_alone(
    problem: Problem,
    homes_served: int,
    systems: np.ndarray,
    trial: Trial,
    points: list[Point],
    unit_kw: float,
    empty: np.ndarray,
) -> np.ndarray:
    settings, (pv_units, battery_units) = problem.settings, np.array(points, dtype=float).T
    assert settings.generator
    sizes = (pv_units * settings.pv.module_kw, *problem.storage(homes_served).sizes(battery_units))
    rules = (settings.battery.starting_soc, problem.losses)
    generator = (unit_kw, settings.generator.heating_saved_per_kwh)
    profiles, profile_of_system = np.unique(trial.profile_of_home[systems], return_inverse=True)
    tallies = np.stack([empty] * len(profiles))
    for profile, tally in zip(profiles, tallies, strict=True):
        hours = (trial.pv_per_kw, trial.loads_kw[profile], trial.heating_of(profile))
        tally_standalone(*hours, sizes, *rules, *generator, tally)
    return tallies[profile_of_system]


def _run_alone(
    problem: Problem, homes_served: int, systems: np.ndarray, trial: Trial, points: list[Point], engine: Engine
) -> np.ndarray:
    settings, (pv_units, battery_units, generator_units) = problem.settings, np.array(points, dtype=float).T
    battery = problem.storage(homes_served).sizes(battery_units)
    sizes = np.array([pv_units * settings.pv.module_kw, *battery, generator_units * engine.unit_kw])
    rules = (settings.battery.starting_soc, problem.losses, engine)
    profiles, profile_of_system = np.unique(trial.profile_of_home[systems], return_inverse=True)
    runs = [run_standalone(trial.pv_per_kw, trial.loads_kw[p], trial.heating_of(p), sizes, *rules) for p in profiles]
    return np.stack(runs, axis=1)[:, profile_of_system]


def _traded(problem: Problem, without: Design | None, others: Mapping[Strategy, Sizing], alone_cost: float) -> Sizing:
    """Trading homes share one plant. The totals start as the central system's, and are shared out as if isolated."""
    settings, alone = problem.settings, others["isolated"].design
    generator, homes = settings.generator, settings.homes
    assert generator
    pv_unit_range, battery_unit_range = (
        StandaloneSearch(problem, central=False).pv_unit_range(),
        problem.battery_unit_range(1),
    )
    pv_unit_weights, battery_unit_weights = (
        (np.ones(homes),) * 2 if alone is None else (alone.pv_units, alone.battery_units)
    )

    def shared_out(pv_units: int, battery_units: int) -> Design:
        return Design(
            share_out(pv_units, pv_unit_weights, *pv_unit_range),
            share_out(battery_units, battery_unit_weights, *battery_unit_range),
            POOLED,
        )

    def tally_together(trial: Trial, points: list[Point], unit_kw: float, tally: np.ndarray) -> np.ndarray:
        rules = (trial.pooled().heating_of(0), unit_kw, generator.heating_saved_per_kwh)
        for position, point in enumerate(points):
            short_kw = problem.replay(designs(*point), trial).by_hour[:, UNSERVED].copy()
            tally_shortfalls(short_kw, *rules, tally, position)
        return tally[None]

    def run_together(trial: Trial, points: list[Point], engine: Engine) -> np.ndarray:
        runs = []
        for pv_units, battery_units, generator_units in points:
            plant = plant_of(generator_units, engine, trial)
            outage_hours = problem.replay(designs(pv_units, battery_units), trial, plant).outage_hours.max()
            runs.append([outage_hours, *plant.flows_kw[[OUTPUT, RUNNING]].sum(axis=1)])
        return np.transpose(runs)[:, None]

    designs = cache(shared_out)
    options: list[tuple[float, Design | None]] = []
    if without is not None and _may_go_without(problem):
        options.append(
            (_cost_without(problem, without).sum(), replace(without, generator_units=np.zeros(homes, dtype=np.int64)))
        )
    tried = np.empty((0, 1, len(_COLUMNS)))
    if first := others["centralized"].design or alone:
        start = (int(first.pv_units.sum()), int(first.battery_units.sum()))
        ranges = ((pv_unit_range[0] * homes, pv_unit_range[1] * homes), problem.battery_unit_range(homes))
        walk = GridWalk(start, (start[0] // 16, start[1] // 16), ranges, _TRADED_RADIUS, equipment_cost=None)
        search = _Search(problem, homes, 1, walk, tally_together, owners=homes)
        assert first.generator_units is not None
        near = (*start, int(first.generator_units.sum()))
        search = search.under(first.dispatch, run_together, near, 16)  # the rule that was cheaper for that design
        _run(problem, [search])
        tried = search.tried()
        pv_units, battery_units, generator_units, cost = tried[tried[:, 0, -1].argmin(), 0]
        shared, units = designs(int(pv_units), int(battery_units)), np.array([int(generator_units)])
        options.append((cost, replace(shared, generator_units=units, dispatch=first.dispatch)))
    cost, design = min([*options, (alone_cost, alone)], key=lambda option: option[0])
    return _sizing(problem, design if math.isfinite(cost) else None, tried)


def _may_go_without(problem: Problem) -> bool:
    assert problem.settings.generator
    return problem.settings.generator.unit_range[0] == 0


def _cost_without(problem: Problem, design: Design) -> np.ndarray:
    return problem.costs.present_cost(design.pv_units, design.battery_units)


def _sizing(problem: Problem, design: Design | None, tried: np.ndarray) -> Sizing:
    """The candidates are the cheapest design at each array size. The paper's mean over the trials has no generator."""
    totals = pd.DataFrame(tried.sum(axis=1), columns=_COLUMNS).query("cost < inf")
    candidates = (
        totals.loc[totals.groupby("pv_units")["cost"].idxmin()].assign(mean_battery_units=np.inf).reset_index(drop=True)
    )
    return Sizing(design, candidates, 0, np.full(problem.trials.count, np.inf))
