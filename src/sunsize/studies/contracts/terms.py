"""The contracts' terms as bounds and prices on the model's variables, so that one matrix serves a whole sweep."""

from typing import NamedTuple

import numpy as np

from sunsize.studies.contracts.problem import Buyers, Site


class Terms(NamedTuple):
    """Arrays are by the name of a variable, and then by its index."""

    lower: dict[str, np.ndarray]
    upper: dict[str, np.ndarray]
    cost: dict[str, np.ndarray]
    fixed_cost: float
    incentive: np.ndarray  # on `pv.used_kw`. It steers curtailment, but is no payment between the parties


def terms_of(site: Site, buyers: Buyers, pools: list[list[int]], *, smart: bool = True, pv_share: float = 1.0) -> Terms:
    hours, meter = site.step_hours, site.meter
    price = buyers.price[[pool[0] for pool in pools]]
    room_kw = np.array([buyers.room_kw[pool].sum(axis=0) for pool in pools]).reshape(price.shape)
    served_kw = meter.load_kw + buyers.guaranteed_kw.sum(axis=0)
    lower, cost = {"served_kw": served_kw}, {"extra_kw": -price.ravel() * hours}
    upper = {
        "served_kw": served_kw,
        "extra_kw": room_kw.ravel(),
        "pv.used_kw": site.pv_kw * pv_share + meter.spare_kw,
        # Tight limits make the binaries' search short, where there is one.
        "grid.import_kw": site.most_import_kw(served_kw + room_kw.sum(axis=0)),
        "grid.export_kw": site.most_export_kw(served_kw),
    }
    fixed_cost = meter.lost_in_netting.yearly if meter.lost_in_netting else 0.0
    fixed_cost -= float((buyers.guaranteed_kw * buyers.price).sum()) * hours
    if fleet := site.fleet:
        fixed_cost -= float(fleet.charging_bills(fleet.charging_price).sum())
        if site.v2x:
            busy = np.unique(fleet.step)
            upper["v2x.to_buyers_kw"] = (room_kw * (price >= 0))[:, busy].ravel()
            lost = price - fleet.buy_back_price(fleet.price_to_buyers(price))  # the buyer pays the driver instead
            cost["v2x.to_buyers_kw"] = lost[:, busy].ravel() * hours
        if not (smart and fleet.settings.smart):
            lower["cars.charge_kw"] = upper["cars.charge_kw"] = fleet.uncontrolled_kw
            if site.v2x:
                upper["cars.discharge_kw"] = np.zeros(len(fleet.step))
    return Terms(lower, upper, cost, fixed_cost, site.incentive_per_kwh * hours * (meter.spare_kw == 0))
