"""The share of the plan's savings that an owner keeps without foresight, on the buildings of ahsan_ev.yaml."""

from collections.abc import Iterator

from benchmarks.contracts import example
from benchmarks.harness import Figure, project
from benchmarks.inputs import case_inputs
from sunsize.studies.contracts.run import run


def measure() -> Iterator[Figure]:
    config = example("ahsan_ev.yaml")
    config["tariffs"]["demand"] = config["tariffs"]["tou"] | {"demand": [{"price": 15}]}
    paper = config["scenarios"]["table_4_2"]
    year = paper | {"sweep": {}, "period": None, "price_range": False, "battery": None, "fleet": None}
    battery, evs = {"battery": paper["battery"] | {"kwh": 400}}, {"fleet": paper["fleet"]}
    v2x = {"fleet": config["scenarios"]["table_4_4"]["fleet"]}
    cases = {
        "PV alone": {},
        "A battery": battery,
        "Smart charging": evs,
        "V2X": v2x,
        "A battery and V2X": battery | v2x,
        "A battery and smart charging, with a demand charge": battery | evs | {"tariff": "demand"},
        "A battery and smart charging, with an import limit": battery | evs | {"import_limit_kw": 70},
    }
    with project(config) as folder:
        for name, keys in cases.items():
            tables = run(*case_inputs(config | {"scenarios": {"campus": year | keys}}, folder)).tables
            parties = tables["contracts"].set_index("party")
            planned, replayed = parties.loc["owner", ["savings", "replay_savings"]]
            detail = f"({replayed:,.0f} of {planned:,.0f}; {parties['missed_kwh'].sum():,.0f} kWh missed)"
            yield Figure(name, replayed / planned, detail)
