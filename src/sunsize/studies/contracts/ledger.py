"""Who pays whom for what, on the grid alone and with the plan, after appendix B2 of Ahsan 2022."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.studies.contracts.dispatch import DispatchSchedule
from sunsize.studies.contracts.fleet import Fleet
from sunsize.studies.contracts.problem import Buyers, Site
from sunsize.studies.contracts.settings import FLEET, GRID, OWNER, WEAR
from sunsize.tariffs.billing import Bill

_CHARGES = ("energy_charge", "demand_charge", "fixed_charge", "minimum_charge")


class Payment(NamedTuple):
    payer: str
    payee: str
    line: str
    before: float
    after: float


def ledger_of(site: Site, buyers: Buyers, plan: DispatchSchedule) -> pd.DataFrame:
    """Each payment twice: as its payer's cost, and below zero as its payee's."""
    rows = []
    for payer, payee, line, before, after in _payments(site, buyers, plan):
        if before or after:
            rows += [(payer, line, payee, before, after), (payee, line, payer, 0.0 - before, 0.0 - after)]
    ledger = pd.DataFrame(rows, columns=["party", "line", "counterparty", "cost_before", "cost_after"])
    order = {party: position for position, party in enumerate((OWNER, *buyers.names, FLEET, GRID, WEAR))}
    return ledger.sort_values("party", key=lambda party: party.map(order), kind="stable", ignore_index=True)


def billed_cost(site: Site, buyers: Buyers, plan: DispatchSchedule) -> float:
    """The owner's. It differs from `plan.cost` on a tariff that the solver only approximates."""
    return float(sum(p.after * ((p.payer == OWNER) - (p.payee == OWNER)) for p in _payments(site, buyers, plan)))


def _payments(site: Site, buyers: Buyers, plan: DispatchSchedule) -> Iterator[Payment]:
    hours = site.step_hours
    yield from _grid_bill(OWNER, site.meter.bill_before, site.meter.bill(plan.import_kw, plan.export_kw))
    if site.battery:
        yield Payment(OWNER, WEAR, "wear", 0, site.battery.wear_cost_per_kwh * plan.discharge_kw.sum() * hours)
    for at, (name, meter) in enumerate(zip(buyers.names, buyers.meters, strict=True)):
        price, from_cars_kw = buyers.price[at], plan.v2x_to_buyers_kw[at]
        yield from _grid_bill(name, meter.bill_before, meter.bill_when_supplied(plan.sold_kw[at]))
        yield Payment(name, OWNER, "contract", 0, price @ (plan.sold_kw[at] - from_cars_kw) * hours)
        if site.fleet:
            yield Payment(name, FLEET, "v2x", 0, site.fleet.price_to_buyers(price) @ from_cars_kw * hours)
    if fleet := site.fleet:
        wear = fleet.settings.wear_cost_per_kwh * plan.car_discharge_kw.sum() * hours
        buy_back = sum((fleet.buy_back_price(price) * kw).sum() for price, kw in _v2x_sales(fleet, buyers, plan))
        yield Payment(FLEET, GRID, "public_charging", public_bills(fleet).sum(), 0)
        yield Payment(FLEET, OWNER, "charging", 0, fleet.charging_bills(fleet.charging_price).sum())
        yield Payment(OWNER, FLEET, "v2x", 0, fleet.v2x_price @ plan.v2x_to_site_kw * hours)
        yield Payment(OWNER, FLEET, "v2x_export", 0, fleet.export_price @ plan.v2x_to_grid_kw * hours)
        yield Payment(FLEET, OWNER, "v2x_buy_back", 0, buy_back * hours)
        yield Payment(OWNER, FLEET, "wear_refund", 0, wear)
        yield Payment(FLEET, WEAR, "wear", 0, wear)


def _grid_bill(party: str, before: Bill, after: Bill) -> Iterator[Payment]:
    for line in _CHARGES:
        yield Payment(party, GRID, line, getattr(before, line).sum(), getattr(after, line).sum())
    yield Payment(GRID, party, "export_credit", before.export_credit.sum(), after.export_credit.sum())


def _v2x_sales(fleet: Fleet, buyers: Buyers, plan: DispatchSchedule) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The price and the kW of each use."""
    yield fleet.v2x_price, plan.v2x_to_site_kw
    yield fleet.export_price, plan.v2x_to_grid_kw
    yield from zip(fleet.price_to_buyers(buyers.price), plan.v2x_to_buyers_kw, strict=True)


def public_bills(fleet: Fleet) -> np.ndarray:
    """By stay."""
    return fleet.charging_bills(fleet.settings.public_price_share * fleet.schedule.import_price)


def v2x_gains(fleet: Fleet, buyers: Buyers, plan: DispatchSchedule) -> np.ndarray:
    """By stay, after buying the energy back. The cars that discharge in one step earn the same for each kWh."""
    gain = np.sum([(price - fleet.buy_back_price(price)) * kw for price, kw in _v2x_sales(fleet, buyers, plan)], axis=0)
    per_kw = gain * fleet.schedule.step_hours / np.maximum(fleet.by_step(plan.car_discharge_kw), 1e-12)
    return fleet.by_stay(per_kw[fleet.step] * plan.car_discharge_kw)
