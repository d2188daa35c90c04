"""Sizing by replay, and what the replay may know."""

import numpy as np
import pandas as pd
import pytest

from sunsize.errors import warning_row
from sunsize.studies.microgrid.equipment import Design
from sunsize.studies.microgrid.replay import Choice
from tests.helpers import GREENSBORO, YEAR, made_up_weather, run_one
from tests.microgrid.made_up import EVENING, HOUR, LOSSLESS, MIDDAY, MadeUp, case_of, design_of, outcome_of, settings_of

DEMAND = {"price": 0.1, "demand": [{"price": 20}]}
PV, BATTERY = {"cost_per_kw": 1300, "life_years": 25}, {"cost_per_kwh": 300, "cost_per_kw": 300, "life_years": 12}
NOISY = 80 + 40 * EVENING + 30 * np.random.default_rng(0).random(8760)
DULL_EVERY_OTHER_DAY = MIDDAY * (YEAR.day_of_year % 2)


def in_greensboro(profile="commercial", terms=None, **keys):
    terms = terms or {"price": 0.12, "demand": [{"price": 16}], "export": {"price": 0.04}}
    return run_one(
        {"study": "microgrid", "site": "s", "load": "l", "tariff": "t", "time_series": False}
        | {"finance": {"discount_rate": 0.05}}
        | keys,
        sites={"s": GREENSBORO | {"timezone": "America/New_York"}},
        loads={"l": {"source": "standard", "profile": profile, "annual_kwh": 250_000}},
        tariffs={"t": {"source": "inline", **terms}},
    )


def test_sizing_is_by_replay_unless_the_plan_has_every_hour():
    by_replay = [settings_of(sizing=None, resolution=each).sizes_by_replay for each in ("typical_days", "hourly")]
    assert by_replay == [True, False]


def test_the_replay_corrects_a_size_that_typical_days_get_wrong():
    # A kW saves 146.40 a year on the 183 bright days, up to the load. Typical days see half the output every day.
    keys = {"pv_per_kw": DULL_EVERY_OTHER_DAY, "pv": {"cost_per_kw": 1000}}
    planned = outcome_of(100, **keys)
    assert planned.tables["microgrid"]["pv_kw"].item() == pytest.approx(200, rel=0.04)
    assert "serious" in [warning_row(warning)["severity"] for warning in planned.warnings]
    tables = outcome_of(100, sizing="replay", **keys).tables
    design = tables["microgrid"].iloc[0]
    assert design["pv_kw"] == pytest.approx(100, rel=0.05)
    assert design["savings"] == design["replayed_savings"] == pytest.approx(100 * 46.4, rel=0.05)
    assert tables["designs"]["npv"].item() == pytest.approx(10 * design["savings"])
    assert design["replayed_baseline_bill"] - design["replayed_bill"] == pytest.approx(14_640, rel=0.05)


def test_the_payback_limit_holds_in_the_replay():
    # The first 50 kW save 146.40 a year each, and the next 50 half that: 75 × 1,098 = 9 × (50 × 146.4 + 25 × 73.2).
    load_kw, keys = 50 + 50 * np.isin(HOUR, [10, 11]), {"sizing": "replay", "finance": {"max_payback_years": 9}}
    design = design_of(load_kw, None, DULL_EVERY_OTHER_DAY, pv={"cost_per_kw": 1098, "life_years": 30}, **keys)
    assert design["pv_kw"] == pytest.approx(75, rel=0.02)
    assert design["payback_years"] <= 9
    outcome = outcome_of(50, None, DULL_EVERY_OTHER_DAY, pv={"kw": 100, "cost_per_kw": 1098}, **keys)
    assert outcome.status == "infeasible"
    assert "in the replay: the nearest takes 15.0" in outcome.message


def test_no_design_a_fifth_larger_or_smaller_replays_much_better():
    case = case_of(settings_of(sizing="replay", pv=PV, battery=BATTERY), MadeUp({"load": NOISY}, DEMAND))
    before, sizes = case.replay.accounts(case.sizing.baseline).annual_cost, case.choice.design.sizes
    savings = before - case.replay.accounts(case.choice).annual_cost
    assert len(sizes) == 3 and savings > 0
    for key in sizes:
        for share in (0.8, 1.2):
            other = Choice.of(Design(sizes | {key: share * sizes[key]}))
            assert before - case.replay.accounts(other).annual_cost < 1.05 * savings


def test_the_search_keeps_whole_units_the_roof_and_the_outage():
    keys = {"pv": PV | {"unit_kw": 7, "module_efficiency": 0.2}, "roof_area_m2": 300, "sizing": "replay"}
    design = design_of(
        NOISY, DEMAND, battery=BATTERY | {"min_hours": 3}, outage={"load_share": 0.2, "hours": 3}, **keys
    )
    assert design["pv_kw"] == 56
    assert design["battery_kwh"] >= 3 * design["battery_kw"] - 1e-6
    assert design["least_hours_survived"] >= 3


def test_a_battery_whose_cycles_end_its_life_is_spared_those_that_do_not_pay():
    # A cycle saves 0.02 a kWh and uses up 0.30 of the battery. Left idle, it lasts the study.
    terms = {"energy": [{"price": 0.12, "hours": "18:00-19:00"}, {"price": 0.1, "hours": "rest"}]}
    battery = {"kwh": 10, "kw": 10, "cost_per_kwh": 300, "replace_after_cycles": 1000, **LOSSLESS}
    assert design_of(20, terms, battery=battery, sizing="replay")["savings"] == pytest.approx(-300)


def test_with_a_fixed_design_a_later_load_changes_no_earlier_dispatch():
    chp = {"kw": 30, "efficiency": 0.3, "heat_per_kwh": 1, "min_load": 0.5}
    keys = {"pv": {"kw": 100}, "battery": {"kwh": 100, "kw": 40}, "heat_storage": {"kwh": 50, "kw": 20}}
    keys |= {
        "generators": {"chp": chp},
        "demand_response": [{"share": 0.05, "cost_per_kwh": 0.15, "max_hours_per_year": 500}],
    }
    settings = settings_of(end_uses={"hot_water": "heat"}, **keys)
    sizes = {("pv", "kw"): 100, ("generators.chp", "kw"): 30, ("battery", "kwh"): 100, ("battery", "kw"): 40}
    choice = Choice.of(Design(sizes | {("heat_storage", "kwh"): 50, ("heat_storage", "kw"): 20}))

    def flows(share):
        run = case_of(settings, MadeUp({"load": NOISY * share, "heat": 40 * EVENING * share}, DEMAND)).replay.run(
            choice
        )
        return np.array([run.import_kw, run.battery.stored_kwh, run.generator_kw, run.boiler_kw, *run.dropped_kw])

    usual, changed = flows(1), flows(np.where((np.arange(8760) >= 4000) & (YEAR.month < 12), 2, 1))
    assert np.array_equal(usual[:, :4000], changed[:, :4000])
    assert (usual[:4, 4000:] != changed[:4, 4000:]).any(axis=1).all()


@pytest.mark.parametrize(
    "more", [{}, pytest.param({"generators": {"own": {"kw": 20, "efficiency": 0.2}}}, marks=pytest.mark.slow)]
)
def test_the_bound_is_what_the_lp_of_every_step_saves(more):
    keys = {"battery": BATTERY | {"kwh": 100, "kw": 40}, **more}
    by_rules, knowing = (design_of(NOISY, DEMAND, replay=how, **keys) for how in ("rules", "foresight"))
    assert knowing["replayed_cost"] < by_rules["replayed_cost"]
    least_cost = by_rules["replayed_baseline_cost"] - by_rules["foresight_savings"]
    assert least_cost == pytest.approx(knowing["replayed_cost"], rel=1e-3)
    assert knowing["replay_knows"] == "every step of the year"


def test_every_weather_year_counts_and_the_tornado_moves_the_sun():
    index = pd.date_range("2021", "2024", freq="h", inclusive="left", name="time")
    pv_per_kw = pd.Series(np.tile(MIDDAY, 3) * np.take([0.5, 0.6, 1.0], index.year - 2021), index)
    sky = made_up_weather(index, ghi_w_m2=1000 * pv_per_kw.to_numpy())
    tables = outcome_of(100, None, pv_per_kw, sky, pv={"kw": 10, "cost_per_kw": 1000}, sizing="replay").tables
    assert tables["microgrid"]["savings"].item() == pytest.approx(2920 * 0.7 - 1000)
    assert tables["design_years"]["npv"].tolist() == pytest.approx([4600, 7520, 19_200])
    assert 4600 < tables["designs"]["npv_p90"].item() < 7520
    moved = tables["sensitivities"].set_index(["factor", "change"])["npv_change"]
    assert [moved["sun", 0.1], moved["load", 0.2]] == pytest.approx([2920 * 0.6, 0], abs=1e-6)


def test_a_weekend_peak_is_not_billed_in_a_weekday_window():
    terms = {"price": 0.12, "demand": [{"price": 25, "days": "weekdays", "hours": "10:00-14:00"}]}
    design = in_greensboro("residential", terms, battery=BATTERY, sizing="plan")["microgrid"].iloc[0]
    assert design["baseline_cost"] == pytest.approx(design["replayed_baseline_cost"], rel=0.005)
    assert design[["battery_kwh", "replayed_savings"]].tolist() == pytest.approx([107, 3113], rel=0.03)  # every hour's


@pytest.mark.slow
def test_an_overrun_is_warned_of_where_savings_are_negative():
    battery, outage = BATTERY | {"self_discharge": 0.002, "min_soc": 0.1}, {"load_share": 0.5, "hours": 24}
    tables = in_greensboro(pv=PV, battery=battery, outage=outage, sizing="plan")
    assert tables["microgrid"]["savings"].item() < 0
    assert tables["warnings"].query("severity == 'serious'")["message"].str.contains("in the replay").any()


@pytest.mark.slow
def test_the_cleanest_design_is_clean_in_the_replay():
    keys = {"pv": PV, "battery": BATTERY, "objective": "co2", "co2": {"grid_kg_per_kwh": 0.4}, "time_series": True}
    keys["finance"] = {"discount_rate": 0.05, "max_payback_years": 20}
    tables = in_greensboro(**keys)
    design = tables["microgrid"].iloc[0]
    assert design["co2_kg"] == pytest.approx(tables["microgrid_replay"]["import_kw"].sum() / 4 * 0.4)
    assert design["co2_kg"] < 100  # of 100,000
    assert design["payback_years"] <= 20
    assert in_greensboro(sizing="plan", **keys)["warnings"]["message"].str.contains("kg of CO2 a year, but emits").any()


@pytest.mark.slow
def test_a_constant_that_no_design_changes_leaves_the_design_as_it_is():
    engine = {"unit_kw": 20, "cost_per_kw": 300, "life_years": 15, "efficiency": 0.3, "fuel_price": 0.1}
    generators = {"d": engine | {"min_load": 0.3, "max_hours_per_year": 500, "fast": True}}
    terms = {"price": 0.12, "demand": [{"price": 40}], "export": {"price": 0.04}}
    small, large = (
        in_greensboro(terms=terms, generators=generators, gas={"fixed_per_month": fixed}, sizing="plan")["microgrid"]
        for fixed in (0, 20_000)
    )
    assert small["generator_kw"].item() == large["generator_kw"].item() > 0
    assert small["savings"].item() == pytest.approx(large["savings"].item())


def test_the_replays_front_runs_in_even_steps_of_its_own_co2():
    keys = {"pv": {"cost_per_kw": 5000}, "co2": {"grid_kg_per_kwh": 0.5}, "objective": "front", "front_points": 3}
    front = outcome_of(100, None, DULL_EVERY_OTHER_DAY, sizing="replay", **keys).tables["microgrid_front"]
    assert front["pv_kw"].tolist() == pytest.approx([0, 50, 100], rel=0.05)
    assert front["co2_kg"].tolist() == pytest.approx(438_000 - 366 * front["pv_kw"].clip(upper=100))
