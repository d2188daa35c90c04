"""The household mode `smart` against perfect dispatch, for measured homes on a tariff like Octopus Flux."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Figure, project, reference_data
from benchmarks.inputs import case_inputs
from sunsize.studies.household.run import run

HOMES = ("8146093", "8146235", "8143537", "8145435", "8145997", "8145987", "8146001")
_HOURS = ("02:00-05:00", "16:00-19:00", "rest")
_FLUX = {
    "source": "inline",
    "energy": [{"price": price, "hours": hours} for price, hours in zip((0.17, 0.39, 0.28), _HOURS, strict=True)],
    "export": {"periods": [{"price": p, "hours": hours} for p, hours in zip((0.05, 0.28, 0.15), _HOURS, strict=True)]},
}


def measure() -> Iterator[Figure]:
    meters = str(next(reference_data().rglob("test_data.feather")))
    scenario = {
        "study": "household",
        "site": "here",
        "load": "home",
        "tariffs": ["flux"],
        "pv": {"kw": 4},
        "batteries": {"b": {"kwh": 10, "kw": 5, "export": True}},
        "modes": ["smart"],
        "finance": {"years": 1},
    }
    shares = []
    for home in HOMES:
        config = {
            "sites": {"here": {"weather": {"source": "sample", "name": "greensboro"}}},
            "loads": {"home": {"source": "file", "path": meters, "unit": "kWh", "column": home}},
            "tariffs": {"flux": _FLUX},
            "scenarios": {"roof": scenario},
        }
        with project(config) as folder:
            tables = run(*case_inputs(config, folder)).tables
        row, without = tables["household"].iloc[0], tables["household_modes"]["npv"].iloc[0]
        saved = row[["savings", "perfect_dispatch_savings"]].to_numpy(float)
        by_battery = saved - without * row["savings"] / row["npv"]
        shares.append((saved[0] / saved[1], by_battery[0] / by_battery[1]))
    whole, battery = np.transpose(shares)
    yield Figure("Least share of perfect dispatch's savings", whole.min(), f"(most {whole.max():.3f})", at_least=0.9)
    yield Figure("The same of what the battery adds", battery.min(), f"(most {battery.max():.3f})")
