"""Every flow from a source to a user.

Power that has met on one board cannot be told apart, so this is a convention, on which no payment depends but those
for V2X: PV, then the battery, then the grid serve the owner, then the buyers, the cars, the battery and the grid.
"""

from collections.abc import Iterator

import numpy as np

from sunsize.studies.contracts.dispatch import DispatchSchedule
from sunsize.studies.contracts.problem import Buyers, Site
from sunsize.studies.contracts.settings import BATTERY, CURTAILED, FLEET, GRID, OWN_METER, OWNER, PV

Flows = dict[tuple[str, str], np.ndarray]  # kW by step, for each source and user
_BUYERS = ""
_NOTHING_KW = 1e-7


def flows_of(site: Site, buyers: Buyers, plan: DispatchSchedule) -> Flows:
    flows = {(source, user): np.where(kw > _NOTHING_KW, kw, 0) for source, user, kw in _all_flows(site, buyers, plan)}
    return {ends: kw for ends, kw in flows.items() if kw.any()}


def _all_flows(site: Site, buyers: Buyers, plan: DispatchSchedule) -> Iterator[tuple[str, str, np.ndarray]]:
    from_owner_kw = plan.sold_kw - plan.v2x_to_buyers_kw
    share_of_sales = from_owner_kw / np.maximum(from_owner_kw.sum(axis=0), 1e-12)
    wanted_kw = {
        OWNER: site.meter.load_kw,
        _BUYERS: from_owner_kw.sum(axis=0),
        FLEET: site.fleet.by_step(plan.car_charge_kw) if site.fleet else 0 * plan.import_kw,
        BATTERY: plan.charge_kw,
        GRID: plan.export_kw - plan.v2x_to_grid_kw,
    }
    sources = (
        (FLEET, plan.v2x_to_site_kw, (OWNER, BATTERY, FLEET, _BUYERS)),
        (PV, plan.pv_used_kw, tuple(wanted_kw)),
        (BATTERY, plan.discharge_kw, tuple(wanted_kw)),
        (GRID, plan.import_kw, tuple(wanted_kw)),
    )
    for source, left_kw, users in sources:
        for user in users:
            kw = np.minimum(left_kw, wanted_kw[user])
            left_kw, wanted_kw[user] = left_kw - kw, wanted_kw[user] - kw
            if user == _BUYERS:
                by_buyer = share_of_sales * kw + plan.v2x_to_buyers_kw * (source == FLEET)
                yield from ((source, name, kw) for name, kw in zip(buyers.names, by_buyer, strict=True))
            else:
                yield source, user, kw
    yield FLEET, GRID, plan.v2x_to_grid_kw
    yield PV, CURTAILED, site.generation_kw - plan.pv_used_kw
    for name, meter, sold_kw in zip(buyers.names, buyers.meters, plan.sold_kw, strict=True):
        yield OWN_METER, name, meter.load_kw - sold_kw
