import re

import numpy as np
import pandas as pd
import pytest

from sunsize.errors import UserError
from tests.browser import PHONE, layout_problems, opened
from tests.community.plain import survives
from tests.helpers import GREENSBORO, ROOT, YEAR, from_file, run_in_folder, run_one, write_series

HOUSE = {"source": "home_model", "wiring": "dc", "solar_water_heating": True}
PAPERS = {"battery": {"round_trip_efficiency": 0.8}, "margins": {"demand": 0.12, "supply": 0.07, "battery": 0.5}}
BY_DAY = np.where((YEAR.hour >= 6) & (YEAR.hour < 18), 1.0, 0)


def run(load=HOUSE, **keys):
    return run_one({"study": "community", "site": "s", "load": "l"} | keys, sites={"s": GREENSBORO}, loads={"l": load})


def from_series(folder, pv_per_kw, home_kw, pv, index=YEAR, **keys):
    pv = pv | {"model": "file", "path": str(write_series(folder / "pv.csv", pv_per_kw, "pv_kw", index))}
    return run(from_file(write_series(folder / "load.csv", home_kw)), pv=pv, **{"weather_margin": 0} | keys)


def paper_table(name):
    return pd.read_csv(ROOT / f"tests/paper_tables/stead_{name}.csv", comment="#", index_col=0)


def papers_year(name):
    return paper_table(name).to_numpy()[YEAR.hour, YEAR.month - 1]


def from_the_papers_tables(folder, **keys):
    supply_kw, home_kw = papers_year("6_2_supply_kwh"), papers_year("5_9_demand_kwh")
    return from_series(folder, supply_kw / 538, home_kw, {"kw": 538}, **PAPERS, **keys)


def test_the_papers_tables_give_its_95_homes_83_homes_8604_kwh_and_table_d6(tmp_path):
    tables = from_the_papers_tables(tmp_path, as_published=True)
    summary, sizes = tables["community"].iloc[0], tables["community_sizes"].set_index("homes")
    assert (summary["max_homes_by_annual_balance"], summary["max_homes"]) == (95, 83)
    assert summary["battery_kwh"] == pytest.approx(8604, rel=0.003)
    assert sizes.index.tolist() == list(range(1, 84))
    np.testing.assert_allclose(sizes.loc[50:, "battery_kwh"], paper_table("d6_battery_kwh")["battery_kwh"], rtol=0.003)
    assert "understates the battery" in tables["warnings"]["message"].iloc[-1]


def test_the_whole_year_battery_is_the_least_that_a_plain_simulation_survives_with(tmp_path):
    sizes = from_the_papers_tables(tmp_path)["community_sizes"].set_index("homes")
    for homes in (1, 30, 60, 83, sizes.index[-1]):
        surplus_kw = (0.93 * papers_year("6_2_supply_kwh") - 1.12 * homes * papers_year("5_9_demand_kwh")).tolist()
        kwh = sizes.at[homes, "battery_kwh"] / 1.5
        assert survives(surplus_kw, kwh * (1 + 1e-7), 0.8)
        assert not survives(surplus_kw, kwh * (1 - 1e-5), 0.8)
    assert sizes.at[83, "battery_kwh"] / sizes.at[83, "as_published_battery_kwh"] == pytest.approx(25, abs=1)


def test_a_dark_spell_over_new_year_in_one_of_several_years_sets_the_battery(tmp_path):
    hours = pd.date_range("2019-01-01", "2022-01-01", freq="h", name="time", inclusive="left")
    sun = ((hours.hour >= 6) & (hours.hour < 18) & ((hours < "2019-12-30") | (hours >= "2020-01-03"))) * 1.0
    tables = from_series(tmp_path, sun, 1.0, {"kw": 10}, hours, battery={"round_trip_efficiency": 1})
    assert tables["community"]["recorded_years"].item() == 3
    assert tables["community_sizes"]["battery_kwh"].tolist() == pytest.approx([108, 216, 324, 432])  # 4½ days


def hours_between(start, end):
    return pd.date_range(start, end, freq="h", name="time", inclusive="left")


@pytest.mark.parametrize(
    ("load_period", "years", "days_left_out"),
    [
        (("2019-07-01", "2020-07-01"), 2, None),
        (("2021", "2023"), 2, 365),
        (("2021", "2024"), 2, 730),
        (("2005", "2008"), 3, None),
        (("2006", "2008-02-01"), 2, 31),
    ],
)
def test_every_weather_year_counts_whatever_the_loads_years(tmp_path, load_period, years, days_left_out):
    hours = hours_between("2006", "2008")
    sun = ((hours.hour >= 6) & (hours.hour < 18) & ((hours < "2006-12-10") | (hours >= "2006-12-14"))) * 1.0
    pv = {"kw": 10, "model": "file", "path": str(write_series(tmp_path / "pv.csv", sun, "pv_kw", hours))}
    load = from_file(write_series(tmp_path / "load.csv", 1.0, index=hours_between(*load_period)))
    tables = run(load, pv=pv, battery={"round_trip_efficiency": 1}, weather_margin=0)
    assert tables["community_sizes"]["battery_kwh"][0] == pytest.approx(108)  # 4½ days
    assert tables["community"]["recorded_years"].item() == years
    doubts = re.findall(r"(\d+) day\(s\) of (.*?) are left out", " ".join(tables["warnings"]["message"]))
    assert doubts == ([(str(days_left_out), 'load "l"')] if days_left_out else [])


def test_a_part_without_a_price_is_named_once_anything_has_one():
    def free(**keys):
        return re.findall(r"`(\S+)` is not given, so that part", " ".join(run(**keys)["warnings"]["message"]))

    priced = {"pv": {"kw": 20, "cost_per_kw": 900}, "battery": {"unit_kwh": 10, "unit_cost": 3000}}
    assert free(pv={"kw": 20}) == free(**priced) == []
    assert free(**priced, generator={"kw": 2}) == ["generator.cost_per_kw"]
    assert free(pv={"kw": 20}, generator={"kw": 2, "cost_per_kw": 500}) == ["pv.cost_per_kw", "battery.cost_per_kwh"]


def test_costs_and_the_cheapest_size_by_hand(tmp_path):
    # A home needs 12 kWh overnight, in units of 10. A battery lasts half the period, and money is not discounted.
    battery = {"round_trip_efficiency": 1, "unit_kwh": 10, "unit_cost": 1000, "life_years": 10}
    pv = {"kw": 12.5, "cost_per_kw": 80, "om_per_kw_year": 4}
    tables = from_series(tmp_path, BY_DAY, 1.0, pv, battery=battery, finance={"discount_rate": 0})
    sizes, summary = tables["community_sizes"], tables["community"].iloc[0]
    units, homes = np.array([2, 3, 4, 5, 6, 8]), np.arange(1, 7)
    np.testing.assert_allclose(sizes["battery_kwh"], 10 * units)
    np.testing.assert_allclose(sizes["capital_cost_per_home"], (1000 + 1000 * units) / homes)
    np.testing.assert_allclose(sizes["life_cycle_cost_per_home"], (2000 + 2000 * units) / homes)
    assert summary[["cheapest_homes", "cheapest_life_cycle_cost_per_home"]].tolist() == pytest.approx([5, 2800])


def test_a_generators_battery_hours_fuel_and_co2_by_hand(tmp_path):
    generator = {"kw": 1, "efficiency": 0.25, "fuel_price": 0.1, "fuel_co2_kg_per_kwh": 0.2, "cost_per_kw": 500}
    keys = {"battery": {"round_trip_efficiency": 1}, "finance": {"discount_rate": 0, "years": 10}, "homes": 4}
    tables = from_series(tmp_path, BY_DAY, 1.0, {"kw": 10.2}, generator=generator, **keys)
    assert tables["community"][["max_homes_without_generator", "max_homes"]].iloc[0].tolist() == [5, 6]
    curve = tables["community_generators"].set_index("generator_kw")
    np.testing.assert_allclose(curve["battery_kwh"], np.maximum(12 * (4 - curve.index), 0), atol=1e-6)
    expected = {"generator_hours": 4380, "generator_kwh": 4380, "fuel_kwh": 17_520, "co2_kg": 3504}
    expected["life_cycle_cost_per_home"] = (500 + 10 * 1752) / 4
    assert curve.loc[1, list(expected)].to_dict() == pytest.approx(expected)


def test_a_generators_fuel_curve_and_minimum_load_by_hand(tmp_path):
    """Two homes need 2 kW by night, so with 4 kW of generator they have no battery."""
    diesel = {"kw": 4, "fuel": "diesel", "fuel_price_per_litre": 1, "litres_per_kwh": 0.25}
    keys = {"battery": {"round_trip_efficiency": 1}, "finance": {"discount_rate": 0, "years": 1}, "homes": 2}

    def two_homes(**generator):
        tables = from_series(tmp_path, BY_DAY, 1.0, {"kw": 10}, generator=diesel | generator, **keys)
        return tables["community_sizes"].iloc[1]

    at_least_3_kw = two_homes(min_load=0.75, idle_litres_per_kw_hour=0.05, om_per_kw_hour=0.1)
    litres = 4380 * (3 * 0.25 + 4 * 0.05)
    assert at_least_3_kw[["battery_kwh", "fuel_litres"]].tolist() == pytest.approx([0, litres])
    assert at_least_3_kw["life_cycle_cost_per_home"] == pytest.approx((litres + 4380 * 4 * 0.1) / 2)


@pytest.mark.slow
def test_cycle_charging_runs_fewer_hours_and_is_chosen_where_idling_burns_fuel():
    def sizes(**generator):
        diesel = {"kw": 30, "fuel": "diesel", "fuel_price_per_litre": 1, "idle_litres_per_kw_hour": 0.1}
        tables = run(pv={"kw": 100}, generator=diesel | generator, homes=15, weather_margin=0)
        hours = tables["community_dispatch"]
        supply_kw = hours[["pv_kw", "generator_kw", "discharge_kw"]].sum(axis=1)
        np.testing.assert_allclose(supply_kw, hours[["load_kw", "charge_kw", "spilled_kw"]].sum(axis=1), atol=1e-5)
        return tables["community_sizes"].iloc[14]

    following, best = sizes(), sizes(dispatch="best")
    assert (following["dispatch"], best["dispatch"]) == ("load_following", "cycle_charging")
    assert best["battery_kwh"] == following["battery_kwh"]
    assert best["generator_hours"] < 0.8 * following["generator_hours"]
    assert best["fuel_litres"] < following["fuel_litres"]


def test_wind_carries_more_homes_with_less_battery_by_hand(tmp_path):
    wind = {"model": "file", "path": str(write_series(tmp_path / "wind.csv", 0.25, "wind_kw")), "kw": 8}
    wind |= {"cost_per_kw": 1000, "production_incentive": {"price": 0.1}}
    keys = {"battery": {"round_trip_efficiency": 1}, "finance": {"discount_rate": 0, "years": 1}, "homes": 7}
    tables = from_series(tmp_path, BY_DAY, 1.0, {"kw": 10}, wind=wind, **keys)
    assert tables["community"][["max_homes", "battery_kwh"]].iloc[0].tolist() == pytest.approx([7, 12 * (7 - 2)])
    design, sizes = tables["designs"].iloc[0], tables["community_sizes"]
    assert design[["wind_kw", "net_present_cost"]].tolist() == pytest.approx([8, 8000 - 0.1 * 2 * 8760])
    assert 7 * sizes["life_cycle_cost_per_home"].iloc[-1] == pytest.approx(design["net_present_cost"])
    assert tables["community_dispatch"][["pv_kw", "wind_kw"]].mean().tolist() == pytest.approx([5, 2])


def test_a_weather_margin_by_hand_enlarges_the_battery_and_not_the_fuel(tmp_path):
    keys = {"battery": {"round_trip_efficiency": 1, "cost_per_kwh": 100}, "generator": {"kw": 1}, "homes": 4}
    tables = from_series(tmp_path, BY_DAY, 1.0, {"kw": 9.5}, weather_margin=0.25, **keys)
    four, summary = tables["community_sizes"].iloc[3], tables["community"].iloc[0]
    assert four[["battery_kwh", "no_margin_battery_kwh"]].tolist() == pytest.approx([12 * (5 - 1), 12 * (4 - 1)])
    assert four["generator_kwh"] == 0  # that battery holds the real night, and the day refills it
    assert summary[
        ["max_homes", "no_margin_max_homes", "no_margin_life_cycle_cost_per_home"]
    ].tolist() == pytest.approx([4, 5, 900])


def test_a_battery_with_room_to_spare_gives_no_free_first_charge(tmp_path):
    keys = {"battery": {"round_trip_efficiency": 1}, "generator": {"kw": 1}, "weather_margin": 0.25}
    sizes = from_series(tmp_path, BY_DAY, 1.0, {"kw": 1}, **keys)["community_sizes"]
    assert sizes["generator_kwh"].tolist() == pytest.approx([4380])


def test_auto_is_the_default_without_margins_and_falls_towards_the_most_homes():
    def sizes(**keys):
        return run(pv={"kw": 100}, **keys)["community_sizes"]

    usual, surer = sizes(), sizes(confidence=0.99)
    assert usual["weather_margin"].is_monotonic_decreasing
    assert usual["battery_kwh"].is_monotonic_increasing
    assert (usual["battery_kwh"] > usual["no_margin_battery_kwh"]).all()
    assert (surer["battery_kwh"] > usual["battery_kwh"][: len(surer)]).all()
    assert not sizes(margins={"battery": 0.1})["weather_margin"].any()


def test_a_generators_heat_displaces_electric_heating_and_so_saves_battery():
    plain, chp = (
        run(pv={"kw": 100}, homes=12, weather_margin=0, generator={"kw": 3, "heat_per_kwh": heat})[
            "community_sizes"
        ].iloc[11]
        for heat in (0, 1.5)
    )
    assert plain["heating_saved_kwh"] == 0 < chp["heating_saved_kwh"] <= chp["generator_kwh"] * 1.5 / 3
    assert chp["battery_kwh"] < 0.9 * plain["battery_kwh"] < 0.9 * plain["no_generator_battery_kwh"]


def test_demand_by_end_use_adds_up_and_dc_wiring_carries_more_homes():
    dc, ac = (run(load, pv={"kw": 200}) for load in (HOUSE, {"source": "home_model", "ev": {}}))
    by_use = ac["community_demand"].groupby("end_use")["demand_kwh_per_home"].sum()
    assert len(by_use) == 8
    assert by_use[["ev_charging", "clothes_drying"]].tolist() == pytest.approx([3000, 1055])
    assert by_use.sum() == pytest.approx(ac["community"]["demand_kwh_per_home"].item())
    assert dc["community"]["max_homes"].item() > 2 * ac["community"]["max_homes"].item()


def test_an_array_too_small_for_one_home_says_how_large_it_must_be():
    tables = run(pv={"kw": 2}, **PAPERS)
    case = tables["cases"].iloc[0]
    assert (case["status"], tables["community"]["max_homes"].item()) == ("infeasible", 0)
    needed_kw = float(re.search(r"Raise `pv.kw` to at least ([\d.]+\d)", case["message"])[1])
    statuses = [run(pv={"kw": kw}, **PAPERS)["cases"]["status"].item() for kw in (needed_kw - 0.01, needed_kw)]
    assert statuses == ["infeasible", "ok"]


def test_too_many_homes_for_the_land_says_how_much_land(tmp_path):
    pv = {"area_m2": 100, "module_efficiency": 0.2}
    case = from_series(tmp_path, BY_DAY, 1.01, pv, homes=30, battery={"round_trip_efficiency": 1})["cases"].iloc[0]
    assert "cannot carry 30 homes, only 9. Raise `pv.area_m2` to at least 303, for 60.6 kW" in case["message"]


def test_an_array_without_output_is_infeasible(tmp_path):
    assert "No size is enough" in from_series(tmp_path, 0.0, 1.0, {"kw": 5})["cases"]["message"].item()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pv": {}}, "pv.kw is missing"),
        ({"pv": {"kw": 5e6}}, "Check the load's unit"),
        ({"margins": {"demand": 12}}, "did you mean 0.12"),
        ({"battery": {"unit_cost": 900}}, "unit_kwh is missing"),
        ({"generator": {"kw": 5, "heat_per_kwh": 4}}, "more heat and electricity than the fuel holds"),
    ],
)
def test_a_mistake_is_explained(keys, message):
    with pytest.raises(UserError, match=message):
        run(**{"pv": {"kw": 50}} | keys)


@pytest.mark.slow
def test_the_report_shows_both_curves_and_the_knee(tmp_path):
    base = {"study": "community", "site": "s", "load": "l", "pv": {"kw": 100, "cost_per_kw": 1000}}
    scenarios = {
        "backed": base | {"generator": {"kw": 5}, "battery": {"cost_per_kwh": 300}},
        "published": base | {"as_published": True, "homes": 2},
        "unpriced": base | {"pv": {"kw": 30}, "time_series": False},
        "generator_alone": base | {"pv": {"kw": 0}, "generator": {"kw": 5}},
    }
    run_in_folder(tmp_path, {"sites": {"s": GREENSBORO}, "loads": {"l": HOUSE}, "scenarios": scenarios})
    with opened(tmp_path / "results/report.html", PHONE) as page:
        legend = page.locator(".legendtext").all_text_contents()
        assert {"Every hour in order", "As published", "Without the generator", "Knee", "Cheapest"} <= set(legend)
        assert layout_problems(page) == []
