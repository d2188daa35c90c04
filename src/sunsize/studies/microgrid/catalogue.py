"""The generators of Schittekatte 2015, table 5.4, at its prices in US dollars.

`ice` is an engine, `mt` a microturbine, and `mcfc` and `pafc` are fuel cells. Only engines can follow a cloud.
"""

from typing import Any

GAS_PRICE_PER_KWH = 0.033
GAS_CO2_KG_PER_KWH = 0.18

_KEYS = ("unit_kw", "cost_per_kw", "life_years", "om_per_kwh", "efficiency", "heat_per_kwh", "min_load", "fast")
_ROWS = {
    "ice_75": (75, 2360, 15, 0.024, 0.26, 0, 0.7, True),
    "ice_75_chp": (75, 3011, 15, 0.0255, 0.26, 1, 0.7, True),
    "ice_250": (250, 2163, 15, 0.024, 0.27, 0, 0.7, True),
    "ice_250_chp": (250, 2704, 15, 0.0255, 0.27, 1, 0.7, True),
    "mt_65": (65, 2737, 15, 0.013, 0.238, 0, 0.75, False),
    "mt_65_chp": (65, 3220, 15, 0.0145, 0.238, 1.5, 0.75, False),
    "mt_200": (200, 2678, 15, 0.016, 0.267, 0, 0.75, False),
    "mt_200_chp": (200, 3150, 15, 0.017, 0.267, 1, 0.75, False),
    "mt_250": (250, 2311, 15, 0.011, 0.261, 0, 0.75, False),
    "mt_250_chp": (250, 2719, 15, 0.012, 0.261, 1, 0.75, False),
    "mcfc_300": (300, 10000, 20, 0.045, 0.427, 0, 1, False),
    "mcfc_300_chp": (300, 10750, 20, 0.046, 0.427, 0.5, 1, False),
    "pafc_400": (400, 7000, 20, 0.036, 0.382, 0, 1, False),
    "pafc_400_chp": (400, 7300, 20, 0.037, 0.382, 0.5, 1, False),
}
CATALOGUE: dict[str, dict[str, Any]] = {name: dict(zip(_KEYS, row, strict=True)) for name, row in _ROWS.items()}
