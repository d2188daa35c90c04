"""Small files with invented values, each laid out as some utility's, monitor's or service's export is."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from sunsize.config.loads import LoadKeys
from sunsize.config.table_keys import PriceKeys, PvFileKeys
from sunsize.config.weather_reading import WeatherReading
from sunsize.inspect_command import inspect

FOLDER = Path(__file__).with_name("exports")
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def facts_of(name, options=""):
    done = CliRunner().invoke(inspect, [str(FOLDER / name), "--json", *shlex.split(options)], catch_exceptions=False)
    return json.loads(done.output)


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_an_export_gives_its_own_figures(case):
    facts = facts_of(case["file"], case["options"])
    expected = {k: pytest.approx(v, rel=5e-4) if isinstance(v, int | float) else v for k, v in case["expected"].items()}
    assert {name: facts.get(name) for name in expected} == expected


@pytest.mark.parametrize(
    ("name", "place", "start"),
    [
        ("openmeteo_gmt.csv", (51.5, -0.1), "2024-05-12T23:00:00"),
        ("nasa_power_hourly_mj.csv", (-29.9, 31), "2024-05-13T00:00:00"),
        ("era5_joules_kelvin.csv", (47.8, 9), "2024-05-13T00:00:00"),
        ("cams_interval_stamps.csv", (55.8, 12.5), "2024-05-13T01:00:00"),
        ("text_column_rivals_wind.csv", (44.5, -73.2), "2021-01-01T00:00:00"),
    ],
)
def test_weather_that_states_its_place_and_clock_needs_no_key(name, place, start):
    facts = facts_of(name)
    assert ((facts["latitude"], facts["longitude"]), facts["start"]) == (place, start)
    assert not [warning for warning in facts["warnings"] if "the sun at" in warning]


def test_open_meteo_in_summer_time_is_moved_to_standard_time(tmp_path):
    text = (FOLDER / "openmeteo_gmt.csv").read_text(encoding="utf-8")
    (tmp_path / "w.csv").write_text(
        text.replace("-0.1,20.0,0,GMT,GMT", "-30,20.0,-7200,America/Sao_Paulo,-02"), "utf-8"
    )
    facts = facts_of(tmp_path / "w.csv")
    assert (facts["utc_offset_hours"], facts["start"]) == (-3, "2024-05-12T22:00:00")


def test_a_unit_is_taken_from_the_line_that_describes_its_column(tmp_path):
    head = '# {"params": {"lat": "48.2", "lon": "17.1"}}\n#GHI - Global irradiation (kW-hr/m^2/day)\nYEAR,DOY,GHI\n'
    (tmp_path / "w.csv").write_text(head + "".join(f"2023,{day},1.5\n" for day in range(1, 31)))
    facts = facts_of(tmp_path / "w.csv")
    assert (facts["latitude"], facts["ghi_kwh_m2"]) == (48.2, 45)


def test_every_key_of_a_load_price_or_pv_file_has_an_option():
    keys = {*LoadKeys.model_fields, *PriceKeys.model_fields, *PvFileKeys.model_fields, *WeatherReading.model_fields}
    assert keys <= {option.name for option in inspect.params}
