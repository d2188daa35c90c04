"""The mode `smart`, the weather years and the tornado."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sunsize.studies.household.choice import Chooser
from sunsize.studies.household.lives import Design, Storage
from sunsize.studies.household.run import homes_of, run
from tests.helpers import YEAR
from tests.household.homes import EVENING_LOAD_KW, HOUR, THREE_PRICES, home_of, household

MIDDAY = 1.0 * ((HOUR >= 10) & (HOUR < 14))
FLUX = {
    "energy": [{"price": 0.17, "hours": "2-5"}, {"price": 0.39, "hours": "16-19"}, {"price": 0.28, "hours": "rest"}],
    "export": {
        "periods": [
            {"price": 0.06, "hours": "2-5"},
            {"price": 0.28, "hours": "16-19"},
            {"price": 0.17, "hours": "rest"},
        ]
    },
}
DEMAND = {"price": 0.1, "demand": [{"price": 20}]}


def summary(outcome):
    return outcome.tables["household"].iloc[0]


@pytest.mark.slow
def test_it_sells_only_with_export_and_nears_perfect_dispatch_on_flux():
    def first_year(export):
        batteries = {"b": {"kwh": 10, "kw": 5, "export": export}}
        home = home_of(FLUX, pv={"kw": 4}, batteries=batteries, modes=["smart"], finance={"years": 1})
        return home.first_year(Storage("b", "smart"), Design(1, 1, 0, 0))

    kept, sold = first_year(False), first_year(True)
    assert (kept["export_kw"] <= kept["pv_kw"] + 1e-9).all() and (sold["export_kw"] > sold["pv_kw"] + 1).any()
    batteries = {"b": {"kwh": 10, "kw": 5, "export": True}}
    row = summary(run(*household({"flux": FLUX}, pv={"kw": 4}, batteries=batteries, modes=["smart"])))
    assert 0.95 < row["savings"] / row["perfect_dispatch_savings"] < 1


def test_it_shaves_a_peak_and_later_years_follow_the_fade():
    load_kw = 1 + 4.0 * (HOUR == 18)
    battery = {"kwh": 2, "round_trip_efficiency": 1, "calendar_fade": 0.1, "life_years": 3}
    home = home_of(DEMAND, load_kw=load_kw, batteries={"b": battery}, modes=["smart"], finance={"years": 4})
    life = home.lives(Storage("b", "smart"), [Design(0, 1, 0, 0)])
    saved = (home.baseline.yearly_bill - life.yearly_bill)[0]
    assert saved == approx(12 * 20 * 2 * np.array([1, 0.85, 0.75, 0.95]), rel=0.03)
    assert life.capacity_kwh[0] == approx([1.8, 1.6, 1.4, 1.8])


def test_it_keeps_to_an_export_limit_that_is_a_share_of_the_array():
    tariff = FLUX | {"export": FLUX["export"] | {"limit_share": 0.25}}
    home = home_of(tariff, pv={"kw": 4}, batteries={"b": {"kwh": 10, "export": True}}, modes=["smart"])
    assert home.first_year(Storage("b", "smart"), Design(1, 1, 0, 0))["export_kw"].max() == approx(1)


@pytest.mark.slow
def test_the_search_finds_its_best_sizes_where_no_rule_makes_a_battery_pay():
    pv = {"unit_kw": 1, "max_units": 5, "cost_per_kw": 330}
    battery = {"unit_kwh": 1.5, "unit_kw": 1, "max_units": 4, "unit_cost": 120}
    modes = ["smart", "self_consumption"]
    home = home_of(
        DEMAND | {"export": {"price": 0.08}}, pv=pv, batteries={"b": battery}, modes=modes, finance={"years": 2}
    )
    chooser = Chooser(home, home.baseline)
    smart, rule = chooser.with_battery
    assert rule.npv < chooser.without_battery.npv < smart.npv
    assert len(chooser.tried(smart.storage)) < 18
    every = [Design(panels, units, 0, 0) for panels in range(6) for units in range(1, 5)]
    assert smart.npv == approx(chooser.npv(smart.storage, every).max(), rel=0.01)


@pytest.mark.parametrize("mode", ["smart", "arbitrage_peak"])
def test_a_later_load_changes_no_earlier_dispatch(mode):
    """The last weeks stay, as they are the past of the year's start."""

    def dispatch(load_kw):
        batteries = {"b": {"kwh": 6, "kw": 3, "export": True}}
        home = home_of(
            FLUX | {"demand": [{"price": 8}]}, load_kw=load_kw, pv={"kw": 3}, batteries=batteries, modes=[mode]
        )
        return home.first_year(Storage("b", mode), Design(1, 1, 0, 0))

    later = (YEAR >= "2023-05-17 15:00") & (YEAR < "2023-11-05")
    usual, changed = dispatch(EVENING_LOAD_KW), dispatch(np.where(later, 2 * EVENING_LOAD_KW[::-1], EVENING_LOAD_KW))
    pd.testing.assert_frame_equal(usual[: later.argmax()], changed[: later.argmax()])
    assert not np.allclose(usual["battery_kw"][later], changed["battery_kw"][later])


def test_export_without_smart_is_not_ignored_in_silence():
    outcome = run(
        *household({"plan": {"price": 0.2}}, batteries={"b": {"unit_kwh": 5, "unit_cost": 9e3, "export": True}})
    )
    assert any("`batteries.b.export` has no effect" in warning for warning in outcome.warnings)


def in_years(shares, tariff, **keys):
    """Four hours of sun a day, times each year's share."""
    settings, inputs = household({"plan": tariff}, pv_per_kw=MIDDAY, **keys)
    years = [inputs.pv_per_kw.set_axis(YEAR - pd.DateOffset(years=2023 - year)) * shares[year] for year in shares]
    return run(settings, replace(inputs, pv_per_kw=pd.concat(years)))


def test_every_year_counts_and_the_design_is_the_best_of_their_mean():
    """The third kW saves nothing in full sun, 146 in half sun and 117 in the middling year: 88 on average."""
    pv = {"unit_kw": 1, "max_units": 6, "cost_per_kw": 60}
    keys = {"load_kw": 2.0, "pv": pv, "finance": {"years": 1, "discount_rate": 0}}
    outcome = in_years({2021: 1.0, 2022: 0.5, 2023: 0.8}, {"price": 0.2}, **keys)
    saved = 0.2 * 1460 * np.array([2, 1.5, 2])
    row, design = summary(outcome), outcome.tables["designs"].iloc[0]
    assert (row["pv_kw"], row["savings"], row["pv_kwh"]) == approx((3, saved.mean(), 3 * 1460 * 2.3 / 3))
    assert outcome.tables["design_years"]["npv"].tolist() == approx(saved - 180)
    assert design[["npv", "npv_min", "npv_max"]].tolist() == approx(
        [saved.mean() - 180, saved[1] - 180, saved[0] - 180]
    )
    assert row["npv"] == approx(design["npv"]) == outcome.tables["household_cash_flows"]["cumulative_npv"].iloc[-1]
    assert any("3 weather years" in warning for warning in outcome.warnings)
    dearer = keys | {"pv": pv | {"cost_per_kw": 100}}  # the middling year alone would still take the third
    assert summary(in_years({2021: 1.0, 2022: 0.5, 2023: 0.8}, {"price": 0.2}, **dearer))["pv_kw"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["smart", "arbitrage_peak"])
def test_the_tornado_is_what_a_case_with_that_change_gives(mode):
    def npv(load_share=1.0, sun_share=1.0):
        pv, batteries = {"kw": 3, "cost": 500}, {"b": {"kwh": 4, "kw": 2, "cost": 300}}
        keys = {"pv": pv, "batteries": batteries, "modes": [mode], "finance": {"years": 2}}
        settings, inputs = household({"plan": THREE_PRICES}, EVENING_LOAD_KW * load_share, MIDDAY * sun_share, **keys)
        if load_share == sun_share == 1:
            return run(settings, inputs).tables["sensitivities"].set_index(["factor", "change"])["npv"]
        (home,), _ = homes_of(settings, inputs)
        return Chooser(home, home.baseline).best.npv

    moved = npv()
    assert (moved["load", 0.2], moved["sun", -0.1]) == approx((npv(load_share=1.2), npv(sun_share=0.9)))
