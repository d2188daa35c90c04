"""Answers as rows of the study's tables."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sunsize.studies.microgrid.accounts import Accounts
from sunsize.studies.microgrid.clouds import Clouds
from sunsize.studies.microgrid.drops import SLOTS
from sunsize.studies.microgrid.equipment import Design
from sunsize.studies.microgrid.operation import Operation
from sunsize.studies.microgrid.optimise import Optimum
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.settings import GENERATORS
from sunsize.studies.microgrid.typical_days import DAY_TYPES
from sunsize.timeline.calendar import HOUR


def sizes(design: Design) -> dict[str, float]:
    return {
        **{f"{name}_kw": design.kw(name) for name in ("pv", "wind", "solar_thermal", "absorption_chiller")},
        **{f"{name}_kwh": design.kwh(name) for name in ("battery", "heat_storage")},
        **{f"{name}_kw": design.kw(name) for name in ("battery", "heat_storage")},
        "generator_kw": design.generator_kw,
    }


class Judged(NamedTuple):
    """A design's accounts and those of business as usual, both by the optimiser or both by the replay."""

    design: Design
    accounts: Accounts
    before: Accounts

    @property
    def savings(self) -> float:
        return self.before.annual_cost - self.accounts.annual_cost


def design_row(promise: Judged, optimum: Optimum) -> dict[str, Any]:
    """`optimum` is the optimiser's answer that the design is, or that its search began from."""
    accounts = promise.accounts
    return sizes(promise.design) | {
        "annual_cost": accounts.annual_cost,
        "capital_cost": accounts.capital_cost,
        "payback_years": accounts.payback_years(promise.before.annual_cost),
        "co2_kg": accounts.co2_kg if optimum.operation.problem.settings.co2 else None,
        "solver_status": "time_limit" if optimum.timed_out else "optimal",
        "mip_gap": optimum.gap,
    }


def summary_row(promise: Judged, replayed: Judged, optimum: Optimum) -> dict[str, Any]:
    (design, accounts, before), settings = promise, optimum.operation.problem.settings
    return design_row(promise, optimum) | {
        "sizing": "replay" if settings.sizes_by_replay else "plan",
        "baseline_cost": before.annual_cost,
        "savings": promise.savings,
        "backup_kwh": design.backup_kwh,
        "peak_kw": accounts.bill.peak_kw.max(),
        "baseline_peak_kw": before.bill.peak_kw.max(),
        "import_kwh": accounts.bill.import_kwh.sum(),
        "baseline_import_kwh": before.bill.import_kwh.sum(),
        "export_kwh": accounts.bill.export_kwh.sum(),
        "curtailed_kwh": accounts.curtailed_kwh,
        "generator_kwh": sum(kwh for name, kwh in accounts.output_kwh.items() if name.startswith(GENERATORS)),
        "fuel_kwh": accounts.fuel_kwh,
        "gas_kwh": accounts.gas_kwh,
        "baseline_co2_kg": before.co2_kg if settings.co2 else None,
        "replayed_cost": replayed.accounts.annual_cost,
        "replayed_baseline_cost": replayed.before.annual_cost,
        "replayed_savings": replayed.savings,
        "replayed_peak_kw": replayed.accounts.bill.peak_kw.max(),
        "replayed_co2_kg": replayed.accounts.co2_kg if settings.co2 else None,
    }


def costs(**accounts: Accounts) -> pd.DataFrame:
    return pd.DataFrame({column: each.lines for column, each in accounts.items()}).rename_axis("line").reset_index()


def monthly(promised: Accounts, replay: Accounts, baseline_replay: Accounts) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "month": np.arange(1, 13),
            "bill": promised.bill.total,
            "replayed_bill": replay.bill.total,
            "peak_kw": promised.bill.peak_kw,
            "replayed_peak_kw": replay.bill.peak_kw,
            "replayed_baseline_peak_kw": baseline_replay.bill.peak_kw,
        }
    )


def generators(plan: Operation) -> pd.DataFrame:
    hours, rows = plan.problem.hours, []
    for name, generator in plan.problem.generators(plan.generators).items():
        kw, flows = plan.design.kw(name), plan.generators[name]
        units = round(kw / generator.module_kw)
        rows.append((name.removeprefix(GENERATORS), units, kw, hours @ flows.output_kw, hours @ flows.running / units))
    return pd.DataFrame(rows, columns=["generator", "units", "generator_kw", "generator_kwh", "running_hours"])


def drops(problem: Problem, clouds: Clouds) -> pd.DataFrame:
    if clouds.drops is None:
        return pd.DataFrame()
    slots = np.arange(SLOTS)
    mean = np.bincount(problem.slots, problem.hours * problem.kw["pv"]) / np.bincount(problem.slots, problem.hours)
    table = pd.DataFrame(
        {
            "month": slots // 24 + 1,
            "hour": slots % 24,
            "mean_kw_per_kw": mean,
            "cloudy_day_kw_per_kw": np.minimum(clouds.cloudy_day_kw_per_kw, mean),
            "low_kw_per_kw": clouds.drops.low_kw_per_kw,
            "depth": clouds.drops.lost_kw_per_kw(slots, mean) / np.maximum(mean, 1e-9),
            "duration_hours": clouds.drops.hours,
            "estimated": clouds.drops.estimated,
        }
    )
    return table.dropna()


def dispatch(plan: Operation) -> pd.DataFrame:
    problem = plan.problem
    steps = np.arange(problem.steps.count)
    when = {"day_type": np.resize(np.repeat(DAY_TYPES, 24), len(steps))} if problem.is_typical_days else _times(problem)
    return pd.DataFrame(
        {"step": steps, **when, "month": problem.slots // 24 + 1, "hour": problem.slots % 24, "days": problem.hours}
        | _flows(plan)
        | {"drop_kw": plan.drop_kw, "reserve_kw": plan.reserve_kw, "demand_kw": plan.demand_kw}
    )


def replay(operation: Operation) -> pd.DataFrame:
    """Every minute of a year for each case would swamp the results, so steps are joined into quarter hours."""
    steps = pd.DataFrame(_times(operation.problem) | _flows(operation))
    if operation.problem.steps.hours >= 0.25:
        return steps
    joined = {name: "last" if name.endswith("_kwh") else "mean" for name in steps.columns.drop("time")}
    return steps.groupby(steps["time"].dt.floor("15min")).agg(joined).reset_index()


def _times(problem: Problem) -> dict[str, Any]:
    step = pd.Timedelta(seconds=round(problem.steps.hours * HOUR.total_seconds()))
    return {"time": pd.date_range(problem.schedule.index[0], periods=problem.steps.count, freq=step)}


def _flows(operation: Operation) -> dict[str, np.ndarray]:
    flows = {
        "load_kw": operation.problem.electric_kw,
        "import_kw": operation.import_kw,
        "export_kw": operation.export_kw,
        "pv_kw": operation.pv_kw,
        "wind_kw": operation.wind_kw,
        "curtailed_kw": operation.curtailed_kw,
        "generator_kw": operation.generator_kw,
        **operation.battery._asdict(),
        "demand_response_kw": operation.dropped(electric=True),
        "absorption_kw": operation.relieved_kw,
        "heat_kw": operation.heat_wanted_kw,
        "free_heat_kw": operation.free_heat_kw,
        "boiler_kw": operation.boiler_kw,
        "stored_heat_kwh": operation.heat_storage.stored_kwh,
    }
    return {name: np.where(flow > 1e-9, flow, 0.0) for name, flow in flows.items()}
