import numpy as np
import pandas as pd
import pytest

from tests.helpers import GREENSBORO, YEAR, from_file, reference_file, reference_files, run_one, write_series

PAPER = {
    "study": "offgrid",
    "site": "here",
    "load": "house",
    "homes": 5,
    "trials": 10,
    "pv": {"model": "derate", "derate": 0.731, "unit_kw": 3, "min_units": 5, "max_units": 20, "unit_cost": 8377},
    "battery": {"unit_kwh": 13.5, "min_units": 1, "unit_cost": 8100, "initial_soc": 0.1},
    "interconnection_cost": 200,
}


def run(site=GREENSBORO, loads=None, **keys):
    return run_one(PAPER | keys, sites={"here": site}, loads=loads or {"house": {"source": "home_model"}})


def by_strategy(tables):
    return tables["offgrid"].set_index("strategy")


@pytest.fixture
def by_hand(tmp_path):
    """Full sun from 06:00 to 18:00 and 1 kW of load: each night takes 12 / 0.8 = 15 kWh from the store."""
    sun = write_series(tmp_path / "pv.csv", (YEAR.hour >= 6) * (YEAR.hour < 18) * 1.0, "pv_kw")
    return {
        "loads": {"house": from_file(write_series(tmp_path / "load.csv", 1.0))},
        "homes": 1,
        "strategies": ["isolated"],
        "weather_model": "recorded",
        "lpsp": 0,
        "pv": {"model": "file", "path": str(sun), "unit_kw": 1, "unit_cost": 1000, "om_per_kw_year": 10},
        "battery": {
            "unit_kwh": 1,
            "unit_cost": 500,
            "round_trip_efficiency": 0.64,
            "initial_soc": 0.5,
            "life_years": 10,
        },
        "finance": {"years": 20, "discount_rate": 0},
    }


def test_a_case_worked_by_hand(by_hand):
    tables = run(**by_hand)
    design = tables["offgrid"].iloc[0]
    # Refilling 15 kWh takes 18.75 kWh in 12 hours, besides the load: 2.56 kW, so 3 kits.
    assert (design["pv_kw"], design["battery_kwh"], design["capital_cost"]) == (3, 15, 10_500)
    assert design["life_cycle_cost"] == pytest.approx(10_500 + 7500 + 20 * 30)
    assert design["cost_per_kwh"] == pytest.approx(18_600 / 20 / 8760)
    assert design["pv_utilization"] == pytest.approx((12 + 18.75) / 36)
    assert (design["recorded_lpsp"], design["unserved_kwh"]) == (0, 0)
    assert tables["offgrid_dispatch"]["time"].iloc[0] == pd.Timestamp("2023-06-01")


def test_as_published_the_battery_loses_nothing_over_a_round_trip(by_hand):
    design = run(**by_hand, as_published=True)["offgrid"].iloc[0]
    assert (design["pv_kw"], design["battery_kwh"]) == (2, 8)  # 12 × 0.64 = 7.68 kWh each way


@pytest.mark.parametrize(("as_published", "battery_kwh"), [(False, 3), (True, 0)])
def test_the_allowed_hours_round_down_but_up_as_published(by_hand, tmp_path, as_published, battery_kwh):
    load = np.zeros(8760)
    load[24 * np.arange(10, 19)] = 1  # 0.1% of the year is 8.76 hours; serving one takes 1.25 kWh of 3 half full
    keys = by_hand | {"lpsp": 0.001, "loads": {"house": from_file(write_series(tmp_path / "nine.csv", load))}}
    assert run(**keys, as_published=as_published)["offgrid"]["battery_kwh"].item() == battery_kwh


def test_each_home_of_a_list_gets_its_own_system(by_hand, tmp_path):
    loads = by_hand["loads"] | {"double": from_file(write_series(tmp_path / "double.csv", 2.0))}
    homes = run(**by_hand | {"loads": loads, "load": ["double", "house"], "homes": 2})["offgrid_homes"]
    assert homes[["load", "pv_kw", "battery_kwh"]].to_numpy().tolist() == [["double", 6, 30], ["house", 3, 15]]


def test_a_leap_year_load_runs_its_29_february(by_hand, tmp_path):
    index = pd.date_range("2023-07-01", "2024-06-30 23:30", freq="30min", name="time")
    path = write_series(tmp_path / "leap.csv", np.where(index.strftime("%m-%d") == "02-29", 0.5, 1), index=index)
    assert run(**by_hand | {"loads": {"house": from_file(path)}})["offgrid"]["demand_kwh"].item() == 8760 + 12


def test_a_target_out_of_reach_is_a_row_that_names_the_limit(by_hand):
    tables = run(
        **by_hand | {"battery": by_hand["battery"] | {"max_units": 10}, "pv": by_hand["pv"] | {"max_units": 5}}
    )
    assert tables["cases"]["status"].item() == "infeasible"
    assert (
        "Raise `battery.max_units` (the most panels allowed need about 15 a home)" in tables["cases"]["message"].item()
    )
    assert not tables["offgrid"]["feasible"].item()


def test_an_empty_battery_at_midnight_is_named_as_the_cause(by_hand):
    tables = run(**by_hand | {"battery": by_hand["battery"] | {"initial_soc": 0}})
    assert "`battery.initial_soc`" in tables["cases"]["message"].item()


def test_a_design_that_lives_on_its_initial_charge_gets_a_warning(by_hand):
    tables = run(**by_hand | {"pv": by_hand["pv"] | {"max_units": 1}})
    assert tables["warnings"]["message"].str.contains("lives on the battery's initial charge").any()


@pytest.mark.parametrize("as_published", [False, True])
def test_one_home_makes_the_strategies_equal_but_for_wiring(as_published):
    designs = by_strategy(run(homes=1, as_published=as_published))
    for cost in ("capital_cost", "mean_trial_cost_per_home"):
        assert (designs[cost] - designs[cost]["isolated"]).tolist() == pytest.approx([0, 200, 200])
    assert designs["lpsp"].nunique() == 1


def test_homes_with_the_same_load_have_nothing_to_trade():
    designs = by_strategy(run(as_published=True, load_shift={"hours": 0, "days": 0}))
    assert designs["trades"]["interconnected"] == 0
    assert designs["capital_cost"]["interconnected"] == designs["capital_cost"]["isolated"] + 5 * 200


@pytest.mark.parametrize("weather_model", ["spells", "markov"])
def test_cases_that_differ_in_one_setting_see_the_same_draws(weather_model):
    def first_homes(**keys):
        fixed = {"pv": {"kw": 20}, "battery": {"kwh": 20}, "lpsp": 0.5, "confidence": 1, "strategies": ["isolated"]}
        tables = run(**fixed | {"weather_model": weather_model, "homes": 2} | keys)
        return tables["offgrid_homes"]["lpsp"][:2].tolist(), tables["offgrid_trials"]["outage_hours"][:10].tolist()

    base = first_homes()
    assert first_homes(homes=4)[0] == base[0]
    assert first_homes(trials=20)[1] == base[1]
    assert first_homes(seed=1)[1] != base[1]


def test_the_tables_agree_with_each_other():
    tables = run(years=2)
    designs, trials = by_strategy(tables), tables["offgrid_trials"].groupby("strategy")
    assert (designs["lpsp"] <= 0.001).all()
    assert (designs["trials_met_share"] >= 0.9).all()
    assert designs["mean_trial_cost_per_home"].to_dict() == pytest.approx(
        trials["trial_cost_per_home"].mean().to_dict()
    )
    assert designs["demand_kwh"].to_numpy() == pytest.approx(5 * 16_000, rel=0.15)  # a year's, not two years'
    hours = tables["offgrid_dispatch"]
    np.testing.assert_allclose(
        hours.eval("pv_kw + discharge_kw + unserved_kw"), hours.eval("load_kw + charge_kw + spilled_kw")
    )
    assert tables["warnings"]["message"].str.contains("one typical year").any()


@pytest.mark.slow
def test_as_published_the_cities_and_the_strategies_rank_as_in_the_papers_abstract():
    loads = {"house": from_file(reference_file("load/openei_residential/*Louis*BASE.csv"))}
    isolated = {}
    for city, station in {"Phoenix": 722780, "Little Rock": 723403, "Indianapolis": 724380, "Erie": 725260}.items():
        site = {"weather": from_file(reference_file(f"weather/tmy3/{station}TYA.CSV"))}
        cost = by_strategy(run(site, loads, as_published=True, trials=40))["mean_trial_cost_per_home"]
        assert cost["centralized"] < cost["interconnected"] < cost["isolated"]
        isolated[city] = cost["isolated"]
    assert (min(isolated, key=isolated.get), max(isolated, key=isolated.get)) == ("Phoenix", "Erie")


@pytest.mark.slow
def test_spells_need_the_battery_of_the_recorded_years_and_markov_weather_far_less():
    paths = reference_files("weather/nsrdb/multiyear*/*.csv")
    site = {"weather": {"source": "file", "path": list(map(str, paths))}}
    loads = {"house": from_file(reference_file("load/openei_residential/*Long.Beach*BASE.csv"))}

    def mean_battery_kwh(weather_model):
        keys = {"pv": PAPER["pv"] | {"max_units": 8}, "battery": PAPER["battery"] | {"unit_kwh": 1, "unit_cost": 600}}
        tables = run(site, loads, homes=1, strategies=["isolated"], trials=200, weather_model=weather_model, **keys)
        return tables["offgrid_candidates"]["mean_trial_battery_kwh"].to_numpy()

    recorded = mean_battery_kwh("recorded")
    np.testing.assert_allclose(mean_battery_kwh("spells"), recorded, rtol=0.12)
    assert (mean_battery_kwh("markov") < 0.8 * recorded).all()
