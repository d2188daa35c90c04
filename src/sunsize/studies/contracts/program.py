"""A site's model as a matrix, built and solved without buyers once for all the cases of a sweep that share the site.

Every case starts from that basis, never from another case's, so its rows do not depend on what ran before it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from sunsize.solver.matrix import Snapshot
from sunsize.solver.model import Solver
from sunsize.studies.contracts.model import build_model
from sunsize.studies.contracts.problem import Site

_NUDGE = 1e-5  # of the usual price of a kWh: above the solver's tolerance, and below any real difference in price
_OWN_TO_THE_GRID_BLOCK = ("grid.amounts", "grid.peak_kw")
_BY_SLOT = ("cars.charge_kw", "cars.discharge_kw", "cars.gained_kwh")


@dataclass(frozen=True)
class Program:
    """Arrays by column. `columns` gives the columns of each of the model's variables, by its name."""

    start: Snapshot
    columns: dict[str, np.ndarray]
    lower: np.ndarray
    upper: np.ndarray
    cost: np.ndarray
    fixed_cost: float
    nudge: np.ndarray
    step: np.ndarray  # or -1 for a column that belongs to none
    money_unit: float  # a kW for one step at the usual price, so that tolerances suit any currency and step
    opposites: np.ndarray  # pairs of columns that may not both flow


@lru_cache(maxsize=4)
def program_of(site: Site, pools: int) -> Program:
    with PauseGC():
        model = build_model(site, pools)
        solver = Solver(model, site.limits)
        solver.read()
        variables = [v for v in model.component_objects(pyo.Var) if v.name not in _OWN_TO_THE_GRID_BLOCK]
        columns = {variable.name: solver.columns(variable.values()) for variable in variables}
    (lower, upper), (cost, fixed_cost) = solver.bounds(), solver.costs()
    pairs = np.concatenate(
        [[columns[rule.forward.name], columns[rule.backward.name]] for rule in model.one_way], axis=1
    ).T
    money_unit = (float(np.abs(site.meter.schedule.import_price).mean()) or 1.0) * site.step_hours
    nudge = np.zeros(len(cost))
    for name, weight in _preferences(site).items():
        if name in columns:
            nudge[columns[name]] = weight * _NUDGE * money_unit
    solver.set_costs((cost + nudge) / money_unit)
    solver.solve_again()
    return Program(
        solver.snapshot(),
        columns,
        lower,
        upper,
        cost,
        fixed_cost,
        nudge,
        _steps(site, columns, len(cost)),
        money_unit,
        pairs,
    )


def _steps(site: Site, columns: dict[str, np.ndarray], count: int) -> np.ndarray:
    """A variable runs over the steps, or over those with cars, once or once for each pool; or else over the slots."""
    step = np.full(count, -1)
    for name, at in columns.items():
        steps = np.arange(len(site.index))
        if site.fleet and name in _BY_SLOT:
            steps = site.fleet.step
        elif site.fleet and name.startswith("v2x.to_"):
            steps = np.unique(site.fleet.step)
        if name != "cars.short_kwh":
            step[at] = np.resize(steps, len(at))
    return step


def _preferences(site: Site) -> dict[str, np.ndarray | float]:
    """Tiny costs that choose among plans that cost the owner the same, so that the solver's path does not.

    Spare PV goes to buyers, then to the grid. The battery holds energy no longer than it must, cars charge as soon
    as they can, and nothing is imported or discharged for no gain.
    """
    hours_in = site.fleet.position * site.step_hours if site.fleet else np.zeros(0)
    hours_left = site.fleet.by_stay(np.full(len(hours_in), site.step_hours))[site.fleet.stay] if site.fleet else 0
    return {
        "grid.import_kw": 3,
        "grid.export_kw": -1,
        "extra_kw": -2,
        "battery.discharge_kw": 5,
        "battery.usable_kwh": 0.3,
        "cars.charge_kw": 0.7 * hours_in,
        "cars.discharge_kw": 7 + 0.7 * (hours_left - hours_in),
        "v2x.to_grid_kw": 0.6,
        "v2x.to_buyers_kw": 0.3,
    }
