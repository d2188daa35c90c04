"""What it costs to know less: seven measured homes, sized again from their monthly totals and from seven months."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import sunsize
from benchmarks.harness import Figure, reference_data
from sunsize.pipeline.loading import parse_config

_HOMES = ("8143537", "8145435", "8145987", "8145997", "8146001", "8146093", "8146235")  # those with a whole year
_SCENARIO = {  # Australian dollars; prices at which most homes buy a battery, and none the most on offer
    "study": "household",
    "site": "coast",
    "load": "home",
    "tariffs": ["plan"],
    "pv": {"unit_kw": 0.4, "max_units": 50, "cost_per_kw": 1500, "tilt_deg": 25},
    "batteries": {"stack": {"unit_kwh": 1, "unit_kw": 0.5, "unit_cost": 600, "max_units": 30, "life_years": 15}},
    "modes": ["self_consumption"],
    "finance": {"years": 15, "discount_rate": 0.04},
    "time_series": False,
}


def measure() -> Iterator[Figure]:
    meters = pd.read_feather(reference_data() / "load/meter/sgsc/test_data.feather")
    meters = meters.set_index(meters.columns.difference(meters.select_dtypes("number").columns)[0]).rename_axis("time")
    with TemporaryDirectory() as folder:
        designs = pd.concat({home: _designs(meters[home].rename("kWh"), Path(folder)) for home in _HOMES})
    measured = designs.xs("measured", level=1)
    for column in designs:
        spread = f"(from {measured[column].min():,.4g} to {measured[column].max():,.5g})"
        yield Figure(f"Measured year: median {column}", measured[column].median(), spread)
    for known in designs.index.unique(1).drop("measured"):
        errors = designs.xs(known, level=1) - measured
        errors["npv"] *= 100 / measured["npv"]
        for column, unit in (("npv", "%"), ("pv_kw", "kW"), ("battery_kwh", "kWh")):
            spread = f"(from {errors[column].min():+.3g} to {errors[column].max():+.3g})"
            yield Figure(f"{known}: mean size of the error in {column}, {unit}", errors[column].abs().mean(), spread)


def _designs(kwh: pd.Series, folder: Path) -> pd.DataFrame:
    def file_of(name: str, part: pd.Series) -> dict[str, Any]:
        part.to_csv(folder / name)
        return {"source": "file", "path": str(folder / name)}

    month = kwh.index.month
    loads = {
        "measured": file_of("year.csv", kwh),
        "Monthly totals": {"source": "bills", "monthly_kwh": kwh.groupby(month).sum().tolist()},
        "January to July": file_of("first.csv", kwh[month <= 7]) | {"fill_from": "standard"},
        "June to December": file_of("last.csv", kwh[month >= 6]) | {"fill_from": "standard"},
    }
    return pd.DataFrame({known: _best_design(load) for known, load in loads.items()}).T


def _best_design(load: dict[str, Any]) -> pd.Series:
    weather = next(reference_data().glob("weather/nsrdb/-27*"))
    config = parse_config(
        {
            "sites": {"coast": {"weather": {"source": "file", "path": str(weather)}, "timezone": "Australia/Sydney"}},
            "loads": {"home": load, "standard": {"source": "standard", "profile": "residential", "annual_kwh": 5000}},
            "tariffs": {"plan": {"source": "file", "path": str(next(reference_data().glob("tariff/au_cdr/ENE*")))}},
            "scenarios": {"roof": _SCENARIO},
        }
    )
    return sunsize.run_case(config, config.cases[0])["household"][["npv", "pv_kw", "battery_kwh"]].iloc[0]
