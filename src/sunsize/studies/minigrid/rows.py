"""Designs as rows of the study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from sunsize.components.generator.step import fuel_and_co2
from sunsize.economics.cash_flows import LINES, after_tax_value
from sunsize.economics.discounting import rates_of
from sunsize.results.design_rows import design_rows
from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.appraisal import Appraisal, TargetTest
from sunsize.studies.minigrid.costs import Costs
from sunsize.studies.minigrid.estimate import Estimate
from sunsize.studies.minigrid.margin import margin_of
from sunsize.studies.minigrid.plants import plants_of
from sunsize.studies.minigrid.problem import (
    BATTERY_KW,
    BATTERY_KWH,
    CYCLE_CHARGING,
    PV_KW,
    RESERVE_SOC,
    Problem,
)
from sunsize.studies.minigrid.search import Found
from sunsize.studies.minigrid.simulation import DEMAND, PV_OUTPUT, WIND_OUTPUT, simulate
from sunsize.studies.minigrid.space import Space, size_axes
from sunsize.studies.minigrid.tables import COSTS, KINDS, SIZES
from sunsize.studies.minigrid.trials import Trials

_MAP_STEPS = 6  # on each side of the best
_CENTURY_YEARS = 100
_FLOWS = {
    "generator_kw": op.GENERATED,
    "charge_kw": op.CHARGED,
    "discharge_kw": op.DELIVERED,
    "import_kw": op.BOUGHT,
    "export_kw": op.SOLD,
    "curtailed_kw": op.CURTAILED,
    "dumped_kw": op.DUMPED,
    "unserved_kw": op.UNSERVED,
}


def kind_tables(costs: Costs, found: Found, rank: int) -> dict[str, pd.DataFrame]:
    appraisal, kind = found.appraisal, found.space.kind.name
    row = _design_row(costs, appraisal)
    tables = design_rows(appraisal.flows, row, _served_kwh(appraisal.figures[:, 0]), option=kind, best=rank == 1)
    lines = []
    for component in (*costs.problem.settings.equipment(), "grid", "lost_load"):
        flows = costs.cash_flows(appraisal.design, appraisal.plants, appraisal.figures, component)
        lines += [(kind, component, line, -worth) for line in LINES if (worth := flows.worth(line))]
    return tables | {
        KINDS.name: pd.DataFrame([{"kind": kind, "rank": rank} | row]),
        COSTS.name: pd.DataFrame(lines, columns=["kind", "component", "line", "present_cost"]),
    }


def _design_row(costs: Costs, appraisal: Appraisal) -> dict[str, Any]:
    problem, (design,), figures, flows = costs.problem, appraisal.design, appraisal.figures[:, 0], appraisal.flows
    settings = problem.settings
    row: dict[str, Any] = {}
    for stage, prefix in zip(problem.stages, ("", "added_"), strict=False):
        row |= {prefix + size.name: value for size, value in zip(SIZES, design[stage.columns], strict=True)}
        if settings.battery and not settings.battery.has_power_limit and row[f"{prefix}battery_kwh"]:
            row[f"{prefix}battery_kw"] = None
    if appraisal.plants.by_year[op.GENERATOR].any():
        row["dispatch"] = "cycle_charging" if design[CYCLE_CHARGING] else "load_following"
    if settings.grid and appraisal.plants.by_year[op.CAPACITY].any():
        row["reserve_soc"] = design[RESERVE_SOC]
    for purchase in costs.purchases(appraisal.design, appraisal.plants, appraisal.figures):
        is_replaced = purchase.kw[0] + purchase.kwh[0] > 0 and purchase.life_years[0] <= _CENTURY_YEARS
        if purchase.name in ("battery", "generator") and is_replaced:
            row.setdefault(f"{purchase.name}_life_years", purchase.life_years[0])

    served_kwh, value = _served_kwh(figures), after_tax_value(settings.finance)
    lost_load = (settings.unserved_cost_per_kwh or 0.0) * figures[op.UNSERVED] @ value  # no cash is paid for it
    sales = float(served_kwh * rates_of(settings.finance).price_growth @ value)
    by_year = years_table(problem, appraisal)
    return row | {
        "capital_cost": flows.capital_cost,
        "net_present_cost": appraisal.net_present_cost,
        "lcoe": flows.lcoe(served_kwh),
        "break_even_tariff": (appraisal.net_present_cost - lost_load) / sales if sales > 1e-6 else None,
        "unserved_share": by_year["unserved_share"].max(),
        "lpsp": by_year["lpsp"].max(),
        "trials_met_share": np.mean(appraisal.trial_excess <= 0) if settings.has_target else None,
        "weather_margin": round(margin_of(problem, appraisal.plants.by_year[:, 0]).demand.max(), 3),
        **_energy(problem, figures.mean(axis=1)),
    }


def _served_kwh(figures: np.ndarray) -> np.ndarray:
    served_kwh = figures[DEMAND] - figures[op.UNSERVED]
    return served_kwh * (served_kwh > 1e-9 * figures[DEMAND])


def years_table(problem: Problem, appraisal: Appraisal) -> pd.DataFrame:
    figures = appraisal.figures[:, 0]
    shares = {
        "unserved_share": np.minimum(figures[op.UNSERVED] / figures[DEMAND], 1),
        "lpsp": np.minimum(figures[op.SHORT_HOURS] / problem.trials.hours, 1),
    }
    return pd.DataFrame({"year": np.arange(figures.shape[1]) + 1, **shares, **_energy(problem, figures)})


def _energy(problem: Problem, figures: np.ndarray) -> dict[str, Any]:
    generator, none = problem.settings.generator, figures[op.GENERATED] * 0.0
    fuel = dict.fromkeys(("generator_kwh", "fuel_kwh", "fuel_litres", "co2_kg"), none)
    if generator:
        fuel = fuel_and_co2(generator, figures[op.GENERATED], figures[op.RUNNING_KW_HOURS])
    served_kwh = _served_kwh(figures)
    renewable_kwh = served_kwh - figures[op.GENERATED] + figures[op.DUMPED] - figures[op.BOUGHT]
    return fuel | {
        "demand_kwh": figures[DEMAND],
        "unserved_kwh": figures[op.UNSERVED],
        "pv_kwh": figures[PV_OUTPUT],
        "wind_kwh": figures[WIND_OUTPUT],
        "curtailed_kwh": figures[op.CURTAILED],
        "generator_hours": figures[op.RUNNING_HOURS],
        "import_kwh": figures[op.BOUGHT],
        "export_kwh": figures[op.SOLD],
        "renewable_share": np.clip(renewable_kwh / np.maximum(served_kwh, 1e-6), 0, 1).round(9),
    }


def cost_map(costs: Costs, found: Found) -> pd.DataFrame:
    """The first stage's PV and battery, from none to twice the best. A chosen inverter grows with the battery."""
    problem, best = costs.problem, found.point
    axes = size_axes(problem)
    counts = []
    for column in (PV_KW, BATTERY_KWH):
        axis = axes[column]
        stride = max(round(max(best[column], axis.usual / axis.step / 4) / _MAP_STEPS), 1)
        around = best[column] + stride * np.arange(-_MAP_STEPS, 2 * _MAP_STEPS + 1)
        counts.append(around[(around >= axis.low) & (around <= axis.high)][: 2 * _MAP_STEPS + 1])
    points = np.tile(best.astype(float), (len(counts[0]) * len(counts[1]), 1))
    points[:, PV_KW], points[:, BATTERY_KWH] = (grid.ravel() for grid in np.meshgrid(*counts))
    inverter = axes[BATTERY_KW]
    chosen = inverter.usual / inverter.step * (points[:, BATTERY_KWH] > 0)
    if best[BATTERY_KWH]:
        chosen = points[:, BATTERY_KWH] * best[BATTERY_KW] / best[BATTERY_KWH]
    points[:, BATTERY_KW] = np.minimum(np.rint(chosen), inverter.high)
    whole = Space((*axes, *found.space.axes[len(axes) :]), found.space.kind, found.space.battery)
    designs, estimate = whole.designs(points), Estimate(costs, found.appraisal)
    return pd.DataFrame(
        {
            "pv_kw": designs[:, PV_KW],
            "battery_kwh": designs[:, BATTERY_KWH],
            "net_present_cost": estimate.of(designs)[0],
            "meets_target": TargetTest(problem, plants_of(problem, designs)).passes(estimate.hardest_first),
        }
    )


def worst_recorded_year(problem: Problem, appraisal: Appraisal) -> pd.DataFrame:
    """Hour by hour. Where all is served, the worst is the year that leans most on the generator and the grid."""
    recorded = Trials(problem.settings.model_copy(update={"weather_model": "recorded"}), problem.trials.site)
    plants = appraisal.plants.by_year[:, 0]
    figures = np.hstack([simulate(problem, plants, recorded[trial]) for trial in range(recorded.count)])
    leaning = (
        -figures[op.CURTAILED],
        figures[op.GENERATED] + figures[op.BOUGHT],
        figures[op.UNSERVED] / figures[DEMAND],
    )
    number, year = divmod(int(np.lexsort(np.negative(leaning))[0]), plants.shape[1])
    trial, plant, so_far = recorded[number], plants[:, year], np.zeros((recorded.hours, op.ACCOUNTS))
    contract = next((own for own in problem.contracts if own.years.start <= year < own.years.stop), None)
    simulate(problem, plant[:, None], trial, contract, so_far)
    flows_kw, hours = np.diff(so_far, axis=0, prepend=0), trial.hours
    return pd.DataFrame(
        {
            "hour": np.arange(recorded.hours),
            "time": recorded.site.record.times[trial.calendar],
            "year": year + 1,
            "load_kw": hours.load_kw * plant[op.LOAD],
            "pv_kw": (hours.pv_per_kw * plant[op.PV] + hours.existing_kw).clip(0),
            "wind_kw": hours.wind_per_kw * plant[op.WIND],
            **{name: flows_kw[:, account] for name, account in _FLOWS.items()},
            "soc": (so_far[:, op.STORED] / plant[op.CAPACITY]).clip(0, 1) if plant[op.CAPACITY] else np.nan,
            "grid_up": hours.grid_is_up if problem.settings.grid else None,
        }
    )
