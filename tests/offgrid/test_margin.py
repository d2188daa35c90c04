from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sunsize.errors import UserError
from sunsize.timeline.trial_settings import ConfidenceSettings, TrialSettings
from sunsize.timeline.weather_margin import Variability, margin_for
from tests.helpers import GREENSBORO, YEAR, from_file, reference_file, reference_files, run_one, write_series
from tests.offgrid import plain

HOME = {
    **{"study": "offgrid", "site": "here", "load": "house", "strategies": ["isolated"], "trials": 10},
    "pv": {"unit_kw": 1, "unit_cost": 2000},
    "battery": {"unit_kwh": 2, "unit_cost": 1200, "round_trip_efficiency": 0.9, "initial_soc": 0.5},
}
SIZES = ["pv_kw", "battery_kwh", "capital_cost"]
DAYLIGHT = (YEAR.hour >= 6) & (YEAR.hour < 18)


def run(annual_kwh=5000, site=GREENSBORO, load=None, **keys):
    load = load or {"source": "standard", "profile": "residential", "annual_kwh": annual_kwh}
    return run_one(HOME | keys, sites={"here": site}, loads={"house": load})


def row(**keys):
    return run(**keys)["offgrid"].iloc[0]


def serious_warnings(tables):
    return " ".join(tables["warnings"].query("severity == 'serious'")["message"])


def test_the_margin_sizes_for_more_demand_and_changes_nothing_else():
    with_margin, without = run(), run(weather_margin=0)
    design, plain_design = with_margin["offgrid"].iloc[0], without["offgrid"].iloc[0]
    larger_home = row(annual_kwh=5000 * (1 + design["weather_margin"]), weather_margin=0)
    assert design[SIZES].tolist() == larger_home[SIZES].tolist()
    assert design["no_margin_capital_cost"] == plain_design["capital_cost"] < design["capital_cost"]
    assert 0 < design["more_years_saving"] < design["capital_cost"] - plain_design["capital_cost"]
    same = ["demand_kwh", *design.filter(like="mean_trial").index]
    assert design[same].tolist() == plain_design[same].tolist()
    for table, column in (("offgrid_trials", "trial_battery_kwh"), ("offgrid_candidates", "mean_trial_battery_kwh")):
        assert with_margin[table][column].dropna().tolist() == without[table][column].dropna().tolist()
    assert "real years" in serious_warnings(without)
    assert "real years" not in serious_warnings(with_margin)


@pytest.mark.parametrize("keys", [{"as_published": True}, {"weather_model": "recorded"}, {"weather_model": "markov"}])
def test_where_it_is_off_unless_asked_for(keys):
    assert row(**keys, trials=1)["weather_margin"] == 0 < row(**keys, trials=1, weather_margin="auto")["weather_margin"]


@pytest.mark.parametrize("wrong", [-0.1, "on", 30])
def test_a_margin_that_makes_no_sense_is_refused(wrong):
    with pytest.raises(UserError, match=r"weather_margin is .* or a share from 0"):
        run(weather_margin=wrong)


def test_a_design_that_only_the_margin_rules_out_says_so():
    design = row(weather_margin=0)
    fixed = {"pv": {"kw": design["pv_kw"]}, "battery": {"kwh": design["battery_kwh"], "initial_soc": 0.5}}
    case = run(**fixed)["cases"].iloc[0]
    assert case["status"] == "infeasible"
    assert "`weather_margin`" in case["message"]


def test_auto_buys_no_more_generator_for_a_known_peak_and_no_margin_burns_fuel(tmp_path):
    keys = {
        "load": from_file(write_series(tmp_path / "load.csv", 1.0)),
        "pv": {"kw": 2},
        "battery": {"kwh": 2},
        "generator": {"unit_kw": 0.125, "unit_cost": 100, "fuel_price": 0.2},
        "trials": 2,
    }
    auto, none, half = (row(**keys, weather_margin=margin) for margin in ("auto", 0, 0.5))
    assert auto["weather_margin"] > 0.1
    assert (auto["generator_kw"], none["generator_kw"], half["generator_kw"]) == (1, 1, 1.5)
    assert auto["fuel_kwh"] == none["fuel_kwh"] == half["fuel_kwh"]
    assert auto["life_cycle_cost"] == auto["no_margin_life_cycle_cost"]


def variability_of(sun_by_day, load_kw=1.0):
    pv_kw = np.repeat(sun_by_day, 24) * DAYLIGHT
    return Variability.of(pv_kw, np.broadcast_to(load_kw, 8760), np.zeros(8760), 1, typical=False)


@pytest.mark.parametrize("keys", [TrialSettings, ConfidenceSettings])
def test_it_grows_with_the_confidence_and_the_sites_dark_days_and_falls_with_the_years(keys):
    random = np.random.default_rng(0)
    steady, cloudy = (variability_of(random.uniform(least, 1, 365)) for least in (0.8, 0.1))

    def margin(variability=cloudy, confidence=0.9, target_share=0.001, **changes):
        return margin_for(keys(confidence=confidence), replace(variability, **changes), target_share).demand

    assert margin(confidence=0.5) < margin() < margin(confidence=0.99) < margin(confidence=1) < 5
    assert margin(typical=True) > margin() > margin(years=5) > margin(years=20) >= 0
    assert margin() > margin(target_share=0.05)
    assert margin() > margin(steady) > margin(variability_of(np.ones(365))) == 0


@pytest.mark.filterwarnings("error")
def test_a_polar_night_a_summer_cabin_and_no_sun_at_all_have_a_finite_margin():
    sun, summer = np.random.default_rng(0).uniform(0.1, 1, 365), YEAR.month.isin([6, 7, 8]) * 1.0
    for variability in (variability_of(sun * summer[::24]), variability_of(sun, summer), variability_of(sun * 0)):
        assert 0 <= margin_for(TrialSettings(), variability).demand < 1


@pytest.mark.slow
def test_designs_from_one_recorded_year_hold_in_most_of_the_others_and_without_the_margin_do_not():
    paths = reference_files("corpora/weather_years/richland_wa/*.gz")
    load = from_file(reference_file("load/openei_residential/*Louis*BASE.csv"))
    community = {"study": "community", "site": "s", "load": "l", "pv": {"kw": 1000}, "homes": 1, "weather_margin": 0}
    sites = {"s": {"weather": {"source": "file", "path": list(map(str, paths[-12:]))}}}
    hours = run_one(community, sites=sites, loads={"l": load})["community_dispatch"].set_index("time")
    years = [hours[f"{year}-06" : f"{year + 1}-05"] for year in pd.unique(hours.index.year)[:-1]]
    settings = plain.made_up_problem(0, battery=HOME["battery"]).settings

    def met_share(**keys):
        designs = [row(site={"weather": from_file(path)}, load=load, trials=50, **keys) for path in paths[:8]]
        return np.mean(
            [
                plain.outage_hours(settings, year["pv_kw"] / 1000, year["load_kw"], kw, units) <= 8
                for kw, units in ((design["pv_units"], design["battery_units"]) for design in designs)
                for year in years
            ]
        )

    assert met_share() >= 0.75 > met_share(weather_margin=0)
