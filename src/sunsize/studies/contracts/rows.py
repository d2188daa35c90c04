"""A checked plan as the rows of the study's tables."""

import numpy as np
import pandas as pd

from sunsize.studies.contracts.dispatch import DispatchSchedule
from sunsize.studies.contracts.fleet import NOTHING_KWH, Fleet
from sunsize.studies.contracts.flows import Flows
from sunsize.studies.contracts.ledger import public_bills, v2x_gains
from sunsize.studies.contracts.problem import Buyers, Site
from sunsize.studies.contracts.settings import FLEET, OWNER

_SUMMED_BY_CAR = (
    "charged_kwh",
    "discharged_kwh",
    "shortfall_kwh",
    "missed_kwh",
    "cost_before",
    "cost_after",
    "v2x_gain",
)


def party_rows(site: Site, buyers: Buyers, plan: DispatchSchedule, ledger: pd.DataFrame) -> pd.DataFrame:
    hours = site.step_hours
    sold_kwh = plan.sold_kw.sum(axis=1) * hours
    charged_kwh = plan.car_charge_kw.sum() * hours
    energy = {OWNER: (site.meter.load_kw.sum() * hours, plan.import_kw.sum() * hours, sold_kwh.sum() + charged_kwh, 0)}
    for name, meter, kwh, v2x_kw in zip(buyers.names, buyers.meters, sold_kwh, plan.v2x_to_buyers_kw, strict=True):
        load_kwh = meter.load_kw.sum() * hours
        energy[name] = (load_kwh, max(load_kwh - kwh, 0), kwh, kwh - v2x_kw.sum() * hours)
    if site.fleet:
        due_kwh = site.fleet.stays["due_kwh"].sum()
        energy[FLEET] = (due_kwh, 0, charged_kwh, due_kwh)
    rows = pd.DataFrame.from_dict(energy, "index", float, ["load_kwh", "import_kwh", "contract_kwh", "billed_kwh"])
    rows = rows.join(ledger.groupby("party")[["cost_before", "cost_after"]].sum()).astype(float).fillna(0.0)
    billed = ledger[ledger["line"].isin(["contract", "charging"])].groupby("party")["cost_after"].sum()
    billed_kwh, savings = rows.pop("billed_kwh"), rows["cost_before"] - rows["cost_after"]
    return rows.assign(
        savings=savings,
        savings_share=savings / rows["cost_before"].where(rows["cost_before"] > 0),
        mean_price=billed.reindex(rows.index, fill_value=0) / billed_kwh.where(billed_kwh > NOTHING_KWH),
    ).reset_index(names="party")


def site_totals(site: Site, plan: DispatchSchedule) -> dict[str, float]:
    hours = site.step_hours
    return {
        "pv_kwh": site.generation_kw.sum() * hours,
        "export_kwh": plan.export_kw.sum() * hours,
        "curtailed_kwh": _curtailed_kw(site, plan).sum() * hours,
        "peak_import_kw": plan.import_kw.max(),
        "step_minutes": round(hours * 60),
        "days": round(len(site.index) * hours / 24, 6),
    }


def _curtailed_kw(site: Site, plan: DispatchSchedule) -> np.ndarray:
    return (site.generation_kw - plan.pv_used_kw).round(9).clip(0)


def flow_rows(site: Site, flows: Flows) -> pd.DataFrame:
    rows = [(source, user, kw.sum() * site.step_hours) for (source, user), kw in flows.items()]
    return pd.DataFrame(rows, columns=["source", "user", "energy_kwh"])


def flow_step_rows(site: Site, flows: Flows) -> pd.DataFrame:
    kw = np.array(list(flows.values())).reshape(len(flows), len(site.index))
    flow, step = np.nonzero(kw)
    ends = pd.DataFrame(list(flows), columns=["source", "user"]).take(flow)
    return ends.assign(time=site.index[step], flow_kw=kw[flow, step])


def dispatch_rows(site: Site, plan: DispatchSchedule) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "time": site.index,
            "pv_kw": site.generation_kw,
            "curtailed_kw": _curtailed_kw(site, plan),
            "load_kw": site.meter.load_kw,
            "sold_kw": plan.sold_kw.sum(axis=0),
            "import_kw": plan.import_kw,
            "export_kw": plan.export_kw,
            "charge_kw": plan.charge_kw,
            "discharge_kw": plan.discharge_kw,
            "soc": (plan.stored_kwh / site.battery.kwh).clip(0, 1) if site.battery else np.nan,
            "fleet_charge_kw": site.fleet.by_step(plan.car_charge_kw) if site.fleet else 0.0,
            "fleet_discharge_kw": site.fleet.by_step(plan.car_discharge_kw) if site.fleet else 0.0,
            "import_price": site.meter.schedule.import_price,
        }
    )


def stay_rows(fleet: Fleet, buyers: Buyers, plan: DispatchSchedule) -> pd.DataFrame:
    stays, hours = fleet.stays, fleet.schedule.step_hours
    gained_kwh = fleet.by_stay(fleet.stored_change_kwh(plan.car_charge_kw, plan.car_discharge_kw))
    gains = v2x_gains(fleet, buyers, plan)
    return stays[["car", "arrival", "departure", "charger", "wait_hours"]].assign(
        stay=stays.index + 1,
        arrival_soc=(stays["arrival_kwh"] / stays["capacity_kwh"]).clip(0, 1),
        departure_soc=((stays["arrival_kwh"] + gained_kwh) / stays["capacity_kwh"]).clip(0, 1),
        charged_kwh=fleet.by_stay(plan.car_charge_kw) * hours,
        discharged_kwh=fleet.by_stay(plan.car_discharge_kw) * hours,
        shortfall_kwh=stays["wanted_kwh"] - stays["due_kwh"],
        cost_before=public_bills(fleet),
        cost_after=fleet.charging_bills(fleet.charging_price) - gains,
        v2x_gain=gains,
    )


def car_rows(stays: pd.DataFrame) -> pd.DataFrame:
    cars = stays.groupby("car", sort=False).agg(
        stays=("stay", "size"),
        lowest_departure_soc=("departure_soc", "min"),
        **{name: (name, "sum") for name in _SUMMED_BY_CAR},
    )
    return cars.loc[sorted(cars.index, key=lambda name: (len(name), name))].reset_index()
