"""The `contracts` study's problem in PyPSA, for tariffs that are only a price for each kWh."""

import logging
import warnings
from typing import Any

import numpy as np
import pandas as pd

from sunsize.studies.contracts.fleet import Fleet
from sunsize.studies.contracts.problem import Buyers, Site

_NO_LIMIT_KW = 1e5


def owners_cost(site: Site, buyers: Buyers) -> float:
    """The least grid bill less sales to buyers, with wear. Drivers' payments are left out."""
    import pypsa

    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = pypsa.Network()
        network.set_snapshots(pd.RangeIndex(len(site.index)))
        network.snapshot_weightings = network.snapshot_weightings * site.step_hours
        _add_site(network, site, buyers)
        if site.fleet:
            _add_cars(network, site.fleet)
        _, condition = network.optimize(solver_name="highs", threads=1, output_flag=False, progress=False)
    assert condition == "optimal", condition
    return float(network.objective)


def _add_site(network: Any, site: Site, buyers: Buyers) -> None:
    schedule = site.meter.schedule

    def trade(name: str, least_kw: Any, most_kw: Any, price: Any) -> None:
        network.add("Generator", name, bus="site", p_nom=1, p_min_pu=least_kw, p_max_pu=most_kw, marginal_cost=price)

    network.add("Bus", "site")
    network.add("Load", "owner", bus="site", p_set=site.meter.load_kw)
    trade("pv", 0, site.pv_kw, 0)
    trade("import", 0, min(site.import_limit_kw, _NO_LIMIT_KW), schedule.import_price)
    trade("export", -min(site.export_limit_kw, _NO_LIMIT_KW), 0, schedule.export_price)
    for name, least_kw, room_kw, price in zip(
        buyers.names, buyers.guaranteed_kw, buyers.room_kw, buyers.price, strict=True
    ):
        trade(name, -least_kw - room_kw, -least_kw, price)
    if battery := site.battery:
        kw, one_way = battery.kw or _NO_LIMIT_KW, battery.losses.round_trip_efficiency**0.5
        network.add(
            "StorageUnit",
            "battery",
            bus="site",
            p_nom=kw,
            max_hours=battery.kwh * (1 - battery.losses.min_soc) / kw,
            efficiency_store=one_way,
            efficiency_dispatch=one_way,
            cyclic_state_of_charge=True,
            marginal_cost=battery.wear_cost_per_kwh,
        )


def _add_cars(network: Any, fleet: Fleet) -> None:
    """A store for each stay, which must end the period with the stay's due. No stay may outlast the period."""
    settings, stays = fleet.settings, fleet.stays
    names, one_way = [f"stay {stay}" for stay in stays.index], settings.round_trip_efficiency**0.5
    most_kw = np.zeros((len(network.snapshots), len(stays)))
    most_kw[fleet.step, fleet.stay] = fleet.most_kw
    least_kwh = np.tile(fleet.floor_kwh, (len(most_kw), 1))
    most_kwh = np.tile(stays["capacity_kwh"].to_numpy(float), (len(most_kw), 1))
    least_kwh[-1] = most_kwh[-1] = stays["arrival_kwh"] + stays["due_kwh"] * one_way
    network.add("Bus", names)
    network.add(
        "Store", names, bus=names, e_nom=1, e_min_pu=least_kwh, e_max_pu=most_kwh, e_initial=stays["arrival_kwh"].array
    )
    link = {"p_nom": 1, "efficiency": one_way}
    network.add("Link", [f"to {name}" for name in names], bus0="site", bus1=names, p_max_pu=most_kw, **link)
    if settings.v2x:
        link |= {"p_max_pu": most_kw / one_way, "marginal_cost": settings.wear_cost_per_kwh * one_way}
        network.add("Link", [f"from {name}" for name in names], bus0=names, bus1="site", **link)
