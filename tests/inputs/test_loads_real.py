"""Public load files, against the totals in the reference data's own list of sources."""

import pandas as pd
import pytest

from sunsize.config.loads import LoadKeys
from sunsize.inputs.inspect import inspect_file
from sunsize.inputs.loads.read import read_load
from tests.helpers import public_totals, reference_file, reference_files


def stated(path):
    (totals,) = [totals for name, totals in public_totals().items() if path.as_posix().endswith(name)]
    return totals


def test_openei_files():
    for path in reference_files("load/openei_*/**/*.csv"):
        facts, (kwh, peak_kw) = inspect_file(path, {}), stated(path)
        assert (facts["format"], facts["start"], facts["step_minutes"]) == ("openei", "2023-01-01T00:00:00", 60)
        assert (facts["total_kwh"], facts["peak_kw"]) == (pytest.approx(kwh, abs=0.5), pytest.approx(peak_kw, abs=0.05))
        assert "quietest" not in facts["warnings"][0]


def test_an_openei_office_is_quiet_on_weekends_and_its_end_uses_are_parts():
    table = read_load(reference_file("load/openei_commercial/*/*Office*"), LoadKeys()).table
    assert set(table["load_kw"].groupby(table.index.day_name()).mean().nsmallest(2).index) == {"Saturday", "Sunday"}
    assert (table["space_cooling_kw"] + table["space_heating_kw"] < table["load_kw"]).all()
    assert (table["gas_space_heating_kw"] + table["gas_water_heating_kw"] <= table["gas_kw"] + 1e-6).all()


def test_reopts_columns_of_shares():
    for path in reference_files("load/reopt_crb/*.dat"):
        kwh, peak_kw = stated(path)
        assert inspect_file(path, {})["total_kwh"] == pytest.approx(1)
        assert inspect_file(path, {"annual_kwh": kwh})["peak_kw"] == pytest.approx(float(peak_kw), abs=0.5)


def test_smart_grid_smart_city_homes():
    path = reference_file("load/meter/sgsc/*.feather")
    homes = (8143511, 8143537, 8144683, 8144715, 8145435, 8145501, 8145987, 8145997, 8146001, 8146093, 8146235)
    totals = stated(path)
    for home, kwh in zip(homes, totals, strict=True):
        facts = inspect_file(path, {"column": home, "unit": "kWh"})
        assert facts["total_kwh"] == pytest.approx(float(kwh), abs=0.5)
        assert "daylight_saving" not in facts


@pytest.mark.parametrize(
    ("pattern", "options", "start", "minutes", "kwh", "export_kwh"),
    [
        ("resstock/*", {"timezone": "America/Los_Angeles"}, "2018-01-01T00", 15, 2173, 0),
        ("meter/ausgrid/data*", {"unit": "kW"}, "2011-07-01T00", 30, 5938, 0),
        ("meter/ausgrid/data*", {"unit": "kW", "column": "GG"}, "2011-07-01T00", 30, 1296, 0),
        ("meter/nem12/*solar*", {}, "2023-03-01T00", 5, 270.7, 589.2),
        ("meter/nem12/*meters*", {}, "2003-12-04T00", 15, 1.92 + 19.2, 1.92),
        ("meter/nem12/*quality*", {}, "2004-04-17T00", 30, 897, 0),
        ("meter/nem12/*length*", {}, "2004-04-02T00", 30, 254 + 120, 0),
        ("meter/green_button/Inland*", {}, "2011-01-01T00", 60, 8343.306, 0),
        ("meter/green_button/pge*", {"timezone": "America/New_York"}, "2011-03-06T00", 15, 319.8, 0),
        ("meter/utility_csv/*", {}, "2020-05-01T00", 15, 48, 0),
    ],
)
def test_other_files(pattern, options, start, minutes, kwh, export_kwh):
    facts = inspect_file(reference_file(f"load/{pattern}"), options)
    assert (facts["kind"], facts["start"], facts["step_minutes"]) == ("load", f"{start}:00:00", minutes)
    assert (facts["total_kwh"], facts.get("export_kwh", 0)) == pytest.approx((kwh, export_kwh), rel=4e-4)


def test_ausgrids_wide_rows_sum_general_and_controlled_load():
    path = reference_file("load/meter/ausgrid/*sample*")
    rows = pd.read_csv(path, skiprows=1)
    used_kwh = rows[rows["Consumption Category"] != "GG"].loc[:, "0:30":"0:00"].sum(axis=None)
    assert inspect_file(path, {})["total_kwh"] == pytest.approx(used_kwh)


def test_the_sun_confirms_that_ausgrids_summer_time_is_undone():
    """Sydney's solar noon is near 12:05 in January and 12:00 in July; on the wall clock January's is after 13:00."""
    path = reference_file("load/meter/ausgrid/data*")
    pv_kw = read_load(path, LoadKeys(column="GG", unit="kW", timezone="Australia/Sydney")).kw
    hours = pd.Series(pv_kw.index.hour + pv_kw.index.minute / 60, pv_kw.index)
    summer, winter = ((pv_kw * hours)[month].sum() / pv_kw[month].sum() for month in ("2012-01", "2011-07"))
    assert summer == pytest.approx(winter, abs=0.4)
