"""One case of the `household` study."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from sunsize.components.costs import rebate_warnings
from sunsize.economics.cash_flows import mean_cash_flows
from sunsize.economics.discounting import rates_of
from sunsize.studies.existing import metered_site
from sunsize.studies.household import assessment, tables
from sunsize.studies.household.choice import Chooser, NoBestSize
from sunsize.studies.household.home import Home
from sunsize.studies.household.lives import Lives, mean_lives
from sunsize.studies.household.one_price import least_bill_at_one_price
from sunsize.studies.household.settings import Household
from sunsize.studies.household.shortlist import shortlist
from sunsize.studies.household.sunlight import Sunlight
from sunsize.studies.household.valuation import HomeYear
from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.weather_years import weather_year_notes, weather_years
from sunsize.tariffs.baseline import sells_exports
from sunsize.tariffs.choice import contenders, warnings_about_choice
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import billing_step
from sunsize.timeline.calendar import HOUR, step_of

_WORN_OUT_SHARE = 0.6


def run(settings: Household, inputs: Inputs) -> Outcome:
    years = weather_years(settings, inputs)
    homes, warnings = homes_of(settings, years[0], len(years))
    by_tariff = list(zip(homes, *(_in_year(homes, year, len(years)) for year in years[1:]), strict=True))
    rates = rates_of(settings.finance)
    tariffs = [home.tariff for home in homes]
    warnings += [*weather_year_notes(settings, years, tariffs), *_idle_without_smart(settings)]
    may_win = contenders(tariffs)
    cheapest = min(
        compress(by_tariff, may_win), key=lambda own: sum(rates.levelised(home.baseline.yearly_bill[0]) for home in own)
    )
    try:
        choosers = []
        for its_years in by_tariff:
            first, *others = map(HomeYear, its_years, (home.baseline for home in cheapest))
            choosers.append(Chooser(*first, others))
    except NoBestSize as reason:
        return Outcome(status="infeasible", message=str(reason), warnings=warnings)

    rivals = list(compress(choosers, may_win))
    winner = max(rivals, key=lambda chooser: round(chooser.best.npv, 6))
    warnings += warnings_about_choice(tariffs, winner.home.tariff, [-chooser.best.npv for chooser in choosers])
    parts = defaultdict(list)
    for chooser in choosers:
        home, best = chooser.home, chooser.best
        lives = [year.home.lives(best.storage, [best.design]) for year in chooser.years]
        first_years = [year.home.first_year(best.storage, best.design) for year in chooser.years]
        by_year = {
            year.year: assessment.cash_flows_of(chooser, life, before.baseline)
            for year, life, before in zip(years, lives, cheapest, strict=True)
        }
        for name, frame in assessment.shared_rows(chooser, by_year, cheapest[0], best=chooser is winner).items():
            parts[name].append(frame)
        life, flows = mean_lives(lives), mean_cash_flows(list(by_year.values()))
        row = assessment.summary_row(chooser, life, first_years, flows) | {"best": chooser is winner}
        if is_in_detail := chooser is winner or not home.tariff.in_folder:
            warnings += _warnings_about_tariff(home)
        if is_in_detail and settings.perfect_dispatch:
            gain = _gain_of_foresight(chooser, lives[0].yearly_bill[0, 0], warnings)
            row["perfect_dispatch_savings"] = None if gain is None else row["savings"] + gain
        choices = [chooser.without_battery, *chooser.with_battery]
        own = {
            tables.SUMMARY: pd.DataFrame([row]),
            tables.MODES: pd.DataFrame([assessment.design_row(home, choice) for choice in choices]),
            tables.BREAK_EVEN: assessment.break_even(chooser, max(other.without_battery.npv for other in rivals)),
            tables.CASH_FLOWS: assessment.cash_flow_rows(chooser, life, flows),
            tables.MONTHLY: assessment.monthly(life, chooser.baseline),
        }
        if chooser is winner:
            own[tables.SIZES] = assessment.sizes(chooser)
            if settings.time_series is not False:
                period = np.array(["off_peak", "shoulder", "peak"])[home.periods]
                own[tables.DISPATCH] = first_years[0].assign(period=period).rename_axis("time").reset_index()
            warnings += _warnings_about_design(chooser, life)
        for table, frame in own.items():
            parts[table.name].append(frame.assign(tariff=home.tariff.name))
    return Outcome({name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}, warnings=warnings)


def homes_of(settings: Household, inputs: Inputs, years: int = 1) -> tuple[list[Home], list[str]]:
    """The home on each tariff, in one of that many weather years."""
    location = inputs.weather(settings.site).location
    meter, existing_battery, warnings = metered_site(settings, settings.load, inputs)
    offered = inputs.tariffs(settings.tariffs)
    tariffs = [own for tariff in offered for own, _ in tariff.spans(settings.finance.years)]
    warnings += settings.idle_key_warnings(burns_fuel=False, sells_exports=any(map(sells_exports, tariffs)))
    warnings += settings.free_equipment_warnings()
    meter_step = step_of(meter.load_kw.index)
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
    sunlight = Sunlight(settings, inputs, meter.load_kw.index, years)

    def home_on(tariff: Tariff) -> Home:
        return Home(settings, tariff, meter, existing_battery, step, location, sunlight)

    homes = list(map(home_on, shortlist(offered, home_on)))
    if len(homes) < len(offered):
        warnings.append(f"All {len(offered):,} plans were searched, and the tables hold the best {len(homes)}.")
    return homes, warnings


def _in_year(homes: list[Home], inputs: Inputs, years: int) -> list[Home]:
    settings = homes[0].settings
    location = inputs.weather(settings.site).location
    meter, existing_battery, _ = metered_site(settings, settings.load, inputs)
    sunlight = Sunlight(settings, inputs, meter.load_kw.index, years)
    return [
        Home(settings, home.offered, meter, existing_battery, home.least_step, location, sunlight, home.no_new_battery)
        for home in homes
    ]


def _idle_without_smart(settings: Household) -> Iterator[str]:
    keys = [f"batteries.{name}.export" for name, battery in settings.batteries.items() if battery.export]
    keys += ["forecast_error"] * settings.changed("forecast_error")
    for name in keys if "smart" not in settings.modes else ():
        yield f"`{name}` has no effect, as `modes` does not name `smart`."


def _warnings_about_tariff(first: Home) -> Iterator[str]:
    for home in (first, *(later for later, _ in first.later)):
        yield from (*home.schedule.warnings, *home.misfits)
        if max(home.windows, default=home.step) > home.step:
            minutes = home.step.total_seconds() / 60
            yield (
                f'Tariff "{home.tariff.name}" measures demand or nets exports over more than the {minutes:g}-minute '
                "steps that its other terms need. Each step counts alone, so its bills are somewhat too high."
            )


def _gain_of_foresight(chooser: Chooser, bill: float, warnings: list[str]) -> float | None:
    """Over `bill`, which is the first year's in the first weather year."""
    (battery, _), design, name = chooser.best.storage, chooser.best.design, chooser.home.tariff.name
    if battery is None:  # an existing battery alone is not dispatched with foresight, so its gain is unknown
        return None if chooser.home.existing_battery else 0.0
    if (least := least_bill_at_one_price(chooser.home, chooser.settings.batteries[battery], design)) is not None:
        return max(bill - least, 0.0)
    if chooser.home.step < HOUR / 4:
        warnings.append("Perfect dispatch is left out at steps under 15 minutes, where it would need several GB.")
        return None
    # Pyomo takes longer to import than a home without a battery takes to size.
    from pyomo.common.gc_manager import PauseGC

    from sunsize.studies.household.perfect import perfect_dispatch

    with PauseGC():  # collections would take a third of the time
        yardstick = perfect_dispatch(chooser.home, chooser.settings.batteries[battery], design)
    if yardstick is None:
        warnings.append(f'Perfect dispatch on "{name}" could not be solved in time. Try `resolution: hourly`.')
        return None
    if not yardstick.is_least:
        warnings.append(
            f'Perfect dispatch on "{name}" is the best that was found. Its prices allow no proof that none saves more.'
        )
    return max(bill - yardstick.bill, 0.0)


def _warnings_about_design(chooser: Chooser, life: Lives) -> Iterator[str]:
    settings, design, battery = chooser.settings, chooser.best.design, chooser.best.storage.battery
    years = settings.finance.years
    if settings.pv:
        yield from rebate_warnings("pv", settings.pv, design.pv_units * settings.pv.module_kw)
    if settings.pv and design.pv_units and not settings.pv.is_priced:
        yield "The panels cost nothing, as `pv` gives no price."
    if settings.pv and design.pv_units and design.pv_units == settings.pv.max_units != settings.pv.min_units:
        yield "The best design has as many panels as `pv.max_units` allows. More might pay."
    if battery is None:
        return
    product = settings.batteries[battery]
    units = design.battery_units
    yield from rebate_warnings(f"batteries.{battery}", product, units * product.module_kw, units * product.module_kwh)
    if not product.is_priced:
        yield f"The battery costs nothing, as `batteries.{battery}` gives no price."
    if life.battery_life_years[0] is None and years > 15:
        yield f"The battery is taken to last all {years} years, which few do. Set `batteries.{battery}.life_years`."
    least_share = life.capacity_kwh.min() / (units * product.module_kwh)
    if least_share < (product.end_of_life_capacity if product.fade_per_cycle else _WORN_OUT_SHARE) - 1e-9:
        yield (
            f"The battery is used {'past its `cycle_life`, ' * bool(product.fade_per_cycle)}until it has faded to "
            f"{least_share:.0%} of its capacity. To replace it sooner, lower `batteries.{battery}.life_years`."
        )
