"""One case of the `household` study."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from pyomo.common.gc_manager import PauseGC

from sunsize.studies.household import assessment, tables
from sunsize.studies.household.choice import Chooser, NoBestSize
from sunsize.studies.household.perfect import perfect_dispatch
from sunsize.studies.household.plan import Life, Plan
from sunsize.studies.household.settings import Household
from sunsize.studies.household.sunlight import Sunlight
from sunsize.studies.interface import Inputs, Outcome
from sunsize.tariffs.schedule import billing_step
from sunsize.timeline.calendar import HOUR, at_step, one_year, step_of


def run(settings: Household, inputs: Inputs) -> Outcome:
    plans, warnings = plans_of(settings, inputs)
    before = min((plan.monthly_without_system for plan in plans), key=np.sum)
    try:
        choosers = [Chooser(plan, float(before.sum())) for plan in plans]
    except NoBestSize as reason:
        return Outcome(status="infeasible", message=str(reason), warnings=warnings)

    winner = max(choosers, key=lambda chooser: round(chooser.best.npv, 6))
    parts = defaultdict(list)
    for chooser in choosers:
        plan, best = chooser.plan, chooser.best
        life = plan.life(best.storage, best.design)
        flows = assessment.cash_flows(chooser, life)
        row = assessment.summary_row(chooser, life, flows) | {"best": chooser is winner}
        row["perfect_dispatch_savings"] = _perfect_savings(chooser, row["savings"], warnings)
        choices = [chooser.without_battery, *chooser.with_battery]
        own = {
            tables.SUMMARY: pd.DataFrame([row]),
            tables.MODES: pd.DataFrame([assessment.design_row(plan, choice) for choice in choices]),
            tables.BREAK_EVEN: assessment.break_even(chooser, max(other.without_battery.npv for other in choosers)),
            tables.CASH_FLOWS: flows,
            tables.MONTHLY: assessment.monthly(life, before),
        }
        if chooser is winner:
            period = np.array(["off_peak", "shoulder", "peak"])[plan.periods]
            own[tables.SIZES] = assessment.sizes(chooser)
            own[tables.DISPATCH] = life.first_year.assign(period=period).rename_axis("time").reset_index()
            warnings += _doubts_about_design(chooser, life)
        for table, frame in own.items():
            parts[table.name].append(frame.assign(tariff=plan.tariff.name))
    return Outcome({name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}, warnings=warnings)


def plans_of(settings: Household, inputs: Inputs) -> tuple[list[Plan], list[str]]:
    load, location = inputs.load(settings.load), inputs.weather(settings.site).location
    load_kw, warnings = one_year(load.kw)
    tariffs = [inputs.tariff(name) for name in settings.tariffs]
    meter_step = step_of(load_kw.index)
    usual_step = max(meter_step, HOUR / 4) if any(tariff.demand_charges for tariff in tariffs) else HOUR
    step = {"meter": meter_step, "hourly": HOUR, None: usual_step}[settings.resolution]
    # A longer step flatters PV, so plans compare fairly only if all take the shortest that any of them needs.
    step = min(step, max(meter_step, min(billing_step(tariff, step, location) for tariff in tariffs)))
    nets_each_step = any(tariff.export.rule in ("feed_in", "net_billing") for tariff in tariffs)
    if step > meter_step and settings.resolution is None and settings.pv and nets_each_step:
        warnings.append(
            f"The load is averaged over {step.total_seconds() / 60:g} minutes, so PV seems to serve more of it than "
            "it does, and savings may be a few per cent too high. `resolution: meter` is slower but avoids that."
        )
    if "export_kw" in load.table and load.table["export_kw"].any():
        net_kw = load_kw - load.table["export_kw"].loc[load_kw.index]
        cancelled_kwh = load_kw.sum() * (meter_step / HOUR) - at_step(net_kw, step).clip(lower=0).sum() * (step / HOUR)
        warnings.append("The meter already records exports. They go on as they are, and a battery may store them.")
        if cancelled_kwh >= 1:
            warnings.append(
                f"{cancelled_kwh:,.0f} kWh of the meter's imports cancel against exports in the same step, so bills "
                "with and without a system are both too low. The `bill` study keeps them apart."
            )
        load_kw = net_kw
    sunlight = Sunlight(settings, inputs, load_kw.index)
    plans = [Plan(settings, tariff, load_kw, step, location, sunlight) for tariff in tariffs]
    for plan in plans:
        warnings += plan.schedule.warnings
        if max(plan.windows, default=plan.step) > plan.step:
            minutes = plan.step.total_seconds() / 60
            warnings.append(
                f'Tariff "{plan.tariff.name}" measures demand or nets exports over more than the {minutes:g}-minute '
                "steps that its other terms need. Each step counts alone, so its bills are somewhat too high."
            )
    return plans, warnings


def _perfect_savings(chooser: Chooser, savings: float, warnings: list[str]) -> float | None:
    (battery, _), design, name = chooser.best.storage, chooser.best.design, chooser.plan.tariff.name
    if battery is None:
        return savings
    if chooser.plan.step < HOUR / 4:
        warnings.append("Perfect dispatch is left out at steps under 15 minutes, where it would need several GB.")
        return None
    with PauseGC():  # collections would take a third of the time
        yardstick = perfect_dispatch(chooser.plan, chooser.settings.batteries[battery], design)
    if yardstick is None:
        warnings.append(f'Perfect dispatch on "{name}" could not be solved in time. Try `resolution: hourly`.')
        return None
    if not yardstick.is_least:
        warnings.append(
            f'Perfect dispatch on "{name}" is the best that was found. Its prices allow no proof that none saves more.'
        )
    return max(chooser.baseline_bill - yardstick.bill, savings)


def _doubts_about_design(chooser: Chooser, life: Life) -> Iterator[str]:
    settings, design, battery = chooser.settings, chooser.best.design, chooser.best.storage.battery
    years = settings.finance.years
    if settings.pv and design.pv_units and not settings.pv.price(design.pv_units):
        yield "The panels cost nothing, as `pv` gives no price."
    if settings.pv and design.pv_units and design.pv_units == settings.pv.max_units != settings.pv.min_units:
        yield "The best design has as many panels as `pv.max_units` allows. More might pay."
    if battery is None:
        return
    product = settings.batteries[battery]
    if not product.pack_cost:
        yield f"The battery costs nothing, as `batteries.{battery}` gives no price."
    if product.life_years is None and years > 15:
        yield f"The battery is taken to last all {years} years, which few do. Set `batteries.{battery}.life_years`."
    least_share = life.capacity_kwh.min() / (design.battery_units * product.pack_kwh)
    if least_share < product.end_of_life_capacity - 1e-9:
        yield (
            f"The battery is used past its `cycle_life`, until it has faded to {least_share:.0%} of its capacity. "
            f"To replace it sooner, lower `batteries.{battery}.life_years`."
        )
