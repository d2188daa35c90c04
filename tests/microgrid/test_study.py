"""The study as a user meets it: config, files and report."""

import numpy as np
import pandas as pd
import pytest

from sunsize.errors import UserError
from sunsize.pipeline.loading import parse_config
from tests.browser import LAPTOP, PHONE, layout_problems, opened
from tests.helpers import GREENSBORO, YEAR, from_file, query, reference_file, run_in_folder, run_one
from tests.microgrid.made_up import MIDDAY, QUARTERS, design_of, outcome_of, settings_of

SECTIONS = {
    "sites": {"site": GREENSBORO},
    "loads": {"load": {"source": "standard", "profile": "commercial", "annual_kwh": 250_000}},
    "tariffs": {"tariff": {"source": "inline", "price": 0.15, "demand": [{"price": 20}]}},
}
SCENARIO = {"study": "microgrid", "site": "site", "load": "load", "tariff": "tariff"}
PV = {"cost_per_kw": 1300, "life_years": 25}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"generators": ["mt_65_cpp"]}, 'generators names "mt_65_cpp".*Did you mean.*mt_65_chp'),
        ({"generators": {"mine": {"unit_kw": 50, "cost_per_kw": 1}}}, "generators.mine.efficiency is missing"),
        ({"generators": {"ice_75": {"heat_per_kwh": 5}}}, "more heat and electricity than the fuel holds"),
        ({"pv": {"tilt_deg": 30}}, "pv.cost_per_kw is missing"),
        ({"pv": {"kw": 5, "max_kw": 9}}, "max_kw cannot go with `kw`"),
        ({"battery": {"cost_per_kw": 100}}, "battery.cost_per_kwh is missing"),
        ({"battery": {"kwh": 100, "kw": 10, "max_hours": 4}}, "a store of 10 hours"),
        ({"clouds": {"confidence": 90}, "pv": PV}, "did you mean 0.9"),
        ({"clouds": {}}, "no effect without `pv`"),
        ({"outage": {"load_share": 1, "hours": 2, "start": "15 Aug"}}, "start has .* such as `08-15 14:00`"),
        ({"objective": "co2"}, "co2 is missing"),
        ({"demand_response": [{"share": 0.6, "cost_per_kwh": 1}] * 2}, "drops 1.2 of `electricity`"),
    ],
)
def test_a_mistake_in_the_config_names_the_key_and_the_fix(keys, words):
    with pytest.raises(UserError, match=words):
        parse_config(SECTIONS | {"scenarios": {"test": SCENARIO | keys}})


def test_a_catalogue_generator_takes_only_what_differs_and_survives_json():
    settings = settings_of(generators={"mt_250_chp": {"kw": 180, "cost_per_kw": 0}, "ice_75": None})
    assert type(settings).model_validate(settings.model_dump(mode="json")) == settings
    turbine = settings.generator_types["mt_250_chp"]
    assert (turbine.module_kw, turbine.efficiency, turbine.min_load) == (180, 0.261, 0.75)
    assert len(settings_of(generators="all").generator_types) == 14


@pytest.mark.parametrize(
    ("load_kw", "keys", "words"),
    [
        (pd.DataFrame({"load_kw": 100 * (1 - MIDDAY), "export_kw": 50 * MIDDAY}, YEAR), {}, "already records exports"),
        (100, {"pv": {"kw": 1}, "pv_per_kw": MIDDAY.repeat(4)}, "over 15 minutes, but the load has steps of 60"),
        (np.where(np.arange(len(QUARTERS)) % 960, 100, 300), {}, "Go by the replayed costs"),
        (
            np.resize([200, 100, 100, 100], len(QUARTERS)),
            {"battery": {"cost_per_kwh": 500, "cost_per_kw": 500}, "outage": {"load_share": 1, "hours": 2}},
            "up to 75.0 kW more than the design can give",
        ),
        (100, {"pv": PV, "objective": "co2", "co2": {"grid_kg_per_kwh": 0.5}}, "Nothing limits what the cleanest"),
    ],
)
def test_a_doubtful_answer_comes_with_a_warning(load_kw, keys, words):
    terms = {"price": 0.1, "demand": [{"price": 20}], "demand_minutes": 15}
    assert any(words in warning for warning in outcome_of(load_kw, terms, **keys).warnings)
    assert not outcome_of(np.full(len(QUARTERS), 100), terms).warnings


def test_a_tariff_that_buys_all_generation_is_refused():
    with pytest.raises(UserError, match="buys all generation"):
        outcome_of(100, {"price": 0.2, "export": {"rule": "buy_all_sell_all", "price": 0.1}})


@pytest.mark.parametrize("resolution", ["typical_days", "hourly"])
def test_a_year_may_start_in_july_and_hold_a_leap_day(resolution):
    load_kw = pd.Series(100.0, pd.date_range("2023-07-15", "2024-07-15", freq="30min", inclusive="left"))
    design = design_of(load_kw, {"price": 0.2, "demand": [{"price": 10}]}, pv={"kw": 50}, resolution=resolution)
    cost = (100 * 24 - 50 * 4) * 366 * 0.2 + 100 * 120
    assert design[["annual_cost", "replayed_cost", "replay_step_minutes"]].tolist() == pytest.approx([cost, cost, 30])


def test_an_openei_file_gives_its_gas_and_a_turbine_takes_over_its_heat():
    path = reference_file("load/openei_commercial/*/*LargeHotel*")
    gas_kwh = pd.read_csv(path)["Gas:Facility [kW](Hourly)"].sum()
    sections = SECTIONS | {"loads": {"load": from_file(path)}}
    tables = run_one(SCENARIO | {"generators": {"mt_65_chp": {"min_units": 1, "max_units": 1}}}, **sections)
    gas = tables["microgrid_costs"].set_index("line").loc["gas"]
    assert gas["baseline_cost"] == pytest.approx(gas_kwh * 0.033)
    assert 0.5 < (gas["baseline_cost"] - gas["annual_cost"]) / (65 * 1.5 * 8760 / 0.8 * 0.033) <= 1


def test_a_case_that_runs_out_of_time_before_any_answer_still_has_a_report(tmp_path):
    keys = {"battery": {"cost_per_kwh": 500}, "outage": {"load_share": 0.2, "hours": 2}}
    run_in_folder(tmp_path, SECTIONS | {"scenarios": {"s": SCENARIO | keys | {"solver": {"time_limit_seconds": 1e-6}}}})
    assert "Out of time" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_report_reads_on_a_laptop_and_a_phone(tmp_path):
    scenario = SCENARIO | {
        "pv": PV,
        "battery": {"cost_per_kw": 200, "life_years": 12},
        "outage": {"load_share": 0.2, "hours": 2},
        "sweep": {"battery.cost_per_kwh": [200, 400], "clouds.confidence": [0.9]},
    }
    run_in_folder(tmp_path, SECTIONS | {"scenarios": {"office": scenario}})
    assert query(tmp_path, "SELECT min(least_hours_survived) AS hours FROM microgrid")["hours"].item() >= 2
    for width in (LAPTOP, PHONE):
        with opened(tmp_path / "results/report.html", width) as page:
            text = page.inner_text("body")
            for words in ("business as usual", "Dispatch on", "over battery price and confidence", "are estimated"):
                assert words in text
            assert layout_problems(page) == []
