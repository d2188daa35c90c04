"""Warnings, and what to change when no allowed design meets the target."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sunsize.components.costs import rebate_warnings
from sunsize.components.generator.step import warnings_about_light_load
from sunsize.components.wind.output import warnings_about_size
from sunsize.economics.settings import Finance
from sunsize.errors import serious
from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.costs import Costs, Purchase
from sunsize.studies.minigrid.margin import margin_of
from sunsize.studies.minigrid.plants import built_by_year
from sunsize.studies.minigrid.problem import (
    BATTERY_KW,
    BATTERY_KWH,
    GENERATOR_KW,
    PV_KW,
    SIZE_COLUMNS,
    WIND_KW,
    Problem,
)
from sunsize.studies.minigrid.search import Found, best_of_each_kind
from sunsize.studies.minigrid.space import size_axes, spaces_of
from sunsize.tariffs.baseline import sells_exports
from sunsize.tariffs.choice import misfits
from sunsize.timeline.meter_year import meter_year
from sunsize.timeline.weather_margin import warnings_about_margin

_ALMOST_WORN = 0.03  # of a life
_MUCH_UNSERVED = 0.5
_NAMES = {PV_KW: "pv", WIND_KW: "wind", BATTERY_KWH: "battery", BATTERY_KW: "battery", GENERATOR_KW: "generator"}


def warnings_about_inputs(problem: Problem) -> Iterator[str]:
    settings, site = problem.settings, problem.trials.site
    generator, grid = settings.generator, settings.grid
    tariffs = [contract.biller.tariff for contract in problem.contracts]
    for warning in settings.idle_key_warnings(
        burns_fuel=bool(generator), sells_exports=any(map(sells_exports, tariffs))
    ):
        if "`finance.price_growth`" not in warning:
            yield warning
    if settings.finance.price_growth and not grid:
        yield "`finance.price_growth` changes only the break-even tariff, as there is no bill."
    for name, item in settings.equipment().items():
        if not item.is_priced:
            yield f"`{name}` has no price, so it counts as free. Give `{name}.cost_per_{item.DIMENSIONS[0]}`."
    if generator and not generator.price_per_fuel_kwh:
        yield serious("Neither `generator.fuel_price_per_litre` nor `fuel_price` is given, so fuel counts as free.")
    for name, by_use in (("battery", "replace_after_cycles"), ("generator", "life_hours")):
        if (worn := getattr(settings, name)) and worn.is_priced and not worn.given("life_years", by_use):
            yield f"Neither `{name}.life_years` nor `{by_use}` is given, so the NPC includes no replacement."
    yield from site.warnings
    meter = meter_year(site.load)
    for contract in problem.contracts:
        yield from (*contract.biller.schedule.warnings, *misfits(contract.biller.tariff, meter))
    if meter.controlled_kw is not None and any(tariff.controlled_load for tariff in tariffs):
        yield "The plant supplies the meter's controlled load too, so what it buys for that is billed as general use."
    if meter.is_net:
        yield serious(
            "The load's file has exports, so its imports are less than the site uses. Give the whole load, and the "
            "panels under `existing.pv`."
        )
    if site.grid:
        yield from site.grid.warnings(problem.trials.count)
    if grid and grid.outages.hours_per_day and settings.weather_model == "recorded":
        yield (
            f"With `recorded` weather the random outages are drawn only {problem.trials.count} time(s), once for each "
            "year. `weather_model: spells` draws them for each of `trials`."
        )
    if settings.weather_model == "recorded" and settings.changed("trials"):
        yield "`trials` has no effect with `recorded` weather, in which each year is one."


def warnings_about_design(costs: Costs, best: Found, row: Mapping[str, Any]) -> Iterator[str]:
    problem, appraisal = costs.problem, best.appraisal
    settings, built = problem.settings, built_by_year(problem, appraisal.design)[:, 0, -1]
    for purchase in costs.purchases(appraisal.design, appraisal.plants, appraisal.figures):
        yield from rebate_warnings(purchase.name, purchase.equipment, purchase.kw[0], purchase.kwh[0])
        yield from _warnings_about_life(purchase, problem.stages[purchase.stage].finance)
    for column, axis in enumerate(size_axes(problem)):
        if axis.high == axis.low or built[column] < axis.high * axis.step * (1 - 1e-9):
            continue
        if axis.limit_key:
            yield f"The design is at the limit of `{axis.limit_key}`. A higher one may cost less."
        else:
            limit = f"{_NAMES[column]}.max_{'kwh' if column == BATTERY_KWH else 'kw'}"
            yield serious(
                f"More `{_NAMES[column]}` always lowers the NPC, so the search stopped at {built[column]:,.6g}. Check "
                f"its price, its incentives and any price for exports, or give `{limit}`."
            )
    if settings.wind:
        yield from warnings_about_size(settings.wind, built[WIND_KW])
    if settings.generator:
        hours, kw_hours, kwh = appraisal.figures[[op.RUNNING_HOURS, op.RUNNING_KW_HOURS, op.GENERATED], 0].mean(axis=1)
        yield from warnings_about_light_load("The generator", settings.generator, hours, kw_hours, kwh)
    if settings.has_target and (built[PV_KW] + built[WIND_KW] or settings.existing.pv):
        auto = margin_of(replace(problem, settings=settings.with_margin("auto")), appraisal.plants.by_year[:, 0])
        matters = row["generator_kwh"] == 0 or appraisal.trial_figures[op.UNSERVED].any()  # else a generator covers all
        yield from warnings_about_margin(settings, problem.trials.site.variability, auto.demand.max() * matters)
        if matters and settings.margin_asked == "auto" and row["wind_kwh"] > 2 * row["pv_kwh"] and not settings.grid:
            yield (
                "The design relies on wind, and `weather_margin: auto` was fitted to PV. It may meet its target in "
                "fewer years than `confidence` says. Give several years of wind, or a larger margin."
            )
    if not settings.has_target and row["unserved_share"] > _MUCH_UNSERVED:
        yield serious(
            f"At this `unserved_cost_per_kwh` the cheapest design leaves {row['unserved_share']:.0%} of the energy "
            "unserved. Raise that price, or add `max_unserved_share`."
        )
    most_share = settings.max_unserved_share
    if most_share is not None and row["recorded_unserved_share"] > most_share + 1e-9:
        yield (
            f"In the worst recorded year {row['recorded_unserved_share']:.2%} of the energy is unserved, against a "
            f"target of {most_share:.2%}. A higher `confidence` covers more such years."
        )


def _warnings_about_life(purchase: Purchase, finance: Finance) -> Iterator[str]:
    (life_years,), item = purchase.life_years, purchase.equipment
    wears_out = item.is_priced and life_years < min(item.life_years or np.inf, 1.1 * finance.years)
    if finance.salvage == "none" and wears_out and -finance.years / life_years % 1 < _ALMOST_WORN:
        yield (
            f"The {purchase.name} lasts {life_years:.3g} years, so it just avoids one more replacement, which without "
            "`finance.salvage` would count in full. `salvage: linear` keeps that from steering the design."
        )


def limit_to_raise(problem: Problem) -> str:
    """Each limit is lifted in turn, and then all together."""
    settings, limits = problem.settings, _limits(problem)
    target = " and ".join(
        f"`{name}` of {share:g}"
        for name, share in (("max_unserved_share", settings.max_unserved_share), ("lpsp", settings.most_lpsp))
        if share is not None
    )
    opening = f"No allowed design meets the {target} in {settings.confidence:.0%} of the trials"
    opening += ", with the `weather_margin`." if settings.margin_asked else "."
    enough = [advice for key in limits if (advice := _with_lifted(problem, {key: limits[key]}))]
    if enough:
        return f"{opening} Raise {' or '.join(enough)}."
    if len(limits) > 1 and (together := _with_lifted(problem, limits)):
        return f"{opening} Raise {together}."
    missing = [f"a `{name}`" for name in ("battery", "generator", "pv") if not getattr(settings, name)]
    remedies = [f"add {' or '.join(missing)}"] if missing else []
    remedies += ["raise `battery.initial_soc`"] if settings.battery and not settings.generator else []
    return f"{opening} No size is enough: {', '.join(remedies)}{', or ' * bool(remedies)}loosen the target."


def _limits(problem: Problem) -> dict[str, int | None]:
    """The keys that bound the supply, each with the size that it bounds."""
    settings, axes = problem.settings, size_axes(problem)
    limits: dict[str, int | None] = {axis.limit_key: c for c in SIZE_COLUMNS if (axis := axes[c]).limit_key}
    if settings.battery:
        limits |= {f"battery.{name}": BATTERY_KW for name in settings.battery.given("kw", "max_kw")}
    if settings.grid and settings.grid.import_limit_kw:
        limits["grid.import_limit_kw"] = None
    return limits


def _with_lifted(problem: Problem, limits: Mapping[str, int | None]) -> str | None:
    """What to raise, if some design meets the target without these limits."""
    settings = problem.settings
    for key, column in limits.items():
        name, _, field = key.partition(".")
        item = getattr(settings, name)
        lifted: dict[str, Any] = {field: None}
        if column is not None and column != BATTERY_KW:  # a free size needs a price, to keep it from growing
            unit = item.DIMENSIONS[0]
            size = item.fixed(unit) or 1.0
            price = {f"cost_per_{unit}": getattr(item, f"cost_per_{unit}") + item.cost / size + 1e-3, "cost": 0.0}
            lifted |= price | {f"max_{unit}": None, "max_units": None}
        settings = settings.model_copy(update={name: item.model_copy(update=lifted)})
    freed = replace(problem, settings=settings)
    found = best_of_each_kind(Costs(freed), spaces_of(freed), any_will_do=True)
    if not found:
        return None
    built = built_by_year(freed, found[0].appraisal.design)[:, 0, -1]
    return " and ".join(f"`{key}`{_as_far_as(built, column)}" for key, column in limits.items())


def _as_far_as(built: np.ndarray, column: int | None) -> str:
    if column is None or column == BATTERY_KW:
        return ""
    return f" (a design with {built[column]:,.6g} {'kWh' if column == BATTERY_KWH else 'kW'} meets it)"
