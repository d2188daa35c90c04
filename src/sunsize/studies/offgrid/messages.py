"""What to tell the user: warnings about an answer, and what to change when there is none."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sunsize.components.costs import rebate_warnings
from sunsize.components.generator.step import warnings_about_generator, warnings_about_light_load
from sunsize.errors import serious
from sunsize.studies.offgrid.problem import Problem, Sizing
from sunsize.studies.offgrid.settings import Offgrid, Strategy
from sunsize.studies.offgrid.standalone_search import StandaloneSearch
from sunsize.studies.offgrid.trading import NO_TRADING
from sunsize.timeline.calendar import step_hours
from sunsize.timeline.series import Load

_NOTABLY_DEARER, _MUCH_DEARER = 0.03, 0.08  # over the least life-cycle cost
_STARTING_CHARGE_SHARE = 0.01  # of the demand: too little to live on


def warnings_about_inputs(problem: Problem, loads: Mapping[str, Load]) -> Iterator[str]:
    settings, years = problem.settings, problem.trials.record.years
    if settings.weather_model == "markov":
        yield "`markov` weather forgets cloudy spells overnight, so it understates the battery. `spells` keeps them."
    for name, load in loads.items():
        load_years = len(load.table) * step_hours(load.table.index) / 8784
        if load_years > years + 0.5:
            yield f'Load "{name}" is longer than the weather. Each day comes from the year nearest the weather.'
    yield from settings.idle_key_warnings(burns_fuel=settings.generator is not None)
    if not settings.pv.is_priced or not settings.battery.is_priced:
        yield "The panels or the battery have no price and count as free. Give `unit_cost` for both."
    if not settings.battery.given("life_years", "replace_after_cycles"):
        yield "`battery.life_years` is not given, so the life-cycle cost includes no new batteries."
    if settings.generator:
        yield from warnings_about_generator(settings.generator, loads)
        if not settings.generator.is_priced:
            yield "The generator has no price and counts as free. Give its `unit_cost` or `cost_per_kw`."
        if settings.minimises_capital:
            yield serious("`objective: capital` counts no fuel, so it favours the generator. Use `life_cycle`.")


def dearer_over_life(settings: Offgrid, summary: pd.DataFrame, strategy: str) -> Iterator[str]:
    """For the design with the least capital cost."""
    if "least_life_cycle_cost" not in summary or settings.as_published:
        return
    own, least = summary.set_index("strategy").at[strategy, "life_cycle_cost"], summary["least_life_cycle_cost"].min()
    if least > 0 and (excess := own / least - 1) >= _NOTABLY_DEARER:
        warning = (
            f"The design with the least capital cost costs at least {excess:.0%} more over its life than another that "
            f"meets the target: {own:,.0f} against {least:,.0f} in {settings.finance.years} years. "
            "`objective: life_cycle` finds that one."
        )
        yield serious(warning) if excess >= _MUCH_DEARER else warning


def warnings_about_design(problem: Problem, strategy: Strategy, sizing: Sizing, summary: pd.Series) -> Iterator[str]:
    settings, design = problem.settings, sizing.design
    if design is None:
        return
    hours_per_year = problem.trials.hours / settings.years
    units = (
        counts.max() for counts in (design.pv_units, design.battery_units, design.generator_units) if counts is not None
    )
    for name, size in zip(settings.equipment(), problem.costs.sizes(*units), strict=False):
        yield from rebate_warnings(name, *size)
    if round(summary["trials_met_share"] * problem.trials.count) < problem.required_trials:
        yield (
            f"The {strategy} design meets the target in fewer trials than `confidence` asks, because the reserve below "
            "`battery.min_soc` leaks faster in a larger battery. Give the usable capacity, with `min_soc: 0`."
        )
    if summary["recorded_lpsp"] > max(settings.lpsp, problem.allowed_hours / problem.trials.hours):
        yield (
            f"The {strategy} design misses the target in the worst recorded year, with "
            f"{summary['recorded_lpsp'] * hours_per_year:.0f} outage hours. Raise `confidence` for a safer one."
        )
    from_generator_kwh = summary.get("generator_kwh", 0) + summary.get("heating_saved_kwh", 0)
    pv_kwh = problem.trials.record.pv_per_kw.mean() * hours_per_year * summary["pv_kw"]
    if settings.generator:  # the array may be all used up, and then the trials' own sun must be counted
        pv_kwh = np.mean([trial.pv_per_kw.mean() for trial in problem.trials]) * hours_per_year * summary["pv_kw"]
        pv_kwh += _STARTING_CHARGE_SHARE * summary["demand_kwh"]
    if (existing_kw := problem.trials.record.existing_pv_kw) is not None:
        pv_kwh += existing_kw.mean() * hours_per_year * settings.homes
    if pv_kwh < (summary["demand_kwh"] - summary["unserved_kwh"] - from_generator_kwh):
        yield (
            f"The {strategy} design makes less energy in a year than it serves. It lives on the battery's initial "
            "charge and would fail later. Raise `pv.max_units` or `years`, or lower `battery.initial_soc`."
        )
    elif settings.pv.fixed_kw is None and settings.pv.min_units != settings.pv.max_units:
        homes_served = settings.homes if design.central else 1
        if settings.pv.max_units is not None and design.pv_units.max() == settings.pv.max_units * homes_served:
            yield f"The {strategy} design has as many PV units as `pv.max_units` allows. More may cost less."
    if settings.generator:
        running = summary[["generator_hours", "generator_kw_hours", "generator_kwh"]]
        yield from warnings_about_light_load(f"The {strategy} design's generator", settings.generator, *running)
    if strategy == "interconnected" and design.trading == NO_TRADING:
        yield "Trading saves nothing here and would leave a lender short, so the interconnected homes do not trade."


def limit_to_raise(problem: Problem, strategy: Strategy) -> str:
    """Why no allowed design meets the target."""
    settings = problem.settings
    pv, battery = settings.pv, settings.battery
    opening = f"No allowed {strategy} design meets lpsp {settings.lpsp:g} at confidence {settings.confidence:g}."
    if margin := problem.margin.demand:
        opening = f"{opening[:-1]}, with a `weather_margin` of {margin:.0%}. Without it, one does."
    if settings.generator:  # without a limit, it alone would have been enough
        generator_key = "generator.kw" if settings.generator.kw else "generator.max_units"
        peak_kw = problem.firm_peak_kw
        return f"{opening} Raise `{generator_key}` (a home needs at most {peak_kw:,.1f} kW), or the other limits."
    no_limit = {
        "kwh": None,
        "kw": None,
        "unit_kwh": battery.module_kwh,
        "unit_kw": battery.module_kw or None,
        "max_units": None,
    }
    relaxed = settings.model_copy(update={"battery": battery.model_copy(update=no_limit)})
    search = StandaloneSearch(replace(problem, settings=relaxed), central=strategy != "isolated")
    if search.run().design is None:
        self_discharge = ", or lower `battery.self_discharge`" if battery.self_discharge else ""
        return (
            f"{opening} No battery is enough, as it runs out before the panels can fill it. "
            f"Raise `battery.initial_soc`, `lpsp` or the panels' limit{self_discharge}."
        )
    battery_units = problem.at_confidence(search.needed[max(search.needed)]).max() / (
        settings.homes if search.central else 1
    )
    battery_key = "battery.kwh" if battery.kwh else "battery.max_units"
    needed = f"{battery_units * battery.module_kwh:,.0f} kWh" if battery.kwh else f"{-(-battery_units // 1):,.0f}"
    if pv.unit_range[1] is None:
        return f"{opening} No number of panels is enough. Raise `{battery_key}`."
    pv_key = "pv.kw" if pv.kw else "pv.area_m2" if pv.area_m2 else "pv.max_units"
    return f"{opening} Raise `{battery_key}` (the most panels allowed need about {needed} a home), or `{pv_key}`."
