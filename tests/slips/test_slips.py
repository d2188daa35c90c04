"""Each slip gets a serious warning that names its key, in any currency, and the project without it gets none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sunsize.config.loads import LoadKeys
from sunsize.errors import is_serious
from sunsize.inputs.loads.read import read_load
from sunsize.slips.checks import slips_of
from sunsize.studies.interface import Outcome
from sunsize.studies.registry import STUDIES
from sunsize.timeline.series import Load
from tests.economics.projects import LOAD_KW, PROFILE, SUN, Given, outcome_of
from tests.helpers import GREENSBORO, YEAR, made_up_weather, reference_file, reference_files, run_one

HOME = pd.DataFrame({"load_kw": LOAD_KW / 2}, YEAR)  # 5,700 kWh a year


def project(study, money=1):
    pv, battery = {"unit_kw": 0.4, "cost_per_kw": 1500 * money}, {"unit_kwh": 5, "cost_per_kwh": 600 * money}
    diesel = {"unit_kw": 1, "cost_per_kw": 500 * money, "efficiency": 0.3, "fuel_price": 0.13 * money}
    return {
        "household": {"tariffs": ["plan"], "pv": pv, "batteries": {"b": battery}},
        "microgrid": {"tariff": "plan", "pv": pv, "battery": battery, "generators": {"g": diesel}},
        "offgrid": {"homes": 200, "pv": pv, "battery": battery, "generator": diesel},
    }[study] | {"study": study, "site": "here", "load": "home"}


def slips(study, changes=(), money=1, tariff=(), load=None, latitude=34, outcome=None):
    keys = project(study, money)
    for dotted, value in dict(changes).items():
        *groups, last = dotted.split(".")
        group = keys
        for name in groups:
            group = group.setdefault(name, {})
        group[last] = value
    inputs = Given(HOME, {"price": 0.32 * money, "export": {"price": 0.05 * money}} | dict(tariff))
    inputs.weather = lambda site: made_up_weather(latitude=latitude)
    if load is not None:
        inputs.load = lambda name: load
    return slips_of(STUDIES[study].settings.model_validate(keys), inputs, outcome or Outcome())


def names(warnings, *words):
    return any(is_serious(warning) and all(word in warning for word in words) for warning in warnings)


@pytest.mark.parametrize("money", [0.3, 1, 150, 16_000])
@pytest.mark.parametrize("study", ["household", "microgrid", "offgrid"])
def test_a_sound_project_has_no_slip_in_any_currency(study, money):
    assert slips(study, money=money) == []


@pytest.mark.parametrize("money", [1, 150])
@pytest.mark.parametrize(
    ("study", "key", "price", "meaning"),
    [
        ("household", "pv.cost_per_kw", 1.1, "per watt"),
        ("microgrid", "battery.cost_per_kwh", 0.45, "per Wh"),
        ("household", "batteries.b.cost_per_kwh", 11_000, "whole price"),
        ("offgrid", "pv.cost_per_kw", 1.1, "per watt"),
        ("microgrid", "pv.om_per_kw_year", 2000, "whole yearly"),
        ("microgrid", "generators.g.fuel_price", 1.3, "litre"),
        ("offgrid", "generator.fuel_price", 1.3, "litre"),
        ("offgrid", "generator.fuel_price", 0, "free"),
    ],
)
def test_a_price_in_another_unit(study, key, price, meaning, money):
    assert names(slips(study, {key: price * money}, money), f"`{key.removesuffix('.fuel_price')}", meaning)


@pytest.mark.parametrize(
    ("tariff", "words"),
    [
        ({"export": {"price": 5}}, ["`tariffs.plan.export.price`", "give 0.05"]),
        ({"price": 32}, ["`price` in cents"]),
        (
            {"price": None, "energy": [{"price": 45, "hours": "16-21"}, {"price": 0.2, "hours": "rest"}]},
            ["`tariffs.plan.energy`"],
        ),
        ({"fixed_per_day": 110}, ["`tariffs.plan.fixed_per_day`", "cents"]),
    ],
)
def test_a_tariff_in_cents(tariff, words):
    assert names(slips("household", tariff=tariff), *words)


@pytest.mark.parametrize(
    ("study", "changes", "words"),
    [
        ("household", {"pv.unit_kw": 400}, ["`pv.unit_kw`", "give 0.4"]),
        ("household", {"batteries.b.unit_kwh": 13_500}, ["`batteries.b.unit_kwh`", "give 13.5"]),
        ("household", {"batteries.b.unit_kw": 5000}, ["`batteries.b.unit_kw`", "give 5"]),
        ("microgrid", {"existing.pv.kw": 5200}, ["`existing.pv.kw`", "give 5.2"]),
        ("offgrid", {"generator.unit_kw": None, "generator.kw": 15}, ["`generator.kw`", "3,000"]),
        ("offgrid", {"pv.unit_kw": None, "pv.kw": 150}, ["`pv.kw`", "each of the 200"]),
        ("microgrid", {"generators.g.fuel_price": None}, ["`fuel_price`", "burns gas at 0.033"]),
        ("microgrid", {"battery.min_soc": 0.9}, ["`battery.min_soc`", "give 0.1"]),
        ("household", {"finance.price_growth": 0.5}, ["`finance.price_growth`", "0.005"]),
    ],
)
def test_a_size_or_a_share_that_does_not_fit(study, changes, words):
    assert names(slips(study, changes), *words)


def test_a_load_in_wh_read_as_kwh():
    assert names(slips("household", load=Load(HOME * 1000, typical=True)), "`loads.home.unit`")
    assert names(slips("microgrid", {"pv.max_units": 20}, load=Load(HOME * 1000, typical=True)), "`loads.home.unit`")


@pytest.mark.parametrize(
    ("latitude", "pv", "is_slip"),
    [
        (-34, {"azimuth_deg": 180}, True),
        (48, {"azimuth_deg": 0}, True),
        (-34, {"azimuth_deg": {"min": 150, "max": 210}}, True),
        (-34, {"faces": [{"azimuth_deg": 170}, {"azimuth_deg": 200}]}, True),
        (-34, {"faces": [{"azimuth_deg": 180}, {"azimuth_deg": 0}]}, False),
        (-34, {"azimuth_deg": {}}, False),
        (-34, {"azimuth_deg": 270}, False),
        (-34, {"azimuth_deg": 180, "tilt_deg": 3}, False),
        (-4, {"azimuth_deg": 180}, False),
    ],
)
def test_panels_that_face_away_from_the_sun(latitude, pv, is_slip):
    warnings = slips("household", {f"pv.{key}": value for key, value in pv.items()}, latitude=latitude)
    assert names(warnings, "`pv.", "clockwise from north") == is_slip


def test_a_meter_from_another_part_of_the_world():
    plain = Load(HOME, typical=False)
    exporting = HOME.assign(export_kw=SUN * (1.3 + np.cos(YEAR.day_of_year / 365 * 2 * np.pi)))
    for load in (
        replace(plain, format="nem12"),
        replace(plain, utc_offset_hours=10, place_known=True),
        Load(exporting, False),
    ):
        assert names(slips("household", load=load), "`loads.home`", "`sites.here`")


def test_real_homes_show_their_hemisphere_by_their_use_alone():
    path = reference_file("load/meter/sgsc/*.feather")
    sydney = [read_load(path, LoadKeys(unit="kWh", column=home)) for home in ("8143537", "8145435", "8146235")]
    american = [
        replace(read_load(path, LoadKeys()), format="") for path in reference_files("load/openei_res*/*BASE.csv")
    ]
    for loads, latitude in ((sydney, -34), (american, 38)):
        for load in loads:
            assert slips("household", load=load, latitude=latitude) == []
            assert names(slips("household", load=load, latitude=-latitude), "hemisphere")


def test_a_size_that_ends_at_its_limit():
    def with_most(kw):
        pv = {"cost_per_kw": 1500, "max_kw": kw}
        outcome = outcome_of("microgrid", pv=pv)
        return slips("microgrid", {"pv": PROFILE | pv}, outcome=outcome)

    assert names(with_most(1), "`pv.max_kw`")
    assert with_most(20) == []


def test_a_fixed_design_that_loses_to_buying_nothing_is_called_out_through_the_pipeline():
    scenario = {
        "study": "household",
        "site": "here",
        "load": "home",
        "tariffs": ["flat"],
        "pv": {"kw": 3, "cost": 30_000},
    }
    inputs = {"loads": {"home": {"source": "home_model"}}, "tariffs": {"flat": {"source": "inline", "price": 0.15}}}
    warnings = run_one(scenario, sites={"here": GREENSBORO}, **inputs)["warnings"].query("severity == 'serious'")
    assert "the size of `pv` is fixed" in warnings["message"].item()
