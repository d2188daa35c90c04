import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sunsize.economics.cash_flows import cash_flows
from sunsize.errors import UserError
from sunsize.pipeline.loading import parse_config
from sunsize.studies.household.investment import assets_of
from sunsize.studies.household.run import run
from sunsize.timeline.series import Load
from tests.browser import PHONE, layout_problems, opened
from tests.helpers import GREENSBORO, made_up_weather, query, run_in_folder
from tests.household.homes import HOUR, THREE_PRICES, household

NOON = (HOUR >= 10) & (HOUR < 14)  # four hours at full output
FLAT = {"price": 0.25, "export": {"price": 0.05}}


def tables(tariffs, **keys):
    return run(*household(tariffs, **keys)).tables


def test_a_cash_flow_matches_one_worked_by_hand():
    """A steady 1 kW, 3 kW of panels for four hours a day, and a 5 kWh battery that keeps 0.9 each way.

    Before: 24 kWh at 0.20 is 4.80 a day. After, the panels serve 4 kWh and have 8 over, then 7.4 and then 6.8.
    The battery takes 5 / 0.9 and gives back 4.5 before midnight, so 15.5 kWh are bought, and the rest is sold.
    """
    found = tables(
        {"solar": FLAT | {"fixed_per_month": 1}, "cheap": {"price": 0.2}},
        load_kw=1,
        pv_per_kw=NOON,
        pv={
            "kw": 3,
            "cost_per_kw_by_size": {1: 900, 4: 300},
            "subsidy_per_kw": 100,
            "degradation": 0.05,
            "om_per_kw_year": 5,
        },
        batteries={
            "b": {
                "kwh": 5,
                "cost_per_kwh": 20,
                "round_trip_efficiency": 0.81,
                "life_years": 2,
                "replacement_cost_share": 0.5,
            }
        },
        inverter={"life_years": 2, "cost_per_kw": 10, "cost": 7},
        maintenance={"cost": 20},
        finance={"years": 3, "discount_rate": 0.1, "price_growth": 0.02},
    )
    after = [365 * (15.5 * 0.25 - (spare - 5 / 0.9) * 0.05) + 12 for spare in (8, 7.4, 6.8)]
    flows = [
        -(3 * 300 - 3 * 100 + 100),
        (1752 - after[0]) - 15 - 20,
        (1752 - after[1]) * 1.02 - 15 - 20 - 37 - 50,
        (1752 - after[2]) * 1.02**2 - 15,
    ]
    cash = found["household_cash_flows"].query("tariff == 'solar'")
    row = found["household"].set_index("tariff").loc["solar"]
    assert cash["cash_flow"].tolist() == approx(flows)
    assert row["npv"] == approx(flows[0] + flows[1] / 1.1 + flows[2] / 1.21 + flows[3] / 1.331)
    assert row["npv"] == approx(cash["cumulative_npv"].iloc[-1])
    assert row["mirr"] == approx(((flows[1] * 1.21 + flows[2] * 1.1 + flows[3]) / 700) ** (1 / 3) - 1)
    assert row["payback_years"] == approx(2 + (700 - flows[1] - flows[2]) / flows[3])
    assert (row["bill_before"], row["bill_without_system"], row["bill_after"]) == approx((1752, 2202, after[0]))
    assert (row["self_consumption"], row["self_sufficiency"]) == approx(((4 + 5 / 0.9) / 12, 8.5 / 24))


@pytest.mark.parametrize(
    ("years", "array_life", "expected"), [(8, None, []), (25, None, [10, 20]), (30, 15, [10, 15, 25])]
)
def test_inverters_are_replaced_within_the_study_period(years, array_life, expected):
    pv = {"kw": 1, "cost_per_kw": 9, "life_years": array_life}
    settings, _ = household({"t": FLAT}, pv=pv, inverter={"life_years": 10, "cost": 1}, finance={"years": years})
    flows = cash_flows(assets_of(settings, None, 1, 0), settings.finance)
    assert np.flatnonzero(flows.amounts["replacement"]).tolist() == expected


def test_installing_nothing_is_an_answer():
    dear = {
        "pv": {"unit_kw": 1, "cost_per_kw": 9000, "tilt_deg": {"step": 30}},
        "batteries": {"b": {"unit_kwh": 5, "unit_cost": 9000}},
    }
    rows = tables(
        {"dearer": FLAT | {"fixed_per_month": 10}, "cheapest": FLAT}, **dear, finance={"years": 2, "discount_rate": 0}
    )["household"]
    assert rows[["best", "pv_kw", "battery_kwh", "npv"]].to_numpy().tolist() == [[False, 0, 0, -240], [True, 0, 0, 0]]
    assert rows[["mode", "tilt_deg"]].isna().all(axis=None)


def test_a_battery_is_chosen_just_below_its_break_even_price_and_not_just_above():
    def at(price):
        battery = {"unit_kwh": 3, "max_units": 3, "unit_cost": price, "life_years": 2, "replacement_cost_share": 0.4}
        pv = {"unit_kw": 0.5, "max_units": 14, "cost_per_kw": 700, "azimuth_deg": {"min": 160, "max": 240, "step": 20}}
        return tables({"t": THREE_PRICES}, pv=pv, batteries={"b": battery}, finance={"years": 3})

    (price,) = at(5000)["household_break_even"]["break_even_unit_price"]
    below, above = at(price - 0.5), at(price + 0.5)
    assert [found["household"]["battery_units"][0] for found in (below, above)] == [1, 0]
    assert below["household_break_even"]["break_even_unit_price"][0] == approx(price)


def test_the_overall_break_even_price_counts_the_best_plan_without_a_battery():
    """A lossless kWh a day gains 0.40 on the timed plan, which without it costs 6.05 a day against 6."""
    battery = {"unit_kwh": 1, "max_units": 1, "unit_cost": 999, "round_trip_efficiency": 1}
    found = tables(
        {"timed": THREE_PRICES, "flat": FLAT},
        load_kw=1,
        batteries={"b": battery},
        finance={"years": 1, "discount_rate": 0},
    )
    timed, flat = found["household_break_even"][["break_even_unit_price", "overall_break_even_unit_price"]].to_numpy()
    assert timed == approx([365 * 0.4 - 0.1, 365 * (0.4 - 0.05) - 0.1])  # the last night's charge is never used
    assert np.isnan(flat).all()


def test_perfect_dispatch_of_a_battery_that_its_mode_leaves_idle():
    """Each day 4 kWh are bought at 0.10 in place of 0.50."""
    battery = {"kwh": 4, "round_trip_efficiency": 1}
    found = tables(
        {"t": THREE_PRICES}, load_kw=1, batteries={"b": battery}, modes=["self_consumption"], finance={"years": 1}
    )
    row = found["household"].iloc[0]
    assert (row["savings"], row["perfect_dispatch_savings"]) == approx((0, 365 * 4 * 0.4))


def test_perfect_dispatch_never_buys_and_sells_in_one_step():
    tariff = {"price": 0.1, "export": {"price": 0.15}}
    battery = {"kwh": 1, "kw": 1, "round_trip_efficiency": 0.25}
    outcome = run(*household({"t": tariff}, load_kw=0, batteries={"b": battery}, finance={"years": 1}))
    assert outcome.tables["household"]["perfect_dispatch_savings"][0] == approx(0, abs=1e-6)


HALF_HOURS = pd.date_range("2023-01-01", periods=17520, freq="30min", name="time")
ONE_KW_FOR_A_YEAR = {"pv": {"kw": 1}, "finance": {"years": 1}}


def test_plans_are_compared_at_one_step():
    """The load is 2 kW in every other half hour, so it takes half of the panels' 4 kWh. By the hour it takes all."""
    keys = {"load_kw": np.tile([2, 0], 8760), "index": HALF_HOURS, "pv_per_kw": NOON, **ONE_KW_FOR_A_YEAR}
    split = {"energy": [{"price": 1, "hours": "2:30-3:00"}, {"price": 1, "hours": "rest"}]}
    assert tables({"flat": {"price": 1}, "split": split}, **keys)["household"]["savings"].tolist() == approx([730] * 2)
    hourly = run(*household({"flat": {"price": 1}}, **keys))
    assert hourly.tables["household"]["savings"][0] == approx(1460)
    assert any("averaged over 60 minutes" in warning for warning in hourly.warnings)


def test_a_load_may_start_within_a_day_of_recorded_weather():
    """As one does that starts at midnight in summer time."""
    years = pd.date_range("2021-01-01", "2023-01-01", freq="h", inclusive="left", name="time")
    light = 500.0 * (years.hour == 12)
    index = pd.date_range("2021-06-30 23:00", periods=8760, freq="h", name="time")
    settings, inputs = household({"t": FLAT}, load_kw=1, index=index, **ONE_KW_FOR_A_YEAR)
    inputs.weather = lambda site: made_up_weather(years, ghi_w_m2=light, dhi_w_m2=light)
    steps = run(settings, inputs).tables["household_dispatch"]
    assert steps.query("pv_kw > 0")["time"].dt.hour.tolist() == [12] * 365


def test_imports_that_cancel_against_the_meters_exports_are_counted():
    settings, inputs = household({"t": FLAT}, load_kw=1, **ONE_KW_FOR_A_YEAR)
    inputs.load = lambda name: Load(inputs.load_kw.to_frame("load_kw").assign(export_kw=0.5 * NOON), typical=True)
    assert run(settings, inputs).tables["household"]["bill_before"].item() == approx(8760 * 0.25 - 730 * 0.05)


def test_without_max_units_the_range_widens_until_more_stops_paying():
    keys = {"load_kw": 0.1, "pv_per_kw": NOON, "pv": {"unit_kw": 1, "cost_per_kw": 10}, "finance": {"years": 1}}
    limited = {"price": 0.2, "export": {"price": 0.1, "limit_kw": 19.9}}
    assert tables({"t": limited}, **keys)["household"]["pv_kw"][0] == 20
    outcome = run(*household({"t": FLAT}, **keys))
    assert outcome.status == "infeasible"
    assert "Set `pv.max_units`" in outcome.message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "pv or `batteries` must be given"),
        ({"pv": {"kw": 1, "tilt_deg": {"min": 40, "max": 10}}}, "pv.tilt_deg.max is 10"),
        ({"pv": {"kw": 1, "tilt_deg": {"from": 40}}}, "pv.tilt_deg.from is not a known key"),
        ({"pv": {"kw": 1, "tilt_deg": 120}}, "pv.tilt_deg is 120, but must be at most 90"),
        ({"pv": {"kw": 1, "tracking": "single_axis", "tilt_deg": {}}}, "only a fixed array"),
        ({"batteries": {"b": {"kwh": 5, "cycle_life": 4000}}}, "b.end_of_life_capacity is missing"),
        ({"pv": {"kw": 1}, "modes": ["arbitrage"]}, "Did you mean `arbitrage_peak`"),
        ({"pv": {"kw": 1}, "tariffs": ["t", "t"]}, 'names "t" twice'),
    ],
)
def test_a_mistake_names_its_key(keys, message):
    with pytest.raises(UserError, match=re.escape(message)):
        parse_config(project({"roof": {"study": "household", "tariffs": ["t"], **keys}}))


def project(scenarios):
    return {
        "sites": {"here": GREENSBORO | {"timezone": "America/New_York"}},
        "loads": {"home": {"source": "home_model"}},
        "tariffs": {
            "dear": {"source": "inline", "price": 30},
            "t": {"source": "inline", **THREE_PRICES},
            "flat": {"source": "inline", **FLAT},
        },
        "scenarios": {name: {"site": "here", "load": "home", **keys} for name, keys in scenarios.items()},
    }


@pytest.mark.slow
def test_the_study_agrees_with_the_bill_study_and_draws_its_report(tmp_path):
    pv, plans = {"kw": 5, "tilt_deg": 35, "azimuth_deg": 220}, ["t", "flat"]
    batteries = {"b": {"unit_kwh": 5, "max_units": 2, "unit_cost": 9000}}
    roof = {"study": "household", "tariffs": plans, "pv": pv, "batteries": batteries, "finance": {"years": 2}}
    run_in_folder(tmp_path, project({"roof": roof, "bills": {"study": "bill", "tariffs": [*plans, "dear"], "pv": pv}}))
    both = query(tmp_path, "FROM household_monthly h JOIN bill b USING (tariff, month) SELECT h.bill_after, b.total")
    assert len(both) == 24
    assert both["bill_after"].tolist() == approx(both["total"].tolist())
    with opened(tmp_path / "results/report.html", PHONE) as page:
        text = page.inner_text("body")
        assert all(
            words in text for words in ("No battery adds to that", "cents", "A winter week", "the cheapest plan is")
        )
        assert not layout_problems(page)
