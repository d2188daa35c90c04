"""The designs that a case allows, as points of whole numbers: units, or fine steps where any size can be had."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sunsize.components.choice import BatteryChoice, SizeChoice
from sunsize.studies.minigrid.problem import (
    BATTERY_KW,
    BATTERY_KWH,
    CYCLE_CHARGING,
    DESIGN_COLUMNS,
    GENERATOR_KW,
    PV_KW,
    SIZE_COLUMNS,
    WIND_KW,
    Problem,
)
from sunsize.studies.minigrid.settings import MinigridBattery

_STEPS_IN_PEAK, _STEPS_IN_DAY = 200, 300
_FAR = 100  # times the size that makes a year's energy: where no limit is given, the search stops here
_ROUNDING = 1e-9
_SIZES = len(SIZE_COLUMNS)


class Axis(NamedTuple):
    step: float = 1.0
    low: int = 0
    high: int = 0
    usual: float = 1.0  # a size near which the search starts
    limit_key: str | None = None  # the key that sets `high`, if one does


class Kind(NamedTuple):
    name: str
    without: tuple[int, ...]
    needs: tuple[tuple[int, ...], ...] = ()  # something from each group


# Each design is of exactly one kind.
KINDS = (
    Kind("nothing_new", (PV_KW, WIND_KW, BATTERY_KWH, GENERATOR_KW)),
    Kind("generator_only", (PV_KW, WIND_KW, BATTERY_KWH), ((GENERATOR_KW,),)),
    Kind("pv_battery", (WIND_KW, GENERATOR_KW), ((PV_KW, BATTERY_KWH),)),
    Kind("hybrid", (WIND_KW,), ((GENERATOR_KW,), (PV_KW, BATTERY_KWH))),
    Kind("with_wind", (), ((WIND_KW,),)),
)


@dataclass(frozen=True)
class Space:
    """The designs of one kind, under one dispatch rule."""

    axes: tuple[Axis, ...]  # by column of a design
    kind: Kind
    battery: MinigridBattery | None

    @cached_property
    def low(self) -> np.ndarray:
        return np.array([axis.low for axis in self.axes])

    @cached_property
    def high(self) -> np.ndarray:
        return np.array([axis.high for axis in self.axes])

    @cached_property
    def steps(self) -> np.ndarray:
        return np.array([axis.step for axis in self.axes])

    @cached_property
    def free(self) -> np.ndarray:
        return np.flatnonzero(self.high > self.low)

    @property
    def count(self) -> int:
        return math.prod((self.high - self.low + 1).tolist())

    def every_point(self) -> np.ndarray:
        ranges = (range(axis.low, axis.high + 1) for axis in self.axes)
        return np.unique(self.allowed(np.array(list(itertools.product(*ranges)))), axis=0)

    def allowed(self, points: np.ndarray) -> np.ndarray:
        """The nearest points that are within the limits, which hold for both stages together, and of this kind."""
        points = np.rint(points).clip(self.low, self.high).astype(np.int64)
        first, second = points[:, :_SIZES], points[:, _SIZES : 2 * _SIZES]
        np.minimum(second, self.high[:_SIZES] - first, out=second)
        for group in self.kind.needs:
            first[~(first + second)[:, group].any(axis=1), next(c for c in group if self.high[c])] = 1
        first[:, BATTERY_KW] *= first[:, BATTERY_KWH] > 0
        second[:, BATTERY_KW] *= (first + second)[:, BATTERY_KWH] > 0
        return points

    def designs(self, points: np.ndarray) -> np.ndarray:
        designs = points * self.steps
        if self.battery and self.battery.has_power_limit:
            kwh, kw = (np.s_[:, column : 2 * _SIZES : _SIZES] for column in (BATTERY_KWH, BATTERY_KW))
            designs[kw] = _inverter_kw(self.battery, designs[kwh], designs[kw])
        return designs.round(9)

    def neighbours(self, point: np.ndarray, stride: int) -> np.ndarray:
        """Those that differ by `stride` steps in up to three sizes, or two if there are many, or that lack one."""
        moves = [np.where(np.arange(DESIGN_COLUMNS) == column, -point, 0) for column in self.free]
        for count in range(1, 4 if len(self.free) <= 4 else 3):
            for columns in itertools.combinations(self.free, count):
                for signs in itertools.product((-stride, stride), repeat=count):
                    moves.append(np.bincount(columns, signs, DESIGN_COLUMNS))
        return np.unique(self.allowed(point + np.reshape(moves, (-1, DESIGN_COLUMNS))), axis=0)


def _inverter_kw(battery: MinigridBattery, kwh: np.ndarray, chosen_kw: np.ndarray) -> np.ndarray:
    """By [design, stage]."""
    if battery.unit_kw and battery.unit_kwh:
        return kwh / battery.unit_kwh * battery.unit_kw
    total_kwh = kwh.cumsum(axis=1)
    if battery.kw is not None:
        total_kw = battery.kw * (total_kwh > 0)
    else:
        total_kw = chosen_kw.cumsum(axis=1) if _chooses_inverter(battery) else np.where(total_kwh > 0, np.inf, 0)
        total_kw = np.maximum(total_kw, total_kwh / (battery.max_hours or np.inf))
        total_kw = np.minimum(total_kw, total_kwh / battery.min_hours) if battery.min_hours else total_kw
        total_kw = total_kw if battery.max_kw is None else np.minimum(total_kw, battery.max_kw)
    return np.diff(total_kw, axis=1, prepend=0)


def _chooses_inverter(battery: MinigridBattery) -> bool:
    return battery.kw is None and battery.unit_kw is None and bool(battery.given("cost_per_kw", "om_per_kw_year"))


def spaces_of(problem: Problem) -> Iterator[Space]:
    """One for each kind and rule that the case allows."""
    settings, sizes = problem.settings, size_axes(problem)
    has_battery = sizes[BATTERY_KWH].high or settings.existing.battery
    for kind in KINDS:
        is_possible = all(any(sizes[column].high for column in group) for group in kind.needs)
        is_useful = kind.needs or settings.grid or settings.existing.pv or not settings.has_target
        if not (is_possible and is_useful) or any(sizes[column].low for column in kind.without):
            continue
        without = {*kind.without, *([BATTERY_KW] if BATTERY_KWH in kind.without else [])}
        first = [Axis() if column in without else axis for column, axis in enumerate(sizes)]
        second = [axis._replace(low=0, high=(axis.high - axis.low) * (len(problem.stages) > 1)) for axis in first]
        stores = bool(settings.existing.battery or (has_battery and BATTERY_KWH not in without))
        space = Space((*first, *second, _reserve_axis(problem, stores), Axis()), kind, settings.battery)
        rules = settings.generator.rules if settings.generator and first[GENERATOR_KW].high else ["load_following"]
        for rule in rules if stores else rules[:1]:
            cycles = int(rule == "cycle_charging")
            yield replace(space, axes=(*space.axes[:CYCLE_CHARGING], Axis(1.0, cycles, cycles)))


def size_axes(problem: Problem) -> list[Axis]:
    settings, trials, battery = problem.settings, problem.trials, problem.settings.battery
    load_share = problem.load_share.max() * (1 + (0 if settings.margin_asked == "auto" else settings.margin_asked))
    peak_kw = trials.peak_kw * load_share
    load_kwh, *kwh_per_kw = trials[0].totals * [load_share, 1, 1]
    step_kw = _round_step(trials.peak_kw / _STEPS_IN_PEAK)
    axes = [Axis()] * _SIZES
    for column, name, kwh in zip((PV_KW, WIND_KW), ("pv", "wind"), kwh_per_kw, strict=True):
        balance_kw = load_kwh / max(kwh, 200)
        axes[column] = _axis(name, getattr(settings, name), "kw", step_kw, balance_kw, _FAR)
    axes[GENERATOR_KW] = _axis("generator", settings.generator, "kw", step_kw, peak_kw / 2, 4)
    if battery:
        step_kwh = _round_step(trials[0].totals[0] / 365 / _STEPS_IN_DAY)
        axis = _axis("battery", battery, "kwh", step_kwh, load_kwh / 365, 365)
        axes[BATTERY_KWH] = axis if battery.is_fixed else _within_hours(axis, battery)
        if _chooses_inverter(battery):
            most_kw, limit_key = (4 * peak_kw, None) if battery.max_kw is None else (battery.max_kw, "battery.max_kw")
            axes[BATTERY_KW] = Axis(step_kw, 0, math.ceil(most_kw / step_kw), peak_kw / 2, limit_key)
    return axes


def _axis(
    name: str, item: SizeChoice | BatteryChoice | None, unit: str, step: float, usual: float, reach: float
) -> Axis:
    if item is None:
        return Axis()
    if (fixed := item.fixed(unit)) is not None:
        fixed_key = "area_m2" if getattr(item, "area_m2", None) else unit
        return Axis(fixed or 1.0, int(fixed > 0), int(fixed > 0), fixed or 1.0, f"{name}.{fixed_key}")
    most, step = getattr(item, f"max_{unit}"), item.per_unit(unit) or step
    if most and not item.per_unit(unit):  # so that the limit itself can be chosen
        step = min(step, _round_step(most / 20))
        step = next((step / n for n in (1, 2, 5, 10) if _is_whole(most / step * n)), most / math.ceil(most / step))
    limits = [] if item.max_units is None else [(item.max_units, f"{name}.max_units")]
    limits += [] if most is None else [(math.floor(most / step + _ROUNDING), f"{name}.max_{unit}")]
    high, limit_key = min(limits) if limits else (math.ceil(usual * reach / step), None)
    return Axis(step, item.min_units, max(high, item.min_units), usual, limit_key)


def _within_hours(axis: Axis, battery: MinigridBattery) -> Axis:
    """A given inverter bounds the capacity."""
    low = max(axis.low, math.ceil((battery.kw or 0) * battery.min_hours / axis.step - _ROUNDING))
    most_kw = battery.max_kw if battery.kw is None else battery.kw
    if battery.max_hours and most_kw is not None:
        high = math.floor(most_kw * battery.max_hours / axis.step + _ROUNDING)
        axis = axis._replace(high=high, limit_key="battery.max_hours") if high < axis.high else axis
    return axis._replace(low=low, high=max(low, axis.high))


def _reserve_axis(problem: Problem, has_battery: bool) -> Axis:
    grid = problem.settings.grid
    if grid and grid.reserve_soc:
        return Axis(grid.reserve_soc, 1, 1)
    if grid and grid.reserve_soc is None and has_battery and (grid.changed("outages") or grid.import_limit_kw):
        return Axis(0.1, math.floor(problem.losses.min_soc * 10), 10, 0.5)
    return Axis()


def _round_step(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return next(digit * power for digit in (5, 2, 1) if digit * power <= most * (1 + _ROUNDING))


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6
