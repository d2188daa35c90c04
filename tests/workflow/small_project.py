"""Two quick scenarios of different studies, of which one reads a file."""

import re

from tests.helpers import GREENSBORO, cli, from_file, query

VILLAGE = {
    "study": "offgrid",
    "site": "here",
    "load": "meter",
    "homes": 5,
    "trials": 3,
    "strategies": ["isolated"],
    "pv": {"unit_kw": 3, "unit_cost": 8000},
    "battery": {"unit_kwh": 13.5, "unit_cost": 8100},
}
CONFIG = {
    "sites": {"here": GREENSBORO},
    "loads": {"meter": from_file("meter.csv")},
    "scenarios": {"village": VILLAGE, "roof": {"study": "pv_yield", "site": "here", "pv": {}}},
}


def with_village(**keys):
    return CONFIG | {"scenarios": CONFIG["scenarios"] | {"village": VILLAGE | keys}}


def batches_to_run(folder, *options, **process_options):
    return set(re.findall(r"Running the cases of (\S+)", cli(folder, "run", "--dry-run", *options, **process_options)))


def homes_in_results(folder):
    return query(folder, "SELECT round(capital_cost / capital_cost_per_home) FROM offgrid").iloc[0, 0]
