"""The owner's dispatch without foresight of loads, sun or cars' arrivals.

The cars are charged first. The causal controller then runs the battery, and sees sales above the guarantees as load
that it may shed at their price. What is left in each step goes to whoever pays most.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sunsize.dispatch.controller import Controller, Storage
from sunsize.dispatch.sources import Block, Source
from sunsize.studies.contracts.board import EXPORTS, IMPORTS, POOLS, PV, Offers, grid_prices, offers_of
from sunsize.studies.contracts.charging import car_flows
from sunsize.studies.contracts.dispatch import DispatchSchedule
from sunsize.studies.contracts.fleet import NOTHING_KWH
from sunsize.studies.contracts.problem import Buyers, Site

_ROUNDING_KW = 1e-9


class Replay(NamedTuple):
    """In `site` and `buyers`, the targets and guarantees are those that were met, as only they are paid for."""

    site: Site
    buyers: Buyers
    plan: DispatchSchedule
    missed_guarantee_kw: np.ndarray  # by buyer and step
    missed_charge_kwh: np.ndarray  # by stay


def replayed(site: Site, buyers: Buyers, year: tuple[Site, Buyers], forecast_error: float) -> Replay:
    """`year` is the whole of the year that `site` is a period of. The controller runs through it all."""
    whole, at = year[0], year[0].index.get_indexer(site.index)
    offers, cars_kw = offers_of(*year), np.zeros(len(whole.index))
    flow_kw = forced_kw = np.zeros(0)
    if whole.fleet and len(at) < len(cars_kw):
        cars_kw = whole.fleet.by_step(car_flows(whole.fleet, whole.fleet.step, *year, offers, forecast_error)[0])
        cars_kw[at] = 0
    if fleet := site.fleet:
        flow_kw, forced_kw = car_flows(fleet, at[fleet.step], *year, offers, forecast_error)
        cars_kw[at] = fleet.by_step(flow_kw)
    battery_kw, stored_kwh, offers = _with_battery(whole, offers, cars_kw, forecast_error)
    used_kw = offers.used_kw(cars_kw + battery_kw)[:, at]
    export_kw, *sold_kw = _rounded(offers.kw[EXPORTS:IMPORTS, at] - used_kw[EXPORTS:IMPORTS])
    grid_kw, extra_kw = used_kw[IMPORTS] - export_kw, np.reshape(sold_kw, (-1, len(at)))

    # At the import limit the cars give way first, and then the guarantees.
    over_kw, missed_charge_kwh = _rounded(grid_kw - site.import_limit_kw), np.zeros(0)
    if fleet:
        cut_kw = forced_kw * _share(over_kw, fleet.by_step(forced_kw))[fleet.step]
        flow_kw, missed_charge_kwh = flow_kw - cut_kw, fleet.by_stay(cut_kw) * site.step_hours
        grid_kw, over_kw = grid_kw - fleet.by_step(cut_kw), _rounded(over_kw - fleet.by_step(cut_kw))
        if missed_charge_kwh.max() > NOTHING_KWH:
            stays = fleet.stays.assign(due_kwh=fleet.stays["due_kwh"] - missed_charge_kwh)
            site = replace(site, fleet=replace(fleet, stays=stays))
    missed_kw = buyers.guaranteed_kw * _share(over_kw, buyers.guaranteed_kw.sum(axis=0))
    grid_kw = grid_kw - missed_kw.sum(axis=0)
    if missed_kw.any():
        buyers = replace(buyers, guaranteed_kw=buyers.guaranteed_kw - missed_kw)

    charge_kw, export_kw = battery_kw[at].clip(0), _rounded(-grid_kw)
    v2x_kw = _v2x_uses(site, buyers, flow_kw, charge_kw, export_kw, extra_kw)
    plan = DispatchSchedule(
        math.nan,
        pv_used_kw=used_kw[PV],
        import_kw=_rounded(grid_kw),
        export_kw=export_kw,
        charge_kw=charge_kw,
        discharge_kw=(-battery_kw[at]).clip(0),
        stored_kwh=stored_kwh[at],
        sold_kw=buyers.guaranteed_kw + _by_buyer(buyers, extra_kw),
        car_charge_kw=flow_kw.clip(0),
        car_discharge_kw=(-flow_kw).clip(0),
        v2x_to_site_kw=v2x_kw[0],
        v2x_to_grid_kw=v2x_kw[1],
        v2x_to_buyers_kw=_by_buyer(buyers, v2x_kw[2:]),
    )
    return Replay(site, buyers, plan, missed_kw, missed_charge_kwh)


def _with_battery(
    site: Site, offers: Offers, cars_kw: np.ndarray, forecast_error: float
) -> tuple[np.ndarray, np.ndarray, Offers]:
    """The flow into the battery, its store, and the offers with imports held to what the demand charges allow."""
    schedule, battery = site.meter.schedule, site.battery
    buy, sell = tariff_prices = grid_prices(site)
    gains_by_importing = ((offers.price[:IMPORTS] > buy) & (offers.kw[:IMPORTS] > 0)).any()
    if not battery and not (schedule.tariff.demand_charges and gains_by_importing):
        return 0 * cars_kw, 0 * cars_kw, offers
    prices = offers.price[POOLS:IMPORTS]
    room_kw = offers.kw[POOLS:IMPORTS] * (prices >= sell.clip(0) * (site.export_limit_kw > 0))
    sun_kw = site.pv_kw + site.existing_pv_kw
    load_kw = offers.needed_kw - offers.kw[:IMPORTS].sum(axis=0) + sun_kw + room_kw.sum(axis=0) + cars_kw
    controller = Controller(
        schedule, load_kw, forecast_error=forecast_error, import_limit_kw=site.import_limit_kw, prices=tariff_prices
    )
    storage = Storage()
    if battery:
        storage = Storage(
            battery.kwh, site.battery_kw, battery.losses, export=battery.export, wear_per_kwh=battery.wear_cost_per_kwh
        )
    sales = [Source([Block(price, kw, generated_share=0.0)]) for price, kw in zip(prices, room_kw, strict=True)]
    run = controller.run(sun_kw, storage, sales, site.export_limit_kw)
    if schedule.tariff.demand_charges:
        offers = offers._replace(kw=np.vstack([offers.kw[:IMPORTS], np.minimum(run.import_kw, offers.kw[IMPORTS])]))
    return run.charge_kw - run.discharge_kw, run.stored_kwh, offers


def _v2x_uses(
    site: Site, buyers: Buyers, flow_kw: np.ndarray, charge_kw: np.ndarray, export_kw: np.ndarray, extra_kw: np.ndarray
) -> np.ndarray:
    """By use and step: at the site, exported, and sold to each pool. V2X is booked where it costs the owner least."""
    if not (site.fleet and site.v2x):
        return np.zeros((2 + len(extra_kw), len(export_kw)))
    fleet = site.fleet
    own_kw = site.meter.load_kw + buyers.guaranteed_kw.sum(axis=0) + charge_kw + fleet.by_step(flow_kw.clip(0))
    costs = fleet.v2x_costs(buyers.pool_price)
    return Offers(costs, np.vstack([own_kw, export_kw, extra_kw]), fleet.by_step((-flow_kw).clip(0))).used_kw(
        0 * own_kw
    )


def _by_buyer(buyers: Buyers, by_pool_kw: np.ndarray) -> np.ndarray:
    return buyers.shared_out(buyers.pools, by_pool_kw)


def _share(part_kw: np.ndarray, whole_kw: np.ndarray) -> np.ndarray:
    return np.minimum(part_kw / np.maximum(whole_kw, _ROUNDING_KW), 1)


def _rounded(kw: np.ndarray) -> np.ndarray:
    return np.where(kw > _ROUNDING_KW, kw, 0.0)
