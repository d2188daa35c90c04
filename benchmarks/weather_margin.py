"""Whether designs made at a confidence of 0.9 hold in recorded years that they did not see.

The studies themselves size each design, with the constants that the other sites give. A plain simulator then runs it
through each unseen year from June to May.
"""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple
from unittest.mock import patch

import numba
import numpy as np
import pandas as pd

from benchmarks.fit_weather_margin import fitted
from benchmarks.harness import Figure
from benchmarks.weather_corpus import PUBLISHED, SITES, TYPICAL, UNFITTED_LOAD, Given, all_years, samples
from sunsize.timeline import weather_margin

_JUNE = 151 * 24
_ONE_WAY = 0.9**0.5
_OFFGRID = {
    **{"study": "offgrid", "site": "s", "load": UNFITTED_LOAD, "strategies": ["isolated"], "lpsp": 0.001},
    "pv": {"unit_kw": 1, "unit_cost": 2000},
    "battery": {"unit_kwh": 2.5, "unit_cost": 1500, "round_trip_efficiency": 0.9},
}
_MINIGRID = {
    **{"study": "minigrid", "site": "s", "load": UNFITTED_LOAD, "max_unserved_share": 0.02, "trials": 30},
    "pv": {"cost_per_kw": 2000},
    "battery": {"cost_per_kwh": 600, "round_trip_efficiency": 0.9},
}
_GENERATOR = {"unit_kw": 0.25, "unit_cost": 250, "fuel_price": 0.3}


class Case(NamedTuple):
    targets: list[dict[str, Any]]  # the samples take them in turn
    kinds: tuple[str, ...] = ("1 year",)
    stride: int = 4  # through the samples


_CASES = {
    "offgrid": Case([_OFFGRID, _OFFGRID | {"lpsp": 0.01}], (PUBLISHED, TYPICAL, "1 year", "5 years"), stride=1),
    "offgrid with a generator": Case([_OFFGRID | {"generator": _GENERATOR, "load": "home_model", "trials": 30}]),
    "minigrid, 2% of the energy": Case([_MINIGRID], (PUBLISHED, "1 year", "5 years"), stride=2),
    "minigrid with a generator": Case([_MINIGRID | {"generator": _GENERATOR | {"dispatch": "load_following"}}]),
}


def measure() -> Iterator[Figure]:
    for name in _CASES:
        yield from _figures(name)


def _figures(name: str) -> Iterator[Figure]:
    case = _CASES[name]
    for kind in case.kinds:
        rows = pd.DataFrame(
            _judged(site, given, name, number % len(case.targets))
            for site in SITES
            for number, given in enumerate([given for given in samples(site) if given.kind == kind][:: case.stride])
        )
        by_site = rows.groupby("site").mean()
        label, mean = f"{name}, from {kind}", by_site.mean()
        detail = f"({len(rows)} designs, mean margin {mean['margin']:.0%})"
        yield Figure(f"{label}: unseen years met", mean["met"], detail, at_least=0.86, at_most=0.96)
        least = 0 if kind in (TYPICAL, PUBLISHED) else 0.75
        yield Figure(f"{label}: the worst site", by_site["met"].min(), f"({by_site['met'].idxmin()})", at_least=least)
        yield Figure(f"{label}: cost over the design from all years with no margin", mean["dearer"], at_most=0.12)


def _judged(site: str, given: Given, name: str, target: int) -> dict[str, Any]:
    keys = _CASES[name].targets[target]
    with patch.object(weather_margin, "FITTED", fitted(site)):
        design = _design(keys, given)
    sizes = design[["pv_kw", "battery_kwh", "generator_kw"]].astype(float).fillna(0)
    hours, energy = np.array([_unserved_shares(*year, *sizes) for year in _years(site, keys["load"])]).T
    met = hours <= keys["lpsp"] if "lpsp" in keys else energy <= keys["max_unserved_share"]
    dearer = design["net_present_cost"] / _cost_from_all_years(site, name, target) - 1
    return {"site": site, "margin": design["weather_margin"], "met": met[given.unseen(site)].mean(), "dearer": dearer}


def _design(keys: dict[str, Any], given: Given) -> pd.Series:
    study = f"sunsize.studies.{keys['study']}"
    tables = import_module(f"{study}.run").run(import_module(f"{study}.settings").SETTINGS(**keys), given).tables
    margin = tables[keys["study"]]["weather_margin"].item()
    return tables["designs"].query("best").assign(weather_margin=margin).iloc[0]


@cache
def _cost_from_all_years(site: str, name: str, target: int) -> float:
    return float(_design(_CASES[name].targets[target] | {"weather_margin": 0}, all_years(site))["net_present_cost"])


@cache
def _years(site: str, load: str) -> np.ndarray:
    """By [year, PV or load, hour]."""
    whole = all_years(site)
    pv_per_kw = whole.pv().to_numpy()
    both = np.stack([pv_per_kw, np.resize(whole.load(load).kw.to_numpy(), len(pv_per_kw))])
    return both[:, _JUNE : _JUNE - 8760].reshape(2, -1, 8760).swapaxes(0, 1).copy()


@numba.njit
def _unserved_shares(
    pv_per_kw: np.ndarray, load_kw: np.ndarray, pv_kw: float, kwh: float, generator_kw: float
) -> tuple[float, float]:
    """Of the hours, and of the energy."""
    stored_kwh, hours, unserved_kwh = 0.1 * kwh, 0, 0.0
    for hour in range(len(load_kw)):
        surplus_kw = pv_per_kw[hour] * pv_kw - load_kw[hour]
        stored_kwh += surplus_kw * _ONE_WAY if surplus_kw > 0 else surplus_kw / _ONE_WAY
        short_kw = -stored_kwh * _ONE_WAY - generator_kw
        if short_kw > 1e-9:
            hours, unserved_kwh = hours + 1, unserved_kwh + short_kw
        stored_kwh = min(max(stored_kwh, 0.0), kwh)
    return hours / len(load_kw), unserved_kwh / load_kw.sum()
