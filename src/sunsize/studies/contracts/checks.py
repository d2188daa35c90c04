"""Holding a plan to every rule, without the solver, before it is stored."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sunsize.components.battery.step import losses_of
from sunsize.studies.contracts.dispatch import DispatchSchedule
from sunsize.studies.contracts.fleet import Fleet
from sunsize.studies.contracts.flows import Flows
from sunsize.studies.contracts.ledger import v2x_gains
from sunsize.studies.contracts.problem import Buyers, Site, Storage
from sunsize.studies.contracts.settings import BATTERY, CURTAILED, FLEET, GRID, OWNER, PV
from sunsize.timeline.calendar import HOUR

Excess = tuple[str, np.ndarray | float]  # a rule, and by how much it is broken: zero or less where it is kept
_TOLERANCE = 1e-6  # of the largest flow, or of the money that changes hands
_LEAST_SCALE = 10.0  # the solver's own tolerances do not shrink with the site


class BrokenPlan(RuntimeError):
    """A fault in Sunsize or in the solver, not in the user's input."""


def check_plan(site: Site, buyers: Buyers, plan: DispatchSchedule, flows: Flows, *, is_replay: bool = False) -> None:
    """A replay's battery need not end as it began, and its cars may leave above their targets."""
    rules = [*_site_rules(site, buyers, plan), *_flow_rules(site, buyers, plan, flows)]
    if site.battery:
        follows = (site.index.diff() == site.step_hours * HOUR) | (not is_replay)
        rules += _battery_rules(site.battery, plan, site.step_hours, follows)
    if site.fleet:
        rules += _fleet_rules(site.fleet, buyers, plan, may_overfill=is_replay)
    _require(rules, max(site.generation_kw.max(), plan.import_kw.max(), plan.stored_kwh.max()))


def check_ledger(
    site: Site, buyers: Buyers, plan: DispatchSchedule, ledger: pd.DataFrame, *, solver_is_exact: bool
) -> None:
    """The ledger is made from the flows and the billing code, so it can be held against the solver's own sum."""
    costs = {tuple(row[:3]): np.array(row[3:]) for row in ledger.itertuples(index=False)}
    unmatched = [
        np.abs(cost + costs.get((other, line, party), 0)).max() for (party, line, other), cost in costs.items()
    ]
    paid = ledger.groupby("party")["cost_after"].sum()
    rules: list[Excess] = [("each payment is someone's receipt", np.array(unmatched))]
    if solver_is_exact:
        rules.append(("the owner's ledger is the cost that was minimised", abs(paid.get(OWNER, 0) - plan.cost)))
    if fleet := site.fleet:
        gains = v2x_gains(fleet, buyers, plan)
        drivers = fleet.charging_bills(fleet.charging_price).sum() - gains.sum()
        rules.append(("the drivers' costs are the fleet's", abs(paid.get(FLEET, 0) - drivers)))
        rules.append(("no driver loses by V2X", -gains))
    _require(rules, ledger["cost_after"].abs().sum())


def _require(rules: list[Excess], scale: float) -> None:
    allowed = _TOLERANCE * max(scale, _LEAST_SCALE)
    worst = {rule: np.max(excess, initial=0) for rule, excess in rules}
    if broken := [f"{rule} (out by {excess:.3g})" for rule, excess in worst.items() if not excess <= allowed]:
        raise BrokenPlan(f"The solver's plan breaks these rules: {'; '.join(broken)}.")


def _site_rules(site: Site, buyers: Buyers, plan: DispatchSchedule) -> Iterator[Excess]:
    cars_kw = site.fleet.by_step(plan.car_charge_kw - plan.car_discharge_kw) if site.fleet else 0
    supplied_kw = plan.pv_used_kw + plan.import_kw + plan.discharge_kw
    used_kw = site.meter.load_kw + plan.sold_kw.sum(axis=0) + plan.export_kw + plan.charge_kw + cars_kw
    yield "energy balances", np.abs(supplied_kw - used_kw)
    yield "PV is within its output", plan.pv_used_kw - site.generation_kw
    yield "imports are within their limit", plan.import_kw - site.import_limit_kw
    yield "exports are within their limit", plan.export_kw - site.export_limit_kw
    yield "the site never imports and exports at once", np.minimum(plan.import_kw, plan.export_kw)
    yield "guarantees are kept", buyers.guaranteed_kw - plan.sold_kw
    yield "no buyer gets more than it can take", plan.sold_kw - buyers.guaranteed_kw - buyers.room_kw


def _battery_rules(battery: Storage, plan: DispatchSchedule, hours: float, follows: np.ndarray) -> Iterator[Excess]:
    losses = losses_of(battery.losses, hours)
    change_kwh = (plan.charge_kw * losses.stored_per_charged - plan.discharge_kw * losses.drawn_per_delivered) * hours
    kept_kwh = np.roll(plan.stored_kwh, 1) * losses.kept_per_step
    yield "the battery's store follows its flows", np.abs(kept_kwh + change_kwh - plan.stored_kwh)[follows]
    yield "the battery is within its capacity", plan.stored_kwh - battery.kwh
    yield "the battery is above its floor", losses.min_soc * battery.kwh - plan.stored_kwh
    yield "the battery is within its power", np.maximum(plan.charge_kw, plan.discharge_kw) - (battery.kw or np.inf)
    if not battery.export:
        v2x_kw = plan.v2x_to_site_kw + plan.v2x_to_grid_kw + plan.v2x_to_buyers_kw.sum(axis=0)
        yield "the battery sells nothing to the grid", plan.export_kw - plan.pv_used_kw - v2x_kw
    yield "the battery never charges and discharges at once", np.minimum(plan.charge_kw, plan.discharge_kw)


def _fleet_rules(fleet: Fleet, buyers: Buyers, plan: DispatchSchedule, *, may_overfill: bool) -> Iterator[Excess]:
    settings, losses, stays = fleet.settings, fleet.losses, fleet.stays
    charge_kw, discharge_kw = plan.car_charge_kw, plan.car_discharge_kw
    change_kwh = fleet.stored_change_kwh(charge_kw, discharge_kw)
    stored_kwh = stays["arrival_kwh"].to_numpy()[fleet.stay] + fleet.running_total(change_kwh)
    charger = stays["charger"].fillna(0).to_numpy(int)[fleet.stay]
    at_charger = np.unique(charger * len(plan.import_kw) + fleet.step, return_inverse=True)[1]
    v2x_kw = plan.v2x_to_site_kw + plan.v2x_to_grid_kw + plan.v2x_to_buyers_kw.sum(axis=0)
    due_kwh = stays["due_kwh"].to_numpy() * losses.stored_per_charged
    short_kwh = due_kwh - fleet.by_stay(change_kwh)
    yield "cars leave with their targets", short_kwh if may_overfill else np.abs(short_kwh)
    yield "cars are within their capacity", stored_kwh - stays["capacity_kwh"].to_numpy()[fleet.stay]
    yield "cars are above their floor", fleet.floor_kwh[fleet.stay] - stored_kwh
    yield "cars draw only while plugged in", np.maximum(charge_kw, discharge_kw) - fleet.most_kw
    yield "chargers are within their limit", np.bincount(at_charger, charge_kw + discharge_kw) - settings.charger_kw
    yield "there are enough chargers", float(charger.max() - fleet.chargers)
    yield "no car charges and discharges at once", np.minimum(charge_kw, discharge_kw)
    yield "all V2X is sold", np.abs(fleet.by_step(discharge_kw) - v2x_kw)
    yield "guarantees are the owner's to supply", plan.v2x_to_buyers_kw - (plan.sold_kw - buyers.guaranteed_kw)


def _flow_rules(site: Site, buyers: Buyers, plan: DispatchSchedule, flows: Flows) -> Iterator[Excess]:
    given = {PV: site.generation_kw, BATTERY: plan.discharge_kw, GRID: plan.import_kw}
    taken = {OWNER: site.meter.load_kw, BATTERY: plan.charge_kw, GRID: plan.export_kw}
    taken |= {name: meter.load_kw for name, meter in zip(buyers.names, buyers.meters, strict=True)}
    if site.fleet:
        given[FLEET], taken[FLEET] = site.fleet.by_step(plan.car_discharge_kw), site.fleet.by_step(plan.car_charge_kw)
    for (source, user), kw in flows.items():
        if source in given:
            given[source] = given[source] - kw
        if user != CURTAILED:
            taken[user] = taken[user] - kw
    yield "the flows add up to each source and user", np.abs([*given.values(), *taken.values()])
