"""How a design performs and what it costs, as rows of the study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from sunsize.components.generator.step import fuel_and_co2
from sunsize.economics.discounting import annuity_factor
from sunsize.studies.offgrid import operation as accounts
from sunsize.studies.offgrid.backup import replay
from sunsize.studies.offgrid.costs import unit_prices
from sunsize.studies.offgrid.problem import Design, Problem, Sizing
from sunsize.studies.offgrid.settings import Offgrid, Strategy
from sunsize.studies.offgrid.tables import CANDIDATES, DISPATCH, HOMES, SUMMARY, TRIALS
from sunsize.studies.offgrid.trading import NO_TRADING
from sunsize.studies.offgrid.trials import Trials


def assess(problem: Problem, recorded: Trials, strategy: Strategy, sizing: Sizing) -> dict[str, pd.DataFrame]:
    settings, design = problem.settings, sizing.design
    kit_kw, pack_kwh = settings.pv.kit_kw, settings.battery.pack_kwh
    wiring = 0 if strategy == "isolated" else settings.interconnection_cost * settings.homes

    def cost_per_home(kits: Any, packs: Any) -> Any:
        return (problem.cost(kits, packs) + wiring) / settings.homes

    tried = sizing.candidates
    candidates = pd.DataFrame(
        {
            "pv_kw": tried["kits"] * kit_kw,
            "battery_kwh": tried["packs"] * pack_kwh,
            "capital_cost_per_home": cost_per_home(tried["kits"], tried["packs"]),
            "mean_trial_battery_kwh": tried["mean_packs"] * pack_kwh,
            "mean_trial_cost_per_home": cost_per_home(tried["kits"], tried["mean_packs"]),
        }
    )
    if settings.generator:
        candidates["generator_kw"] = tried["sets"] * settings.generator.set_kw
        candidates["capital_cost_per_home"] += tried["sets"] * settings.generator.set_cost / settings.homes
        candidates["life_cycle_cost_per_home"] = (tried["cost"] + wiring) / settings.homes
    trials = pd.DataFrame(
        {
            "trial": np.arange(problem.trials.count) + 1,
            "trial_battery_kwh": sizing.trial_packs * pack_kwh,
            "trial_cost_per_home": cost_per_home(sizing.mean_kits, sizing.trial_packs),
        }
    )
    summary: dict[str, Any] = {"feasible": design is not None}
    if np.isfinite(sizing.trial_packs).all():
        summary["mean_trial_pv_kw"] = sizing.mean_kits * kit_kw
        summary["mean_trial_battery_kwh"] = trials["trial_battery_kwh"].mean()
        summary["mean_trial_cost_per_home"] = trials["trial_cost_per_home"].mean()

    if plain := sizing.without_generator:
        summary["no_generator_life_cycle_cost"] = (
            unit_prices(settings).cost(plain.kits, plain.packs, 0, 0).sum() + wiring
        )

    tables = {}
    if design is not None:
        flows, lpsp, by_system = _over_trials(problem, design)
        trials = trials.join(flows).assign(lpsp=lpsp.max(axis=1))
        summary |= flows.mean().to_dict()
        summary |= _costs(settings, design, wiring, flows=summary)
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
    return {name: table.assign(strategy=strategy) for name, table in tables.items()}


def _over_trials(problem: Problem, design: Design) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Each trial's yearly flows, the LPSP by [trial, system], and the mean yearly accounts by [system, account]."""
    years = problem.settings.years
    rows, lpsp = [], []
    by_system = np.zeros((len(design.kits), accounts.ACCOUNTS))
    for trial in problem.trials:
        operation = replay(problem, design, trial)
        yearly = operation.by_system.sum(axis=0) / years
        pv_kwh = trial.pv_per_kw.sum() * design.kits.sum() * problem.settings.pv.kit_kw / years
        rows.append(
            {
                "outage_hours": operation.outage_hours.mean() / years,
                "demand_kwh": trial.pooled().loads_kw.sum() / years,
                "unserved_kwh": yearly[accounts.UNSERVED],
                "spilled_kwh": yearly[accounts.SPILLED],
                "traded_kwh": yearly[accounts.BOUGHT],
                "trades": yearly[accounts.PURCHASES],
                "pv_utilization": max(1 - yearly[accounts.SPILLED] / pv_kwh, 0) if pv_kwh else np.nan,
            }
        )
        if generator := problem.settings.generator:
            output_kwh, saved_kwh = operation.backup_kw.sum(axis=1) / years
            rows[-1] |= {"generator_hours": operation.running_hours / years, "heating_saved_kwh": saved_kwh}
            rows[-1] |= fuel_and_co2(generator, output_kwh)
        lpsp.append(operation.outage_hours / problem.trials.hours)
        by_system += operation.by_system / years / problem.trials.count
    return pd.DataFrame(rows), np.array(lpsp), by_system


def _costs(settings: Offgrid, design: Design, wiring: float, flows: dict[str, float]) -> dict[str, float]:
    pv, battery, generator = settings.pv, settings.battery, settings.generator
    kits, packs, sets = int(design.kits.sum()), int(design.packs.sum()), 0 if design.sets is None else design.sets.sum()
    capital = kits * pv.kit_cost + packs * battery.pack_cost + wiring + (sets * generator.set_cost if generator else 0)
    life_cycle = unit_prices(settings).cost(kits, packs, sets, flows.get("generator_kwh", 0)) + wiring
    yearly_cost = life_cycle * annuity_factor(settings.finance.discount_rate, settings.finance.years)
    served_kwh = flows["demand_kwh"] - flows["unserved_kwh"]
    return {
        "pv_units": kits,
        "battery_units": packs,
        "pv_kw": kits * pv.kit_kw,
        "battery_kwh": packs * battery.pack_kwh,
        "generator_kw": sets * generator.set_kw if generator else np.nan,
        "capital_cost": capital,
        "capital_cost_per_home": capital / settings.homes,
        "life_cycle_cost": life_cycle,
        "cost_per_kwh": yearly_cost / served_kwh if served_kwh > 0 else np.nan,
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
    trial = recorded[year]
    operation = replay(problem, design, trial)
    by_hour = operation.by_hour
    capacity_kwh = design.packs.sum() * problem.settings.battery.pack_kwh
    return pd.DataFrame(
        {
            "hour": np.arange(recorded.hours),
            "time": recorded.record.times[recorded.calendar_hours(year)],
            "pv_kw": trial.pv_per_kw * design.kits.sum() * problem.settings.pv.kit_kw,
            "load_kw": trial.pooled().loads_kw[0],
            "charge_kw": by_hour[:, accounts.CHARGED],
            "discharge_kw": by_hour[:, accounts.DISCHARGED],
            "spilled_kw": by_hour[:, accounts.SPILLED],
            "unserved_kw": by_hour[:, accounts.UNSERVED],
            "traded_kw": by_hour[:, accounts.BOUGHT],
            "soc": (by_hour[:, accounts.STORED] / capacity_kwh).clip(0, 1) if capacity_kwh else np.nan,
        }
        | (
            {}
            if design.sets is None
            else dict(zip(("generator_kw", "heating_saved_kw"), operation.backup_kw, strict=True))
        )
    )


def _homes(settings: Offgrid, design: Design, lpsp: np.ndarray, by_system: np.ndarray) -> pd.DataFrame:
    generator_kw: np.ndarray | float = np.nan
    if settings.generator and design.sets is not None and design.trading == NO_TRADING:
        generator_kw = design.sets * settings.generator.set_kw
    return pd.DataFrame(
        {
            "home": np.arange(settings.homes) + 1,
            "load": settings.load_of_home,
            "pv_kw": design.kits * settings.pv.kit_kw,
            "battery_kwh": design.packs * settings.battery.pack_kwh,
            "generator_kw": generator_kw,
            "lpsp": lpsp,
            "bought_kwh": by_system[:, accounts.BOUGHT],
            "sold_kwh": by_system[:, accounts.SOLD],
        }
    )
