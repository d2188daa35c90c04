"""Checking every answer's balances and limits apart from the solver, so that a slip cannot pass as a result."""

from collections.abc import Iterator

import numpy as np

from sunsize.components.battery.step import losses_of
from sunsize.studies.microgrid.accounts import Accounts
from sunsize.studies.microgrid.formulation import Goal
from sunsize.studies.microgrid.investment import roof_m2_per_kw
from sunsize.studies.microgrid.operation import Operation, Store
from sunsize.tariffs.block import approximations

Excess = tuple[str, np.ndarray | float]  # a rule, and by how much it is broken
_TOLERANCE_KW = 1e-3
_TOLERANCE_SHARE = 1e-6  # of the peak load
_TOLERANCE_OF_YEAR = 1e-4  # of a year's cost or CO2


def audit(operation: Operation, *, repeats: bool = True) -> None:
    _refuse(broken_rules(operation, repeats=repeats))


def audit_goal(operation: Operation, accounts: Accounts, goal: Goal) -> None:
    """The payback limit and the cap on CO2. Where the model only approximates the bill, a late payback is a warning."""
    broken = []
    if goal.most_co2_kg is not None and accounts.co2_kg > goal.most_co2_kg * (1 + _TOLERANCE_OF_YEAR) + 1:
        broken.append("CO2 cap")
    is_exact = not approximations(operation.problem.schedule)
    if is_exact and goal.baseline_cost is not None and pays_back_late(operation, accounts, goal.baseline_cost):
        broken.append("payback limit")
    _refuse(broken)


def pays_back_late(operation: Operation, accounts: Accounts, baseline_cost: float) -> bool:
    years = operation.problem.settings.finance.max_payback_years
    if not years or not accounts.capital_cost:
        return False
    shortfall = accounts.outlay / years - (baseline_cost - accounts.operating_cost)
    return shortfall > _TOLERANCE_OF_YEAR * abs(baseline_cost) + 1


def _refuse(broken: list[str]) -> None:
    if broken:
        raise RuntimeError(f"An answer breaks these rules, which is a fault in Sunsize: {', '.join(broken)}")


def broken_rules(operation: Operation, *, repeats: bool = True) -> list[str]:
    """`repeats` asks that stores end each period as they began it."""
    tolerance = _TOLERANCE_KW + _TOLERANCE_SHARE * operation.problem.electric_kw.max()
    rules = [
        *_sizes(operation),
        *_flows(operation),
        *_store(operation, "battery", operation.battery, repeats),
        *_store(operation, "heat_storage", operation.heat_storage, repeats),
        *_generators(operation),
        *_demand_response(operation),
    ]
    return [name for name, excess in rules if not np.max(excess) <= tolerance]


def _sizes(operation: Operation) -> Iterator[Excess]:
    design, settings = operation.design, operation.problem.settings
    for name, item in operation.problem.items.items():
        for dimension, size in item.sizes.items() if design.has(name) else ():
            chosen = design.sizes[name, dimension]
            yield f"{name} size", max(size.least - chosen, chosen - (np.inf if size.most is None else size.most))
            if size.per_unit:
                yield f"{name} in whole units", abs(chosen - round(chosen / size.per_unit) * size.per_unit)
    if settings.roof_area_m2 is not None:
        covered_m2 = sum(design.kw(name) * m2 for name, m2 in roof_m2_per_kw(settings).items())
        yield "roof area", covered_m2 - settings.roof_area_m2


def _flows(operation: Operation) -> Iterator[Excess]:
    problem, battery, tank = operation.problem, operation.battery, operation.heat_storage
    generated_kw = operation.renewable_kw + operation.generator_kw
    supplied_kw = generated_kw + operation.import_kw - operation.export_kw + battery.discharge_kw - battery.charge_kw
    wanted_kw = problem.electric_kw - operation.dropped(electric=True) - operation.relieved_kw
    yield "electricity balance", abs(supplied_kw - wanted_kw)
    heat_kw = operation.boiler_kw + operation.free_heat_kw + tank.discharge_kw - tank.charge_kw
    yield "heat balance", operation.heat_wanted_kw - heat_kw
    flows = (
        operation.import_kw,
        operation.export_kw,
        operation.renewable_kw,
        operation.boiler_kw,
        operation.relieved_kw,
    )
    yield "no negative flow", -np.min([*flows, *battery, *tank, *operation.dropped_kw])
    yield "PV and wind output", operation.renewable_kw - operation.available_kw
    sellable_kw = generated_kw + battery.discharge_kw * operation.battery_may_export
    yield "export limit", operation.export_kw - np.minimum(operation.export_limit_kw, sellable_kw)
    yield "import or export", np.minimum(operation.import_kw, operation.export_kw)
    yield "charge or discharge", np.minimum(battery.charge_kw, battery.discharge_kw)
    chiller = problem.settings.absorption_chiller
    most_relief_kw = operation.design.kw("absorption_chiller") / chiller.electric_cop if chiller else 0
    yield "absorption chiller", operation.relieved_kw - np.minimum(problem.kw["cooling"], most_relief_kw)


def _store(operation: Operation, name: str, store: Store, repeats: bool) -> Iterator[Excess]:
    settings, steps = getattr(operation.problem.settings, name), operation.problem.steps
    kwh, kw = operation.design.kwh(name), operation.design.kw(name)
    if operation.design.has(name):
        hours = (settings.min_hours, settings.max_hours or np.inf)
        yield f"{name} hours", max(hours[0] * kw - kwh, kwh - hours[1] * max(kw, 1e-9))
    if name == "battery":
        settings, kwh, kw = operation.problem.bank.losses, operation.battery_kwh, operation.battery_kw
    yield f"{name} power", np.maximum(store.charge_kw, store.discharge_kw) - kw
    yield f"{name} capacity", store.stored_kwh - kwh
    if not kwh and not kw:
        return
    losses = losses_of(settings, steps.hours)
    added_kw = store.charge_kw * losses.stored_per_charged - store.discharge_kw * losses.drawn_per_delivered
    expected_kwh = store.stored_kwh[steps.previous] * losses.kept_per_step + added_kw * steps.hours
    yield f"{name} balance", abs(store.stored_kwh - expected_kwh)[0 if repeats else 1 :]
    floor_kwh = settings.min_soc * kwh + (operation.design.backup_kwh if name == "battery" else 0)
    yield f"{name} floor", np.where(repeats | (store.discharge_kw > 0), floor_kwh - store.stored_kwh, 0)


def _generators(operation: Operation) -> Iterator[Excess]:
    problem = operation.problem
    for name, generator in problem.generators(operation.generators).items():
        running, output_kw, cover_kw = operation.generators[name]
        running_kw, installed_kw = running * generator.module_kw, operation.design.kw(name)
        yield f"{name} runs whole units", abs(running - running.round()) * generator.module_kw
        yield f"{name} rating", np.maximum(running_kw - installed_kw, output_kw + cover_kw - running_kw)
        yield f"{name} minimum load", generator.min_load * running_kw - output_kw
        yield f"{name} reserve", -cover_kw if generator.fast else abs(cover_kw)
        if generator.max_hours_per_year is not None:
            yield f"{name} hours", (problem.hours @ running_kw - generator.max_hours_per_year * installed_kw) / 8760


def _demand_response(operation: Operation) -> Iterator[Excess]:
    problem = operation.problem
    for tranche, dropped_kw in zip(problem.settings.demand_response, operation.dropped_kw, strict=True):
        most_kw = tranche.share * problem.kw[tranche.end_use]
        yield "demand response share", dropped_kw - most_kw
        if tranche.max_hours_per_year is not None:
            used = np.divide(dropped_kw, most_kw, out=np.zeros_like(most_kw), where=most_kw > 1e-9)
            yield "demand response hours", problem.hours @ used - tranche.max_hours_per_year
