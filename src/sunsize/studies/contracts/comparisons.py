"""What the owner would pay on other terms, and the contract prices at which every party gains."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunsize.studies.contracts.dispatch import Dispatcher, DispatchSchedule
from sunsize.studies.contracts.ledger import billed_cost
from sunsize.studies.contracts.problem import Buyers, Site

SHARE_PRECISION = 0.001
_FIRST_GUESSES = (0.5, 1.0)
_MOST_SOLVES = 12
_NOTHING_KWH = 1e-3


class Comparison(NamedTuple):
    """Shares are of each buyer's grid price, the same for all. None where there is no answer."""

    cost_without_contracts: float | None = None
    lowest_price_share: float | None = None
    highest_price_share: float | None = None
    out_of_time: bool = False


class _NoAnswer(Exception):
    pass


@lru_cache(maxsize=8)
def compare_contracts(site: Site, at_grid_price: Buyers, find_range: bool) -> Comparison:
    """It does not depend on the case's own prices, so a sweep over those works it out once."""
    dispatcher = Dispatcher(site, at_grid_price.pools)
    alone = lowest = highest = None
    try:
        unsupplied = at_grid_price.without_contracts()
        alone = billed_cost(site, unsupplied, _plan(dispatcher, unsupplied))
        if find_range and (found := _lowest_share(dispatcher, at_grid_price, alone)):
            lowest = _rounded_up(found[0])
            highest = -_rounded_up(-_highest_share(dispatcher, at_grid_price, *found))
    except _NoAnswer:
        return Comparison(alone, out_of_time=True)
    return Comparison(alone, lowest, highest)


def _plan(dispatcher: Dispatcher, buyers: Buyers) -> DispatchSchedule:
    if (plan := dispatcher.best_plan(buyers).proven) is None:
        raise _NoAnswer
    return plan


def _rounded_up(share: float) -> float:
    return round(math.ceil(share / SHARE_PRECISION - 1e-4) * SHARE_PRECISION, 9) + 0.0


def _grid_worth(site: Site, buyers: Buyers, sold_kw: np.ndarray) -> np.ndarray:
    """By buyer: what it would pay for this at a share of 1."""
    return (sold_kw * buyers.grid_price).sum(axis=1) * site.step_hours


def _lowest_share(dispatcher: Dispatcher, buyers: Buyers, cost_alone: float) -> tuple[float, DispatchSchedule] | None:
    """Where the contracts start to pay the owner, and the plan there. None if nothing is sold even at a share of 1.

    Any plan breaks even at a share that is easily worked out, and the best plan at that share breaks even lower
    still, until they meet (Dinkelbach's method).
    """
    guesses = iter(_FIRST_GUESSES)
    share: float | None = next(guesses)
    found = None
    for _ in range(_MOST_SOLVES):
        if share is None:
            break
        priced = buyers.at_share(share)
        plan = _plan(dispatcher, priced)
        worth = float(_grid_worth(dispatcher.site, buyers, plan.sold_kw).sum())
        if worth <= _NOTHING_KWH * np.abs(buyers.grid_price).mean():
            share = None if found else next(guesses, None)
            continue
        even = max(share + (billed_cost(dispatcher.site, priced, plan) - cost_alone) / worth, 0.0)
        settled = abs(even - share) < SHARE_PRECISION or (found is not None and even > share)
        found, share = (even, plan), None if settled else even
    return found


def _highest_share(dispatcher: Dispatcher, buyers: Buyers, lowest: float, plan: DispatchSchedule) -> float:
    """Up to where every buyer gains. With tiers or demand charges that depends on what the owner then sells."""
    share = _share_that_buyers_avoid(dispatcher.site, buyers, plan)
    if share <= lowest or all(_is_priced_by_the_kwh(buyers, buyer) for buyer in range(len(buyers))):
        return share
    gains, loses = lowest, math.inf
    for _ in range(_MOST_SOLVES):
        avoided = _share_that_buyers_avoid(dispatcher.site, buyers, _plan(dispatcher, buyers.at_share(share)))
        gains, loses = (share, loses) if avoided >= share - SHARE_PRECISION / 10 else (gains, share)
        if abs(avoided - share) < SHARE_PRECISION:
            return min(share, avoided)
        if loses - gains < SHARE_PRECISION:
            break
        share = avoided if gains < avoided < loses else (gains + loses) / 2
    return gains


def _share_that_buyers_avoid(site: Site, buyers: Buyers, plan: DispatchSchedule) -> float:
    """The least, over the buyers, of the fall in the grid's bill over the grid's price for the same kWh."""
    worths = _grid_worth(site, buyers, plan.sold_kw)
    return min(
        (
            (meter.bill_before.yearly - meter.bill_when_supplied(sold_kw).yearly) / float(worth)
            for meter, sold_kw, worth in zip(buyers.meters, plan.sold_kw, worths, strict=True)
            if worth > 0
        ),
        default=1.0,
    )


def _is_priced_by_the_kwh(buyers: Buyers, buyer: int) -> bool:
    schedule = buyers.meters[buyer].schedule
    tariff = schedule.tariff
    return not (tariff.tiered or tariff.demand_charges or schedule.minimum.any() or tariff.minimum_per_year)
