"""A small portfolio of the quickest study."""

import numpy as np
import pandas as pd

from tests.helpers import GREENSBORO, YEAR, from_file, query, run_one, write_config, write_series

PRICE = 0.2
BILLS = {"study": "bill", "site": "here", "tariffs": ["flat"], "cases_from": "homes.csv"}
INPUTS = {
    "sites": {"here": GREENSBORO},
    "loads": {"house": {"source": "standard", "profile": "residential", "annual_kwh": 4000}},
    "tariffs": {"flat": {"source": "inline", "price": PRICE, "export": {"price": 0.05}}},
}


def town(**keys):
    return INPUTS | {"scenarios": {"town": BILLS | keys}}


def meter_kw(mean_kw):
    """Highest in the evening."""
    return mean_kw * (1 + 0.5 * np.cos((YEAR.hour.to_numpy() - 19) / 12 * np.pi))


def write_meter(path, mean_kw):
    return write_series(path, meter_kw(mean_kw))


# Its battery is too dear to buy, but makes the study's estimate long enough for several batches.
HOUSEHOLD = {
    "study": "household",
    "site": "here",
    "tariffs": ["flat"],
    "pv": {"unit_kw": 0.4, "max_units": 20, "cost_per_kw": 1200},
    "batteries": {"wall": {"unit_kwh": 5, "unit_kw": 2.5, "max_units": 1, "unit_cost": 9000}},
}
HOMES = 18


def write_homes(folder):
    folder.mkdir(exist_ok=True)
    for home in range(HOMES):
        write_meter(folder / f"{home}.csv", 0.3 + home / 10)
    (folder / "broken.csv").write_text("time,load_kw\n")
    rows = [f"home {home},{home}.csv,{2 * home}" for home in range(HOMES)]
    (folder / "homes.csv").write_text("\n".join(["name,load.path,pv.tilt_deg", *rows, "broken,broken.csv,"]))
    write_config(folder, town(**HOUSEHOLD))
    return folder


def assert_same_rows(first, second):
    for table in query(first, "SHOW TABLES")["name"]:
        pd.testing.assert_frame_equal(*(query(it, f"FROM {table}") for it in (first, second)), check_exact=True)


def assert_same_as_alone(folder):
    for home in (0, HOMES - 1):
        scenario = HOUSEHOLD | {"load": "own", "pv": HOUSEHOLD["pv"] | {"tilt_deg": 2 * home}}
        alone = run_one(scenario, **INPUTS | {"loads": {"own": from_file(folder / f"{home}.csv")}})
        for table in ("household", "designs", "cash_flows", "household_monthly"):
            numbers = alone[table].select_dtypes("float")
            case = f"SELECT case_id FROM cases WHERE case_name = 'home {home}'"
            rows = query(folder, f"FROM {table} WHERE case_id = ({case})")
            pd.testing.assert_frame_equal(rows[numbers.columns], numbers, check_exact=True)
