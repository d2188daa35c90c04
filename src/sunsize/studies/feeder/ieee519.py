"""The distortion limits of IEEE 519, tables 1 and 2, as shares. The 2022 edition eases only the even orders."""

from bisect import bisect_left, bisect_right

import numpy as np

HIGHEST_ORDER = 50
HIGHEST_KV = 69  # of table 2

_VOLTAGE_LEVELS_KV = (1, 69, 161)
_VOLTAGE_PER_CENT = ((5, 8), (3, 5), (1.5, 2.5), (1, 1.5))  # any one order, and THD

_RATIO_STEPS = (20, 50, 100, 1000)  # short-circuit current over maximum demand
_ORDER_STEPS = (11, 17, 23, 35)
_CURRENT_PER_CENT = (  # odd orders in each band, and TDD
    ((4, 2, 1.5, 0.6, 0.3), 5),
    ((7, 3.5, 2.5, 1, 0.5), 8),
    ((10, 4.5, 4, 1.5, 0.7), 12),
    ((12, 5.5, 5, 2, 1), 15),
    ((15, 7, 6, 2.5, 1.4), 20),
)
_EVEN_SHARES = {2014: (0.25, 0.25), 2022: (0.5, 1.0)}  # of the odd orders' limit: up to order 6, and above
MOST_GENERATION_SHARE = 0.1  # of the mean demand, from which the 2022 edition refers to IEEE 1547


def voltage_limits(line_kv: float) -> tuple[float, float]:
    """For any one order, and for the THD."""
    one_order, total = _VOLTAGE_PER_CENT[bisect_left(_VOLTAGE_LEVELS_KV, round(line_kv, 6))]
    return one_order / 100, total / 100


def current_limits(short_circuit_ratio: float, orders: np.ndarray, edition: int = 2014) -> tuple[np.ndarray, float]:
    """For each of `orders`, and for the TDD, as shares of the maximum demand current."""
    bands, total = _CURRENT_PER_CENT[bisect_right(_RATIO_STEPS, short_circuit_ratio)]
    odd = np.array(bands)[np.searchsorted(_ORDER_STEPS, orders, side="right")] / 100
    return np.where(orders % 2, odd, odd * np.where(orders <= 6, *_EVEN_SHARES[edition])), total / 100
