"""A household and an office, each sized on one weather year and run on the others."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Figure, project, reference_data
from benchmarks.inputs import case_inputs
from sunsize.studies.household.choice import Chooser
from sunsize.studies.household.lives import Design, Storage
from sunsize.studies.household.run import homes_of
from sunsize.studies.microgrid import run as microgrid
from sunsize.studies.weather_years import weather_years

_TARIFF = {
    "source": "inline",
    "energy": [{"price": 0.48, "hours": "16:00-21:00"}, {"price": 0.24, "hours": "rest"}],
    "export": {"price": 0.05},
}
_SCENARIO = {
    "study": "household",
    "site": "here",
    "load": "home",
    "tariffs": ["tou"],
    "pv": {"unit_kw": 0.4, "max_units": 25, "cost_per_kw": 1900, "tilt_deg": 25},
    "batteries": {"wall": {"unit_kwh": 5, "unit_kw": 2.5, "max_units": 3, "unit_cost": 2400, "life_years": 12}},
    "modes": ["self_consumption", "smart"],
}


_OFFICE = {
    "study": "microgrid",
    "site": "here",
    "load": "office",
    "tariff": "demand",
    "pv": {"cost_per_kw": 1300, "life_years": 25},
    "battery": {"cost_per_kwh": 300, "cost_per_kw": 300, "life_years": 12},
}
_OFFICE_YEARS = (2010, 2019)  # to size on, as each takes some seconds


def measure() -> Iterator[Figure]:
    for study, errors_at in (("household", household_errors), ("microgrid", microgrid_errors)):
        errors = []
        for site in sorted((reference_data() / "corpora/weather_years").iterdir()):
            errors.append(off := errors_at(site))
            detail = f"(from {off.min():+.1%} to {off.max():+.1%}, sized on each of {len(off)} years)"
            yield Figure(
                f"{study} in {site.name}: the other years' distance from the headline", abs(off).mean(), detail
            )
        off = np.concatenate(errors)
        yield Figure(f"{study} over all sites and years", abs(off).mean(), f"(signed {off.mean():+.1%})", at_most=0.05)


def _sites(site: Path) -> dict[str, Any]:
    return {"here": {"weather": {"source": "file", "path": [str(path) for path in sorted(site.glob("*.csv.gz"))]}}}


def microgrid_errors(site: Path) -> np.ndarray:
    """As `household_errors`."""
    config = {
        "sites": _sites(site),
        "loads": {"office": {"source": "standard", "profile": "commercial", "annual_kwh": 500_000}},
        "tariffs": {
            "demand": {"source": "inline", "price": 0.13, "demand": [{"price": 20}], "export": {"price": 0.03}}
        },
        "scenarios": {"office": _OFFICE},
    }
    errors = []
    with project(config) as folder:
        settings, inputs = case_inputs(config, folder)
        for year in (year for year in weather_years(settings, inputs) if year.year in _OFFICE_YEARS):
            design = microgrid.run(settings, year).tables["designs"].iloc[0]
            battery = {"kwh": design["battery_kwh"], "kw": design["battery_kw"]}
            fixed = {
                "pv": settings.pv.as_given() | {"kw": design["pv_kw"]},
                "battery": settings.battery.as_given() | battery if battery["kwh"] else None,
            }
            years = microgrid.run(settings.model_validate(_OFFICE | fixed), inputs).tables["design_years"]
            saved = years.set_index("weather_year")["savings"]
            errors.append(saved.drop(year.year).mean() / saved[year.year] - 1)
    return np.array(errors)


def household_errors(site: Path) -> np.ndarray:
    """By the year of sizing: the design's mean savings in the others, over those in that year, less 1."""
    config = {
        "sites": _sites(site),
        "loads": {"home": {"source": "home_model"}},  # it follows each year's temperatures
        "tariffs": {"tou": _TARIFF},
        "scenarios": {"roof": _SCENARIO},
    }
    with project(config) as folder:
        settings, inputs = case_inputs(config, folder)
        homes = [homes_of(settings, year)[0][0] for year in weather_years(settings, inputs)]

    @cache
    def savings(storage: Storage, design: Design) -> np.ndarray:
        return np.array([(h.baseline.yearly_bill - h.lives(storage, [design]).yearly_bill)[0, 0] for h in homes])

    choices = (Chooser(home, home.baseline).best for home in homes)
    by_year = (savings(choice.storage, choice.design) for choice in choices)
    return np.array([np.delete(saved, own).mean() / saved[own] - 1 for own, saved in enumerate(by_year)])
