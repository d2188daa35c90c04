"""One case of the `community` study."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sunsize.components.costs import rebate_warnings
from sunsize.components.generator.step import warnings_about_generator, warnings_about_light_load
from sunsize.components.wind.output import warnings_about_size
from sunsize.errors import UserError
from sunsize.studies.community.designs import appraisal, by_generator, by_homes
from sunsize.studies.community.period import days_left_out, hourly_record, mean_days, variability_of, whole_record
from sunsize.studies.community.settings import Community
from sunsize.studies.community.sizing import Sizing, knee_homes
from sunsize.studies.community.tables import DEMAND, DISPATCH, GENERATORS, SIZES, SUMMARY
from sunsize.studies.existing import existing_pv_kw
from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.wind import wind_per_kw
from sunsize.timeline.calendar import laid_on, whole_years
from sunsize.timeline.weather_margin import saved_by_many_years, warnings_about_margin

_END_USES = (
    *("space_heating", "space_cooling", "water_heating", "refrigeration"),
    *("lighting", "clothes_drying", "miscellaneous", "ev_charging"),
)
_COST = "life_cycle_cost_per_home"


def run(settings: Community, inputs: Inputs) -> Outcome:
    weather, load = inputs.weather(settings.site), inputs.load(settings.load)
    pv = inputs.pv(settings.pv.array())
    wind_kw, output_kw = None, pv
    wind_warnings: list[str] = []
    if settings.wind:
        per_kw, wind_warnings = wind_per_kw(settings.wind, weather)
        wind_kw = per_kw * settings.wind.kw
        output_kw = pv * settings.pv.rated_kw + laid_on(wind_kw, pv.index, "The output of `wind`")
        wind_warnings += warnings_about_size(settings.wind, settings.wind.kw)
    record = hourly_record(settings, pv, load, existing_pv_kw(settings, inputs), wind_kw)
    if not record["load_kw"].any():
        raise UserError(f'load "{settings.load}" is zero in every hour, so any number of homes survive. Check it.')
    variability = variability_of(output_kw, load, typical=weather.typical and settings.pv.model != "file")
    papers_settings = settings if settings.as_published else settings.with_margin(0)
    walks = {
        "whole_year": Sizing(settings, whole_record(settings, record), variability),
        "as_published": Sizing(papers_settings, mean_days(settings, record, weather.location.latitude), variability),
    }
    method = "as_published" if settings.as_published else "whole_year"
    sizing = walks[method]
    curves = {name: walk.curve_kwh(settings.generator_kw) for name, walk in walks.items()}
    curve_kwh = curves[method]
    curves["no_generator"] = sizing.curve_kwh(0) if settings.generator_kw else curve_kwh

    years = len(whole_years(record.index))
    summary: dict[str, Any] = {
        "max_homes_by_annual_balance": sizing.homes_by_annual_balance(),
        "max_homes": len(curve_kwh),
        "max_homes_without_generator": len(curves["no_generator"]),
        "pv_kw": settings.pv.rated_kw,
        "pv_kwh": record["pv_per_kw"].sum() * settings.pv.rated_kw / years,
        "wind_kwh": record["wind_kw"].sum() / years if settings.wind else None,
        "demand_kwh_per_home": record["load_kw"].sum() / years,
        "recorded_years": years,
    }
    tables = {DEMAND.name: _demand(record, years)}
    warnings = [*_warnings(settings), *wind_warnings]
    for subject, series in ((f'load "{settings.load}"', load.kw), (settings.pv.path or "the weather", pv)):
        if days := days_left_out(series, record):
            warnings.append(
                f"The study runs on whole years, from {record.index[0]:%d %B %Y} to {record.index[-1]:%d %B %Y}, "
                f"so {days:,} day(s) of {subject} are left out."
            )
    if settings.generator:
        warnings += warnings_about_generator(settings.generator, {settings.load: load})
    if len(curve_kwh):
        sizes = by_homes(sizing, curve_kwh)
        for name, curve in curves.items():
            walk, generator_kw = (walks[name], settings.generator_kw) if name in walks else (sizing, 0.0)
            sizes[f"{name}_battery_kwh"] = pd.Series(walk.built_kwh(curve, np.arange(len(curve)) + 1, generator_kw))
        tables[SIZES.name] = sizes
        summary |= _notable_sizes(sizes, curve_kwh)
    if settings.margin_asked:
        plain = sizing.with_margin(0)
        plain_sizes = by_homes(plain, plain.curve_kwh(settings.generator_kw))
        summary["no_margin_max_homes"] = len(plain_sizes)
        if len(curve_kwh):
            sizes["no_margin_battery_kwh"] = plain_sizes["battery_kwh"]

    homes = settings.homes or len(curves["no_generator"]) or max(len(curve_kwh), 1)
    if homes > len(curve_kwh):
        tables[SUMMARY.name] = pd.DataFrame([summary])
        return Outcome(tables, "infeasible", _array_needed(sizing, homes, len(curve_kwh)), warnings)
    built = settings.homes or summary.get("cheapest_homes", homes)
    summary |= {"detailed_homes": homes, "weather_margin": sizes.at[built - 1, "weather_margin"]}
    if settings.margin_asked and _COST in sizes:
        without = plain_sizes[_COST][built - 1] if settings.homes else plain_sizes[_COST].min()
        summary[f"no_margin_{_COST}"] = without
        summary["more_years_saving"] = saved_by_many_years(
            settings, variability, (sizes[_COST][built - 1] - without) * built
        )
    tables[SUMMARY.name] = pd.DataFrame([summary])
    if not settings.as_published:
        auto = sizing.with_margin("auto").weather_margin(built, settings.generator_kw).demand
        given = summary["weather_margin"] + settings.margins.as_demand
        warnings += warnings_about_margin(settings, variability, auto, given)
    battery_kwh = sizes.at[built - 1, "battery_kwh"]
    tables |= appraisal(sizing, built, curve_kwh[built - 1], battery_kwh)
    built_sizes = {
        "pv": (settings.pv.rated_kw, 0),
        "wind": (settings.wind_kw, 0),
        "battery": (0, battery_kwh),
        "generator": (settings.generator_kw, 0),
    }
    for name, equipment in settings.equipment().items():
        warnings += rebate_warnings(name, equipment, *built_sizes[name])
    if settings.generator:
        tables[GENERATORS.name] = by_generator(sizing, homes)
        for size in sorted({homes, summary.get("cheapest_homes", homes)}):
            running = sizes.loc[size - 1, ["generator_hours", "generator_kw_hours", "generator_kwh"]]
            warnings += warnings_about_light_load(f"For {size:,} home(s) the generator", settings.generator, *running)
    if settings.time_series:
        tables[DISPATCH.name] = sizing.dispatch(homes, curve_kwh[homes - 1])
    return Outcome(tables, warnings=warnings)


def _notable_sizes(sizes: pd.DataFrame, curve_kwh: np.ndarray) -> dict[str, Any]:
    notable = {"battery_kwh": sizes["battery_kwh"].iloc[-1]}
    if knee := knee_homes(curve_kwh):
        notable |= {"knee_homes": knee, "knee_battery_kwh": sizes["battery_kwh"].iloc[knee - 1]}
    if _COST in sizes:
        cheapest = sizes[_COST].idxmin()
        names = ("homes", "battery_kwh", "capital_cost_per_home", "life_cycle_cost_per_home")
        notable |= {f"cheapest_{name}": sizes.at[cheapest, name] for name in names}
    return notable


def _demand(record: pd.DataFrame, years: int) -> pd.DataFrame:
    uses = pd.DataFrame({use: record[f"{use}_kw"] for use in _END_USES if f"{use}_kw" in record}, record.index)
    other_kw = record["load_kw"] - uses.sum(axis=1)
    if other_kw.sum() > 1e-6 * record["load_kw"].sum():
        uses["other"] = other_kw
    by_month = uses.groupby(record.index.month.rename("month")).sum().clip(lower=0) / years
    return by_month.reset_index().melt("month", var_name="end_use", value_name="demand_kwh_per_home")


def _array_needed(sizing: Sizing, homes: int, most_homes: int) -> str:
    pv = sizing.settings.pv
    supply = f"{pv.rated_kw:,.6g} kW of panels{' and the wind' * bool(sizing.settings.wind)}"
    opening = f"{supply} cannot carry {'one home' if homes == 1 else f'{homes:,} homes'}"
    opening += f", only {most_homes:,}." if most_homes else "."
    if sizing.settings.margin_asked and np.isfinite(
        sizing.with_margin(0).least_kwh(homes, sizing.settings.generator_kw)
    ):
        opening += " Without the `weather_margin` they could."
    needed_kw = sizing.least_pv_kw(homes)
    if math.isinf(needed_kw):
        causes = (
            "`as_published`, whose walk starts empty at 09:00" if not sizing.period.repeats else "the battery's losses"
        )
        return f"{opening} No size is enough. Check the array's output, and {causes}."
    advice = f"Raise `pv.kw` to at least {needed_kw:,.6g}"
    if pv.area_m2 is not None:
        advice = f"Raise `pv.area_m2` to at least {math.ceil(needed_kw / pv.kw_on(1)):,}, for {needed_kw:,.6g} kW"
    generator_kw = sizing.settings.generator_kw
    (battery_kwh,) = sizing.built_kwh(sizing.least_kwh(homes, generator_kw, needed_kw), homes, generator_kw)
    return f"{opening} {advice}. That takes a battery of {battery_kwh:,.0f} kWh, and a larger array takes less."


def _warnings(settings: Community) -> Iterator[str]:
    if settings.as_published:
        yield (
            "`as_published` walks each month's mean day once, so it understates the battery, most of all near the most "
            "homes. Build from `community_sizes.whole_year_battery_kwh`."
        )
    if settings.changed("confidence") and settings.margin_asked != "auto":
        yield "`confidence` has no effect on the design without `weather_margin: auto`."
    generator, equipment = settings.generator, settings.equipment()
    yield from settings.idle_key_warnings(burns_fuel=generator is not None)
    if any(item.is_priced for item in equipment.values()) or (
        generator and generator.given("fuel_price", "fuel_price_per_litre", "om_per_kwh", "om_per_kw_hour")
    ):
        for name, item in equipment.items():
            if not item.is_priced:
                key = f"{name}.cost_per_{item.DIMENSIONS[0]}"
                yield f"`{key}` is not given, so that part counts as free in the cost for each home."
    if settings.battery.is_priced and not settings.battery.given("life_years", "replace_after_cycles"):
        yield "`battery.life_years` is not given, so the life-cycle cost includes no new batteries."
    if settings.existing.battery and settings.existing.battery.kw:
        yield "`existing.battery.kw` has no effect, as this study sets no power limit."
