"""The `microgrid` study's hourly problem in PyPSA: PV and a battery, under energy prices and demand charges."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

_NO_LIMIT_KW = 1e5


def least_cost(
    load_kw: np.ndarray,
    pv_per_kw: np.ndarray,
    price: np.ndarray,
    demand_charges: Sequence[tuple[float, np.ndarray]],
    scenario: Mapping[str, Any],
) -> float:
    """A year's cost with no exports. Each demand charge is a price and the hours of one month in which it applies."""
    import pypsa

    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    pv, battery, rate = scenario["pv"], scenario["battery"], scenario["finance"]["discount_rate"]
    pv_annuity, battery_annuity = (rate / (1 - (1 + rate) ** -part["life_years"]) for part in (pv, battery))
    one_way = battery["round_trip_efficiency"] ** 0.5

    def add_rules(network: Any, _: Any) -> None:
        model = network.model
        charger_kw, discharger_kw = (model["Link-p_nom"].sel(name=name, drop=True) for name in ("in", "out"))
        kwh = model["Store-e_nom"].sel(name="battery", drop=True)
        model.add_constraints(charger_kw == one_way * discharger_kw, name="one_inverter")
        model.add_constraints(kwh >= battery["min_hours"] * charger_kw, name="min_hours")
        model.add_constraints(kwh <= battery["max_hours"] * charger_kw, name="max_hours")
        bought_kw = model["Generator-p"].sel(name="grid", drop=True)
        for number, (price_per_kw, applies) in enumerate(demand_charges):
            peak_kw = model.add_variables(lower=0, name=f"peak_{number}")
            model.add_constraints(bought_kw.isel(snapshot=np.flatnonzero(applies)) <= peak_kw, name=f"under_{number}")
            model.objective = model.objective.expression + price_per_kw * peak_kw

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = pypsa.Network()
        network.set_snapshots(pd.RangeIndex(len(load_kw)))
        network.add("Bus", ["site", "cells"])
        network.add("Load", "load", bus="site", p_set=load_kw)
        network.add("Generator", "grid", bus="site", p_nom=_NO_LIMIT_KW, marginal_cost=price)
        pv_cost = pv["cost_per_kw"] * pv_annuity + pv["om_per_kw_year"]
        network.add("Generator", "pv", bus="site", p_nom_extendable=True, p_max_pu=pv_per_kw, capital_cost=pv_cost)
        link = {"p_nom_extendable": True, "efficiency": one_way}
        network.add(
            "Link", "in", bus0="site", bus1="cells", capital_cost=battery["cost_per_kw"] * battery_annuity, **link
        )
        network.add("Link", "out", bus0="cells", bus1="site", **link)
        network.add(
            "Store",
            "battery",
            bus="cells",
            e_nom_extendable=True,
            e_cyclic=True,
            e_min_pu=battery["min_soc"],
            standing_loss=battery["self_discharge"],
            capital_cost=battery["cost_per_kwh"] * battery_annuity,
        )
        _, condition = network.optimize(
            solver_name="highs", extra_functionality=add_rules, threads=1, output_flag=False, progress=False
        )
    assert condition == "optimal", condition
    return float(network.objective)
