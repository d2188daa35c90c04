"""One case of the `feeder` study."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sunsize.studies.feeder.assessment import Assessment
from sunsize.studies.feeder.circuit import NoSolution
from sunsize.studies.feeder.day import Profiles, solve_day
from sunsize.studies.feeder.engine import opened_engine
from sunsize.studies.feeder.hosting import hosting_capacity
from sunsize.studies.feeder.ieee519 import MOST_GENERATION_SHARE
from sunsize.studies.feeder.problem import Problem, Unsolved
from sunsize.studies.feeder.settings import Feeder
from sunsize.studies.feeder.tables import BUSES, HARMONICS, HOURS, PV_SHARES, SUMMARY
from sunsize.studies.interface import Inputs, Outcome


def run(settings: Feeder, inputs: Inputs) -> Outcome:
    profiles = Profiles.of(settings, inputs)
    load_kw, pv_kw = settings.load_kw, settings.pv_kw
    if profiles is not None:
        load_kw = float(profiles.load_kw.max()) if load_kw is None else load_kw
        pv_kw = float(profiles.pv_kw.max()) if pv_kw is None else pv_kw
    assert load_kw is not None and pv_kw is not None, "the settings fill them in unless a day does"
    with opened_engine() as engine:
        try:
            problem = Problem.of(engine, settings, load_kw, pv_kw)
            return Outcome(_tables(settings, problem, profiles), warnings=problem.warnings)
        except Unsolved as error:
            return Outcome(status="infeasible", message=str(error))


def _tables(settings: Feeder, problem: Problem, profiles: Profiles | None) -> dict[str, pd.DataFrame]:
    found = problem.assess_or_explain(problem.point)
    summary = _summary(problem, found)
    if settings.ieee_519_edition == 2022 and summary["total_pv_kw"] > MOST_GENERATION_SHARE * summary["demand_kw"]:
        problem.warnings.append(
            f"The PV is over {MOST_GENERATION_SHARE:.0%} of the demand. For one customer with that much, IEEE 519-2022 "
            "hands the limits on current to IEEE 1547, which is not checked here. Those of IEEE 519 are shown."
        )
    tables = {BUSES.name: _buses(problem, found), HARMONICS.name: _harmonics(problem, found)}
    if settings.hosting_capacity:
        summary |= _hosting(problem, settings.min_load_share)
    if settings.compare_shares and problem.network.customer_buses:
        tables[PV_SHARES.name] = _pv_shares(problem, settings.compare_shares)
    if profiles is not None:
        hours = tables[HOURS.name] = solve_day(problem, profiles, settings.day, found.solution.demand_kw)
        summary |= {"day_loss_kwh": hours["loss_kw"].sum(), "day_hours_over_limits": hours["limits_broken"].count()}
    return {SUMMARY.name: _frame({name: [value] for name, value in summary.items()}), **tables}


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    """One block of objects, to which the pipeline gives types. Typed frames would take half as long as the solve."""
    cells = np.empty((len(columns), len(next(iter(columns.values())))), dtype=object)
    for position, values in enumerate(columns.values()):
        cells[position] = values
    return pd.DataFrame(cells.T, columns=pd.Index(list(columns), dtype=object), dtype=object, copy=False)


def _summary(problem: Problem, found: Assessment) -> dict[str, Any]:
    network, point, solution = problem.network, problem.point, found.solution
    return found.figures() | {
        "pcc_bus": network.buses[network.pcc].name,
        "pv_bus_count": len(point.pv_buses),
        "total_pv_kw": point.pv_kw * len(point.pv_buses),
        "min_voltage_bus": network.buses[int(found.lowest_pu.argmin())].name,
        "max_loading_branch": network.branches[int(solution.loading.argmax())] if solution.loading.any() else None,
        "loss_share": solution.loss_kva.real / solution.demand_kw if solution.demand_kw > 0 else None,
        "max_demand_a": found.max_demand_a,
        "short_circuit_ratio": found.short_circuit_ratio,
        "thd_v_limit": found.thd_v_limit,
        "tdd_limit": found.tdd_limit,
        "ieee_519_edition": problem.limits.edition,
    }


def _buses(problem: Problem, found: Assessment) -> pd.DataFrame:
    buses = problem.network.buses
    pv_kw = np.zeros(len(buses))
    pv_kw[list(problem.point.pv_buses)] = problem.point.pv_kw
    return _frame(
        {
            "bus": [bus.name for bus in buses],
            "upstream_bus": [bus.upstream for bus in buses],
            "distance_m": np.array([bus.distance_m for bus in buses]),
            "load_kw": np.array(problem.circuit.household_kw, dtype=float),
            "pv_kw": pv_kw,
            "min_voltage_pu": found.lowest_pu,
            "max_voltage_pu": found.highest_pu,
            "thd_v": found.bus_thd_v,
            "meets_voltage_band": ~(found.broken["undervoltage"] | found.broken["overvoltage"]),
            "thd_v_limit": problem.network.voltage_limits[:, 1],
            "meets_thd_v_limit": ~found.broken["thd_v"],
        }
    )


def _harmonics(problem: Problem, found: Assessment) -> pd.DataFrame:
    phases = problem.network.buses[problem.network.pcc].phases
    orders = np.array([1, *problem.limits.orders])
    # Time starts as the first phase's voltage rises through zero.
    turned = np.exp(-1j * orders * np.angle(found.pcc_volts[0, 0]))[:, None]
    volts, amps = (found.pcc_volts * turned).ravel(), (found.solution.pcc_amps * turned).ravel()
    voltage_shares, demand_shares = found.voltage_shares.ravel(), found.demand_shares.ravel()
    voltage_limits = np.where(orders > 1, found.voltage_limit, np.nan).repeat(len(phases))
    current_limits = np.array([np.nan, *found.current_limits]).repeat(len(phases))
    return _frame(
        {
            "harmonic": orders.repeat(len(phases)),
            "phase": np.tile(phases, len(orders)),
            "voltage_v": abs(volts),
            "voltage_angle_deg": np.angle(volts, deg=True),
            "current_a": abs(amps),
            "current_angle_deg": np.angle(amps, deg=True),
            "voltage_share": voltage_shares,
            "voltage_limit": voltage_limits,
            "demand_share": demand_shares,
            "current_limit": current_limits,
            "meets_voltage_limit": ~(voltage_shares > voltage_limits),
            "meets_current_limit": ~(demand_shares > current_limits),
        }
    )


def _hosting(problem: Problem, min_load_share: float) -> dict[str, Any]:
    point = replace(problem.point, pv_buses=problem.point.pv_buses or problem.network.customer_buses)
    hosting = hosting_capacity(problem, point, min_load_share) if point.pv_buses else None
    if hosting is None:
        problem.warnings.append("No hosting capacity was found. Name the buses that could get PV in `pv_buses`.")
        return {}
    columns = {
        "hosting_capacity_kw": hosting.kw_per_bus * len(point.pv_buses),
        "hosting_capacity_per_bus_kw": hosting.kw_per_bus,
        "hosting_limit": hosting.breach.limit,
        "hosting_limit_at": hosting.breach.place,
        "hosting_load_share": hosting.breach.load_share,
    }
    if wires := hosting_capacity(problem.without_harmonics(), point, min_load_share):
        columns["hosting_without_harmonics_kw"] = wires.kw_per_bus * len(point.pv_buses)
        columns["hosting_without_harmonics_limit"] = wires.breach.limit
    return columns


def _pv_shares(problem: Problem, shares: list[float]) -> pd.DataFrame:
    rows = []
    for share in sorted(set(shares)):
        point = replace(problem.point, pv_buses=problem.network.spread(share))
        try:
            figures = problem.assess(point).figures()
        except NoSolution:
            problem.warnings.append(f"The power flow does not converge at a PV share of {share:g}, which is left out.")
            continue
        rows.append({"pv_share": share, "total_pv_kw": point.pv_kw * len(point.pv_buses), **figures})
    return pd.DataFrame(rows)
