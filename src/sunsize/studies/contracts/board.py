"""What can supply the owner's board in each step, and at what price. A sale that is forgone counts as a supply."""

from typing import NamedTuple

import numpy as np

from sunsize.dispatch.grid import marginal_prices
from sunsize.studies.contracts.problem import Buyers, Site

# The rows of the offers. Each pool of buyers has one from POOLS on, and imports come last. Ties go to the earlier row.
PV, EXPORTS, POOLS, IMPORTS = 0, 1, 2, -1


class Offers(NamedTuple):
    """By row and step."""

    price: np.ndarray
    kw: np.ndarray
    needed_kw: np.ndarray  # by step, if all were sold that could be, with the battery idle and no cars

    def used_kw(self, more_kw: np.ndarray) -> np.ndarray:
        """The cheapest first, with `more_kw` needed too. Imports make up any rest, whatever their limit."""
        order = np.argsort(self.price.round(12), axis=0, kind="stable")
        kw, used_kw = np.take_along_axis(self.kw, order, axis=0), np.empty_like(self.kw)
        needed_kw = self.needed_kw + more_kw
        np.put_along_axis(used_kw, order, (needed_kw - kw.cumsum(axis=0) + kw).clip(0, kw), axis=0)
        used_kw[IMPORTS] += (needed_kw - used_kw.sum(axis=0)).clip(0)
        return used_kw


def grid_prices(site: Site) -> np.ndarray:
    """A row for imports and one for exports, by step."""
    return marginal_prices(site.meter.schedule, (site.meter.load_kw - site.generation_kw).clip(0))


def offers_of(site: Site, buyers: Buyers) -> Offers:
    served_kw, steps = site.meter.load_kw + buyers.guaranteed_kw.sum(axis=0), len(site.index)
    room_kw = np.array([buyers.room_kw[pool].sum(axis=0) for pool in buyers.pools]).reshape(-1, steps)
    buy, sell = grid_prices(site)
    # A meter cannot do both at once, so where exports pay more only one of the two prices is in play.
    buy = np.where((sell > buy) & (site.generation_kw > served_kw), sell, buy)
    incentive = site.incentive_per_kwh * (site.meter.spare_kw == 0)
    price = np.vstack([-incentive, np.minimum(sell, buy), buyers.pool_price, buy])
    cars_kw = site.fleet.chargers * site.fleet.settings.charger_kw if site.fleet else 0
    export_kw = np.minimum(site.generation_kw + site.battery_kw + cars_kw, site.export_limit_kw)
    import_kw = np.minimum(served_kw + room_kw.sum(axis=0) + site.battery_kw + cars_kw, site.import_limit_kw)
    kw = np.vstack([site.generation_kw, export_kw, room_kw, import_kw])
    return Offers(price, kw, served_kw + room_kw.sum(axis=0) + export_kw)
