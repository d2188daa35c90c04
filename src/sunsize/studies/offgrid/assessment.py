"""How a design performs and what it costs, as rows of the study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from sunsize.components.generator.step import fuel_and_co2
from sunsize.economics.assets import Asset
from sunsize.economics.cash_flows import cash_flows
from sunsize.results.design_rows import design_rows
from sunsize.results.design_tables import DESIGNS
from sunsize.studies.offgrid import operation as accounts
from sunsize.studies.offgrid.backup import replay
from sunsize.studies.offgrid.costs import Costs
from sunsize.studies.offgrid.problem import Design, Problem, Sizing
from sunsize.studies.offgrid.settings import Offgrid, Strategy
from sunsize.studies.offgrid.tables import CANDIDATES, DISPATCH, HOMES, SUMMARY, TRIALS
from sunsize.studies.offgrid.trading import NO_TRADING
from sunsize.studies.offgrid.trials import Trials


def assess(problem: Problem, recorded: Trials, strategy: Strategy, sizing: Sizing) -> dict[str, pd.DataFrame]:
    settings, design = problem.settings, sizing.design
    pv_unit_kw, battery_unit_kwh = settings.pv.module_kw, settings.battery.module_kwh
    wiring = 0 if strategy == "isolated" else settings.interconnection_cost * settings.homes

    wiring_cost = -cash_flows([Asset(wiring)], settings.finance).npv
    systems = 1 if strategy == "centralized" else settings.homes
    life_cycle = Costs(settings, problem.cycles_per_year)

    def cost_per_home(pv_units: Any, battery_units: Any, generator_units: Any = 0) -> Any:
        finite = np.isfinite(battery_units)
        cost = life_cycle.capital_cost(pv_units, np.where(finite, battery_units, 0), systems=systems)
        cost += life_cycle.capital_cost(0, 0, generator_units, systems=systems if strategy == "isolated" else 1)
        return (np.where(finite, cost, np.inf) + wiring) / settings.homes

    tried = sizing.candidates
    candidates = pd.DataFrame(
        {
            "pv_kw": tried["pv_units"] * pv_unit_kw,
            "battery_kwh": tried["battery_units"] * battery_unit_kwh,
            "capital_cost_per_home": cost_per_home(tried["pv_units"], tried["battery_units"]),
            "mean_trial_battery_kwh": tried["mean_battery_units"] * battery_unit_kwh,
            "mean_trial_cost_per_home": cost_per_home(tried["pv_units"], tried["mean_battery_units"]),
        }
    )
    if settings.generator:
        candidates["generator_kw"] = tried["generator_units"] * settings.generator.module_kw
        candidates["capital_cost_per_home"] = cost_per_home(
            tried["pv_units"], tried["battery_units"], tried["generator_units"]
        )
    if not settings.minimises_capital:
        cost = tried["cost"] if settings.generator else problem.cost(tried["pv_units"], tried["battery_units"], systems)
        candidates["life_cycle_cost_per_home"] = (cost + wiring_cost) / settings.homes
    trials = pd.DataFrame(
        {
            "trial": np.arange(problem.trials.count) + 1,
            "trial_battery_kwh": sizing.trial_battery_units * battery_unit_kwh,
            "trial_cost_per_home": cost_per_home(sizing.mean_pv_units, sizing.trial_battery_units),
        }
    )
    summary: dict[str, Any] = {"feasible": design is not None}
    if np.isfinite(sizing.trial_battery_units).all():
        summary["mean_trial_pv_kw"] = sizing.mean_pv_units * pv_unit_kw
        summary["mean_trial_battery_kwh"] = trials["trial_battery_kwh"].mean()
        summary["mean_trial_cost_per_home"] = trials["trial_cost_per_home"].mean()

    tables: dict[str, pd.DataFrame] = {}
    shared: dict[str, pd.DataFrame] = {}
    if design is not None:
        flows, lpsp, by_system = _over_trials(problem, design)
        trials = trials.join(flows).assign(lpsp=lpsp.max(axis=1))
        summary |= flows.mean().to_dict()
        pv_kwh = summary.pop("new_pv_used_kwh")
        trials = trials.drop(columns="new_pv_used_kwh")
        own_costs = Costs(
            settings, cycles_per_year(problem, design, recorded) if settings.battery.ages_by_cycles else 0
        )
        shared = _appraisal(own_costs, design, wiring, strategy, summary | {"pv_kwh": pv_kwh})
        row = shared[DESIGNS.name].iloc[0]
        summary |= _design_columns(settings, design, row)
        first_cost = problem.costs.present_cost(design.pv_units, design.battery_units).sum() + wiring_cost
        first_cost += (
            0 if design.generator_units is None else problem.costs.present_cost(0, 0, design.generator_units).sum()
        )
        shared[DESIGNS.name]["objective"] = first_cost if settings.minimises_capital else row["net_present_cost"]
        # Searches leave out the production incentive of the panels, which is nearly the same for all designs.
        beyond_search = wiring_cost - own_costs.pv_incentive(pv_kwh + summary.get("generator_kwh", 0))
        if plain := sizing.without_generator:
            summary["no_generator_life_cycle_cost"] = (
                life_cycle.present_cost(plain.pv_units, plain.battery_units).sum() + beyond_search
            )
        if settings.minimises_capital and not settings.generator:
            summary["least_life_cycle_cost"] = min(
                sizing.least_life_cycle_cost + beyond_search, row["net_present_cost"]
            )
        summary["lpsp"] = problem.at_confidence(lpsp).max()
        summary["trials_met_share"] = (lpsp <= problem.allowed_hours / problem.trials.hours).mean(axis=0).min()
        summary["recorded_lpsp"], worst_year = _worst_recorded_year(problem, design, recorded)
        if settings.time_series:
            tables[DISPATCH.name] = _dispatch(problem, design, recorded, worst_year)
        if not design.central:
            tables[HOMES.name] = _homes(settings, design, problem.at_confidence(lpsp), by_system)
    tables[SUMMARY.name] = pd.DataFrame([summary])
    tables[CANDIDATES.name] = candidates.replace(np.inf, np.nan)
    tables[TRIALS.name] = trials.replace(np.inf, np.nan)
    return shared | {name: table.assign(strategy=strategy) for name, table in tables.items()}


def cycles_per_year(problem: Problem, design: Design, recorded: Trials) -> float:
    """Of all its batteries together, as a mean over the recorded years."""
    delivered_kwh = np.mean(
        [replay(problem, design, year).by_system[:, accounts.DISCHARGED].sum() for year in recorded]
    )
    settings, bank = problem.settings, problem.bank
    capacity_kwh = design.battery_units.sum() * settings.battery.module_kwh + settings.homes * bank.existing_kwh
    return bank.losses.cycles(float(delivered_kwh), capacity_kwh)


def _over_trials(problem: Problem, design: Design) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Each trial's yearly flows, the LPSP by [trial, system], and the mean yearly accounts by [system, account]."""
    years = problem.settings.years
    rows, lpsp = [], []
    by_system = np.zeros((len(design.pv_units), accounts.ACCOUNTS))
    for trial in problem.trials:
        operation = replay(problem, design, trial)
        yearly = operation.by_system.sum(axis=0) / years
        new_kwh = trial.pv_per_kw.sum() * design.pv_units.sum() * problem.settings.pv.module_kw / years
        existing_kwh = trial.existing_pv_kwh * problem.settings.homes / years
        pv_kwh = new_kwh + existing_kwh
        rows.append(
            {
                "outage_hours": operation.outage_hours.mean() / years,
                "demand_kwh": trial.pooled().loads_kw.sum() / years + existing_kwh,
                "new_pv_used_kwh": max(new_kwh - yearly[accounts.CURTAILED], 0),
                "unserved_kwh": yearly[accounts.UNSERVED],
                "spilled_kwh": yearly[accounts.CURTAILED],
                "traded_kwh": yearly[accounts.BOUGHT],
                "trades": yearly[accounts.PURCHASES],
                "pv_utilization": max(1 - yearly[accounts.CURTAILED] / pv_kwh, 0) if pv_kwh else np.nan,
            }
        )
        if generator := problem.settings.generator:
            output_kwh, saved_kwh, kw_hours = operation.backup_kw.sum(axis=1) / years
            rows[-1] |= {"generator_hours": operation.running_hours / years, "heating_saved_kwh": saved_kwh}
            rows[-1] |= fuel_and_co2(generator, output_kwh, kw_hours) | {"generator_kw_hours": kw_hours}
        lpsp.append(operation.outage_hours / problem.trials.hours)
        by_system += operation.by_system / years / problem.trials.count
    return pd.DataFrame(rows), np.array(lpsp), by_system


def _appraisal(
    costs: Costs, design: Design, wiring: float, strategy: Strategy, kwh: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    units = [
        design.pv_units,
        design.battery_units,
        *([] if design.generator_units is None else [design.generator_units]),
    ]
    flows = costs.cash_flows(
        units, wiring, kwh["pv_kwh"], kwh.get("generator_kwh", 0), kwh.get("generator_kw_hours", 0)
    )
    (_, pv_kw, _), (_, battery_kw, battery_kwh), *generator = costs.sizes(*(counts.sum() for counts in units))
    sizes = {"pv_kw": pv_kw, "battery_kwh": battery_kwh, "generator_kw": generator[0][1] if generator else 0.0}
    sizes["battery_kw"] = None if battery_kwh and not battery_kw else battery_kw
    served_kwh = (kwh["demand_kwh"] - kwh["unserved_kwh"]) * costs.share_of_worst_year
    return design_rows(flows, sizes, served_kwh, option=strategy)


def _design_columns(settings: Offgrid, design: Design, row: pd.Series) -> dict[str, Any]:
    return {
        "pv_units": int(design.pv_units.sum()),
        "battery_units": int(design.battery_units.sum()),
        **row[["pv_kw", "battery_kwh", "capital_cost"]],
        "generator_kw": row["generator_kw"] if settings.generator else np.nan,
        "dispatch": design.dispatch if row["generator_kw"] else None,
        "capital_cost_per_home": row["capital_cost"] / settings.homes,
        "life_cycle_cost": row["net_present_cost"],
        "cost_per_kwh": row["lcoe"],
    }


def _worst_recorded_year(problem: Problem, design: Design, recorded: Trials) -> tuple[float, int]:
    """Its LPSP and its number. Among years with equal outages, the worst is the one that ran lowest after the start."""
    scores = []
    for trial in recorded:
        operation = replay(problem, design, trial)
        after_first_month = operation.by_hour[31 * 24 :, accounts.STORED]
        scores.append((operation.outage_hours.max(), -after_first_month.min()))
    worst = scores.index(max(scores))
    return scores[worst][0] / recorded.hours, worst


def _dispatch(problem: Problem, design: Design, recorded: Trials, year: int) -> pd.DataFrame:
    trial, rows = recorded[year], recorded.weather[year].calendar
    operation = replay(problem, design, trial)
    by_hour = operation.by_hour
    homes, existing_pv_kw = problem.settings.homes, recorded.record.existing_pv_kw
    capacity_kwh = problem.storage(homes).sizes(design.battery_units.sum())[0]
    existing_kw = 0.0 if existing_pv_kw is None else homes * existing_pv_kw[rows]
    return pd.DataFrame(
        {
            "hour": np.arange(recorded.hours),
            "time": recorded.record.times[rows],
            "pv_kw": trial.pv_per_kw * design.pv_units.sum() * problem.settings.pv.module_kw + existing_kw,
            "load_kw": np.maximum(trial.pooled().loads_kw[0] + existing_kw, 0),
            "charge_kw": by_hour[:, accounts.CHARGED],
            "discharge_kw": by_hour[:, accounts.DISCHARGED],
            "spilled_kw": by_hour[:, accounts.CURTAILED],
            "unserved_kw": by_hour[:, accounts.UNSERVED],
            "traded_kw": by_hour[:, accounts.BOUGHT],
            "soc": (by_hour[:, accounts.STORED] / capacity_kwh).clip(0, 1) if capacity_kwh else np.nan,
        }
        | (
            {}
            if design.generator_units is None
            else dict(zip(("generator_kw", "heating_saved_kw"), operation.backup_kw, strict=False))
        )
    )


def _homes(settings: Offgrid, design: Design, lpsp: np.ndarray, by_system: np.ndarray) -> pd.DataFrame:
    generator_kw: np.ndarray | float = np.nan
    if settings.generator and design.generator_units is not None and design.trading == NO_TRADING:
        generator_kw = design.generator_units * settings.generator.module_kw
    return pd.DataFrame(
        {
            "home": np.arange(settings.homes) + 1,
            "load": settings.load_of_home,
            "pv_kw": design.pv_units * settings.pv.module_kw,
            "battery_kwh": design.battery_units * settings.battery.module_kwh,
            "generator_kw": generator_kw,
            "lpsp": lpsp,
            "bought_kwh": by_system[:, accounts.BOUGHT],
            "sold_kwh": by_system[:, accounts.SOLD],
        }
    )
