"""The cost of an amount under prices that change with it."""

from collections.abc import Sequence

import numpy as np

from sunsize.tariffs.model import Tier

_ROUNDING_KW = 1e-6  # a peak that is held at a band's end stays in the band


def tiered_cost(amount: np.ndarray, prices: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The cost of an amount that fills the tiers in order. The last axis of `prices` and `limits` is the tier."""
    cost = amount * prices[..., 0]
    for tier in range(1, prices.shape[-1]):
        cost = cost + np.maximum(amount - limits[..., tier - 1], 0) * (prices[..., tier] - prices[..., tier - 1])
    return cost


def mean_price(kwh: np.ndarray, prices: np.ndarray, limits: np.ndarray, *, shared: bool) -> np.ndarray:
    """By rate and bill, like `kwh`. With shared tiers, each rate fills them in proportion to its use."""
    if prices.shape[1] == 1:
        return prices
    counted = np.maximum(kwh.sum(axis=-2, keepdims=True) if shared else kwh, 1e-12)
    return tiered_cost(counted, prices[:, None, :], np.swapaxes(limits, -2, -3)) / counted


def stepped_cost(demand_kw: np.ndarray, steps: Sequence[Tier]) -> np.ndarray:
    """The charge of the band in which a demand falls."""
    band = np.searchsorted([step.limit + _ROUNDING_KW for step in steps], demand_kw)
    return np.array([step.price for step in steps])[band]
