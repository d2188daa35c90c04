"""The Python API without files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunsize
from tests.docs.pages import blocks
from tests.helpers import GREENSBORO, GREENSBORO_FILE, YEAR, run_one
from tests.portfolio.town import INPUTS, PRICE, meter_kw, town, write_meter

BILL = {"study": "bill", "site": "here", "load": "meter", "tariffs": ["flat"]}


def yearly_bill(config):
    return sunsize.run_case(config, config.cases[0])["bill"]["total"].sum()


@pytest.mark.parametrize("form", ["series", "with keys", "zoned"])
def test_a_load_may_be_a_pandas_table(form):
    kw = pd.Series(meter_kw(2), YEAR, name="load_kw")
    load = {
        "series": kw,
        "with keys": {"path": (kw * 1000).rename(None), "unit": "W"},
        "zoned": kw.tz_localize("Etc/GMT+5").tz_convert("America/New_York").to_frame(),
    }[form]
    config = sunsize.load_config(INPUTS | {"loads": {"meter": load}, "scenarios": {"bill": BILL}})
    assert yearly_bill(config) == pytest.approx(2 * 8760 * PRICE)
    assert not list(Path().iterdir())


def test_weather_from_pvlib_gives_the_yield_of_its_file():
    frame, about = pvlib.iotools.read_tmy3(GREENSBORO_FILE, coerce_year=2023)
    place = {"latitude": about["latitude"], "longitude": about["longitude"], "elevation_m": about["altitude"]}
    weather = {"path": frame[["ghi", "dni", "dhi", "temp_air", "wind_speed"]], "stamp": "end"} | place
    roof = {"study": "pv_yield", "site": "here", "pv": {"tilt_deg": np.int64(30), "albedo": 0.2}}
    config = sunsize.load_config({"sites": {"here": {"weather": weather}}, "scenarios": {"roof": roof}})
    own = sunsize.run_case(config, config.cases[0])["pv_yield"]["yield_kwh_per_kw"].item()
    of_file = run_one(roof, sites={"here": GREENSBORO})["pv_yield"]["yield_kwh_per_kw"].item()
    assert own == pytest.approx(of_file, rel=1e-3)


def test_paths_follow_the_folder_and_a_table_of_cases_may_be_a_frame(tmp_path):
    (tmp_path / "project").mkdir()
    write_meter(tmp_path / "project/a.csv", 3)
    table = pd.DataFrame({"name": ["a", "b"], "load.path": ["a.csv", "b.csv"]})
    with pytest.warns(UserWarning, match="left out of `cases`: 1.*b.csv"):
        config = sunsize.load_config(town(cases_from=table), "project")
    assert yearly_bill(config) == pytest.approx(3 * 8760 * PRICE)
    assert Path.cwd() == tmp_path


def test_a_frame_where_no_file_could_stand_is_refused():
    with pytest.raises(sunsize.UserError, match=r"scenarios\.bill\.pv is a pandas table"):
        sunsize.load_config(INPUTS | {"scenarios": {"bill": BILL | {"pv": pd.Series([1.0])}}})


def test_the_manuals_notebook_runs(capsys):
    exec(blocks("python")["sql.md-2"], {})
    assert float(capsys.readouterr().out) == pytest.approx(0.5 * 8760 * 0.2)
