"""Why a case has no answer, and the warnings about one that has."""

from collections.abc import Iterator

from sunsize.components.costs import rebate_warnings
from sunsize.errors import serious
from sunsize.studies.microgrid.audit import pays_back_late
from sunsize.studies.microgrid.catalogue import CATALOGUE
from sunsize.studies.microgrid.equipment import Design
from sunsize.studies.microgrid.investment import roof_m2_per_kw
from sunsize.studies.microgrid.operation import Operation
from sunsize.studies.microgrid.optimise import NoAnswerError, Optimiser, Optimum
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.rows import Judged
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.tariffs.baseline import sells_exports
from sunsize.tariffs.block import approximations

_NOTABLE_SHORTFALL = 0.25  # of the promised savings
_NOTABLE_BILL_ERROR = 0.03  # of business as usual


def why_no_answer(optimiser: Optimiser, outage: Outage | None) -> str:
    settings = optimiser.problem.settings
    items = optimiser.problem.items
    if settings.roof_area_m2 is not None:
        needed_m2 = sum(
            items[name].sizes["kw"].least * m2 for name, m2 in roof_m2_per_kw(settings).items() if name in items
        )
        if needed_m2 > settings.roof_area_m2:
            return f"The fixed sizes cover {needed_m2:,.0f} m², but `roof_area_m2` is {settings.roof_area_m2:,.0f}."
    if outage and settings.outage and (cause := outage.why_not(items)):
        return (
            f"No design carries {settings.outage.load_share:g} of the load for {settings.outage.hours} hours: "
            f"{cause}, or lower `outage.load_share` or `outage.hours`."
        )
    if (limit := settings.finance.max_payback_years) and (cheapest := _without_payback_limit(optimiser)) is not None:
        forced = "meets `outage`" if outage else "has the required equipment"
        return f"No design that {forced} pays back in {limit:g} years{cheapest}. Raise `finance.max_payback_years`."
    return (
        f"No sizes keep all the limits{' and meet `outage`' * bool(outage)}. Check `min_units`, `max_kw`, `max_kwh`, "
        "`min_hours` and `max_hours` against each other and against `roof_area_m2`."
    )


def _without_payback_limit(optimiser: Optimiser) -> str | None:
    """What to add about the cheapest design. None if there is still no answer."""
    try:
        years = optimiser.without_payback_limit().accounts.payback_years(optimiser.baseline.accounts.annual_cost)
    except NoAnswerError as error:
        return "" if error.timed_out else None
    return f": the cheapest takes {years:.1f}" if years else ": the cheapest saves nothing"


def runaway(optimum: Optimum) -> str | None:
    plan = optimum.operation
    if plan.export_kw.max() < plan.problem.connection_kw / 4:
        return None
    return (
        "Exports alone pay for more generation, so there is no best size. Set `export_limit_kw` or `roof_area_m2`, or "
        "a `max_kw` or `max_units`."
    )


def time_limit_message(optimum: Optimum, *, on_front: bool) -> str:
    seconds = optimum.operation.problem.settings.solver.time_limit_seconds
    subject = "A point of the front stopped" if on_front else "Stopped"
    gap = "how much better one may be is not known" if optimum.gap is None else f"one may be {optimum.gap:.2%} better"
    return f"{subject} after {seconds:g} s with the best answer so far; {gap}. Raise `solver.time_limit_seconds`."


def outage_warnings(replay: Operation) -> Iterator[str]:
    """The requirement is met on hourly means, which hide what finer data show."""
    year, design, outage = replay.problem, replay.design, replay.problem.settings.outage
    if outage and outage.hours:
        most_kw = design.generator_kw + replay.battery_kw + replay.available_kw
        if (short_kw := (outage.load_share * year.electric_kw - most_kw).max()) > 0.01:
            yield (
                f"`outage` is met on hourly means. Within some hours its load is up to {short_kw:,.1f} kW more than "
                "the design can give, so allow for that much more battery power or generation."
            )


def _idle_keys(problem: Problem) -> Iterator[str]:
    settings = problem.settings
    burns_fuel = bool(settings.generator_types or problem.heat_kw.any() or problem.kw["gas"].any())
    yield from settings.idle_key_warnings(burns_fuel=burns_fuel, sells_exports=sells_exports(problem.schedule.tariff))
    given = settings.generators if isinstance(settings.generators, dict) else {}
    for name, generator in given.items():
        own = {
            key for key in generator.given("heat_per_kwh") if generator.heat_per_kwh != CATALOGUE.get(name, {}).get(key)
        }
        if own and not problem.heat_kw.any() and not settings.absorption_chiller:
            yield (
                f"`generators.{name}.heat_per_kwh` has no effect, as no boiler's heat is there to replace. This study "
                "does not replace electric heating. For a boiler, give `end_uses.space_heat` or `end_uses.hot_water`."
            )
        if generator.fuel_co2_kg_per_kwh is not None and settings.co2 is None:
            yield f"`generators.{name}.fuel_co2_kg_per_kwh` has no effect without `co2`."
        if generator.fuel_on_site_kwh is not None and settings.outage is None:
            yield f"`generators.{name}.fuel_on_site_kwh` has no effect without `outage`."
    if settings.changed("forecast_error") and not (settings.pv or settings.wind or problem.has_own_equipment):
        yield "`forecast_error` has no effect without PV or wind."
    pv = settings.pv
    if pv and pv.model in ("derate", "file") and pv.area_m2 is None and settings.roof_area_m2 is None:
        for key in pv.given("gcr", "module_efficiency"):
            yield f"`pv.{key}` has no effect on the `{pv.model}` model without `roof_area_m2`."


def plan_warnings(optimum: Optimum, design: Design) -> Iterator[str]:
    problem = optimum.operation.problem
    settings = problem.settings
    yield from approximations(problem.schedule)
    if problem.clouds and problem.clouds.drops and problem.clouds.drops.estimated:
        yield (
            "Cloud drops are estimated from hourly sunshine, with patterns measured in Denmark. Weather in steps of 15 "
            "minutes or less would give the site's own."
        )
    on_heat = [name for name in ("solar_thermal", "heat_storage") if getattr(settings, name)]
    if on_heat and not problem.heat_kw.any() and not settings.absorption_chiller:
        yield f"`{on_heat[0]}` has no heat load to serve. Give `end_uses.space_heat` or `end_uses.hot_water`."
    if settings.absorption_chiller and not problem.kw["cooling"].any():
        yield "`absorption_chiller` has no cooling load to serve. Give `end_uses.cooling` or `end_uses.refrigeration`."
    yield from _idle_keys(problem)
    for name, item in problem.items.items():
        yield from rebate_warnings(name, item.equipment, design.kw(name), design.kwh(name))
        if item.equipment.is_priced and item.equipment.life_years is None and design.has(name):
            yield f"`{name}` has no `life_years`, so its capital is spread over {settings.finance.years} years."
    is_limited = settings.finance.max_payback_years or settings.roof_area_m2 is not None
    is_limited = is_limited or all(item.sizes["kw"].most is not None for item in problem.items.values())
    if settings.objective != "cost" and not is_limited:
        yield (
            "Nothing limits what the cleanest design may spend, so it can be absurdly large. Set "
            "`finance.max_payback_years`, `roof_area_m2`, or a `max_kw` and `max_kwh`."
        )


def replay_warnings(optimum: Optimum, planned: Judged, replayed: Judged) -> Iterator[str]:
    """Where the replay of the optimiser's design belies its plan."""
    problem, before = optimum.operation.problem, replayed.before.annual_cost
    settings, shortfall = problem.settings, planned.savings - replayed.savings
    overruns = shortfall > min(_NOTABLE_SHORTFALL * abs(planned.savings), _NOTABLE_BILL_ERROR * abs(before)) + 1
    promise = f"savings of {planned.savings:,.0f} a year, but makes {replayed.savings:,.0f} in the replay"
    if settings.sizes_by_replay:
        if overruns and settings.replay == "rules":
            yield f"The optimiser's own design promised {promise}. The design and figures shown are the replay's best."
        return
    advice = "Go by the replay's figures, or set `sizing: replay`."
    if overruns:
        yield serious(f"The design promises {promise}. {advice}")
    more_kg = replayed.accounts.co2_kg - planned.accounts.co2_kg
    if settings.objective == "co2" and more_kg > _NOTABLE_BILL_ERROR * replayed.before.co2_kg:
        emitted = f"{planned.accounts.co2_kg:,.0f} kg of CO2 a year, but emits {replayed.accounts.co2_kg:,.0f}"
        yield serious(f"The design promises {emitted} in the replay. {advice}")
    if pays_back_late(optimum.operation, replayed.accounts, before):
        yield serious(f"In the replay, the design does not pay back within `finance.max_payback_years`. {advice}")
    elif pays_back_late(optimum.operation, planned.accounts, planned.before.annual_cost):
        yield "By its exact bill, the design does not pay back within `finance.max_payback_years`."
    if before - planned.before.annual_cost > _NOTABLE_BILL_ERROR * abs(before):
        yield (
            f"Business as usual costs {before:,.0f} on the recorded load, but {planned.before.annual_cost:,.0f} in the "
            "model, whose steps smooth away peaks. Go by the replayed costs, or set `sizing: replay`."
        )


def late_in_replay(replayed: Judged, settings: Microgrid) -> str:
    years = replayed.accounts.payback_years(replayed.before.annual_cost)
    return (
        f"No design that {'meets `outage`' if settings.outage else 'has the required equipment'} pays back in "
        f"{settings.finance.max_payback_years:g} years in the replay: the nearest "
        f"{f'takes {years:.1f}' if years else 'saves nothing'}. Raise `finance.max_payback_years`."
    )
