"""Equipment and money mean the same in every study."""

import copy

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from sunsize.components.battery.settings import Battery, BatteryLosses
from sunsize.components.equipment import Generation
from sunsize.components.scenario import Existing
from sunsize.economics.settings import Finance
from sunsize.errors import warning_row
from tests.economics.projects import LOAD_KW, OFF_GRID, ON_GRID, PROFILE, SUN, design_of, lines_of, outcome_of
from tests.helpers import YEAR

STUDIES = (*ON_GRID, *OFF_GRID)
BATTERY = {"kwh": 20, "kw": 5}


def storage(study, **keys):
    """`community` finds the size itself."""
    return keys if study == "community" else BATTERY | keys


@pytest.mark.parametrize("study", STUDIES)
def test_one_array_has_the_same_equipment_lines_in_every_study(study):
    pv = {"kw": 20, "cost_per_kw": 1000, "om_per_kw_year": 10, "life_years": 15, "replacement_cost_share": 0.7}
    pv |= {"rebate_per_kw": 100, "tax_credit": 0.3, "depreciation": 2}
    finance = {"salvage": "linear", "tax_rate": 0.2, "loan": {"share": 0.5, "rate": 0.05, "years": 10}}
    outcome = outcome_of(
        study, pv=pv, finance=finance, **({"battery": {"kwh": 90}} if study in ("offgrid", "minigrid") else {})
    )
    by_hand = {
        "capital": -20_000,
        "rebate": 2000,
        "tax_credit": 0.3 * 18_000 / 1.05,
        "om": -200 * 12.46221,
        "replacement": -14_000 / 1.05**15,
        "salvage": 14_000 * 10 / 15 / 1.05**20,
        "depreciation": 0.2 * 18_000 * 0.85 * (0.5 / 1.05 + 0.5 / 1.05**2),
        "loan": 0,  # at the discount rate
    }
    lines, design = lines_of(outcome), design_of(outcome)
    assert lines[list(by_hand)].to_dict() == approx(by_hand, abs=0.01)
    assert design["capital_cost"] == approx(18_000)
    assert lines.sum() == approx(design["npv"] if study in ON_GRID else -design["net_present_cost"])


@pytest.mark.parametrize("study", ON_GRID)
def test_an_exporting_meters_own_bill_is_the_baseline_in_every_study(study):
    index = pd.date_range(YEAR[0], periods=4 * 8760, freq="15min", name="time")
    net_kw = LOAD_KW.repeat(4) * np.tile([0.2, 1, 2, 0.8], 8760) - 3 * SUN.repeat(4)
    meter = pd.DataFrame(
        {"load_kw": net_kw.clip(0) + 0.1, "export_kw": (-net_kw).clip(0) + 0.1 * (SUN.repeat(4) > 0)}, index
    )
    own_bill = (0.3 * meter["load_kw"].sum() - 0.05 * meter["export_kw"].sum()) / 4 + 120
    design = design_of(
        outcome_of(study, meter, pv={"kw": 1, "cost_per_kw": 100}, finance={"years": 1, "discount_rate": 0})
    )
    assert design["net_present_cost"] + design["npv"] == approx(own_bill)


@pytest.mark.slow
@pytest.mark.parametrize("study", ON_GRID)
def test_a_battery_added_to_existing_panels_has_the_npv_of_the_battery_alone(study):
    """Each day it stores 4 kWh that would have sold at 0.05, and saves buying them at 0.3."""
    load_kw = pd.Series(np.where(SUN > 0, 0, 1.0), YEAR)
    net = pd.DataFrame({"load_kw": load_kw, "export_kw": 8 * SUN})
    keys = {"battery": {"kwh": 4, "kw": 2, "cost": 1000, "round_trip_efficiency": 1}, "finance": {"years": 10}}
    keys |= {"replay": "foresight"} if study == "microgrid" else {}
    for load in (load_kw.to_frame("load_kw"), net):
        design = design_of(outcome_of(study, load, existing={"pv": PROFILE | {"kw": 8}}, **keys))
        assert (design["pv_kw"], design["battery_kwh"]) == (0, 4)
        assert design["npv"] == approx(365 * 4 * 0.25 * 7.721735 - 1000, rel=0.01)


@pytest.mark.parametrize("study", ON_GRID)
def test_a_battery_that_exists_earns_nothing_for_new_panels(study):
    def bill(**keys):
        design = design_of(outcome_of(study, finance={"years": 1, "discount_rate": 0}, **keys))
        return design["net_present_cost"], design["npv"]

    old = {"pv": PROFILE | {"kw": 4}, "battery": {"kwh": 5, "kw": 2}}
    before, after = (bill(pv={"kw": kw}, battery=old["battery"])[0] for kw in (4, 7))
    assert bill(existing=old, pv={"kw": 3, "cost": 50}) == approx((after + 50, before - after - 50), rel=2e-3)


@pytest.mark.parametrize("study", ["household", "contracts"])
def test_free_panels_beside_a_priced_battery_get_a_serious_warning(study):
    warnings = map(warning_row, outcome_of(study, pv={"kw": 5}, battery=BATTERY | {"cost": 900}).warnings)
    assert [row["severity"] for row in warnings if "`existing.pv`" in row["message"]] == ["serious"]


@pytest.mark.parametrize(
    ("pv", "finance", "words"),
    [
        ({"rebate_per_kw": 1200}, {}, "rebate_per_kw"),
        ({"rebate": 6000}, {}, "more than its price"),
        ({"depreciation": "macrs_5"}, {}, "finance.tax_rate"),
        ({}, {"years": 10, "loan": {"rate": 0.05, "years": 15}}, "loan.years"),
        ({"cost": 4000}, {}, "cannot go with `cost`"),
    ],
)
def test_money_that_cannot_be_is_refused_by_its_key(pv, finance, words):
    with pytest.raises(ValidationError) as refusal:
        outcome_of("household", pv={"kw": 5, "cost_per_kw": 1000} | pv, finance=finance)
    assert words in str(refusal.value.errors())


OTHER_VALUES = {
    **dict.fromkeys(("cost_per_kw", "cost_per_kwh", "fixed_cost", "cost", "om_per_kw_year", "om_per_kwh_year"), 7),
    **dict.fromkeys(("rebate", "rebate_per_kw", "rebate_per_kwh", "subsidy_per_kw", "max_rebate"), 3),
    **dict.fromkeys(("replacement_cost_share", "rebate_share", "tax_credit", "bonus_depreciation"), 0.45),
    **dict.fromkeys(("inflation", "price_growth", "export_price_growth", "fuel_price_growth", "load_growth"), 0.02),
    **dict.fromkeys(("discount_rate", "tax_rate", "credit_basis_share"), 0.15),
    **{"life_years": 4, "depreciation": "macrs_7", "production_incentive": {"price": 0.01, "years": 2}},
    **{"calendar_fade": 0.03, "end_of_life_capacity": 0.6, "cycle_life": 2000, "replace_after_cycles": 300},
    **{"years": 7, "loan": {"rate": 0.1, "years": 3}, "salvage": "none", "degradation": 0.02},
    **{"pv": PROFILE | {"kw": 2}, "battery": {"kwh": 3, "kw": 1}},
}
KEYS = {
    "pv": [*Generation.model_fields, "degradation"],
    "wind": list(Generation.model_fields),
    "generator": list(Generation.model_fields),
    "battery": [name for name in Battery.model_fields if name not in BatteryLosses.model_fields],
    "finance": list(Finance.model_fields),
    "existing": list(Existing.model_fields),
}


def project(study):
    priced = {"life_years": 5, "rebate_share": 0.1, "tax_credit": 0.1, "depreciation": 3}
    keys = {
        "pv": {"kw": 20 if study in OFF_GRID else 6, "cost_per_kw": 300, **priced},
        "battery": storage(study, cost_per_kwh=20, end_of_life_capacity=0.9, **priced),
        "finance": {"years": 6, "tax_rate": 0.2, "salvage": "linear"},
        "existing": {},
    }
    if study not in ("household", "contracts"):
        keys["generator"] = {"kw": 3, "cost_per_kw": 100, "efficiency": 0.3, "fuel_price": 0.06, **priced}
    if study == "community":  # one that covers the peak would leave it no battery
        keys["generator"]["kw"] = 1
    if study in ("minigrid", "community"):
        keys["wind"] = {"kw": 0.5, "power_curve": [[3, 0], [12, 1], [25, 1]], "hub_height_m": 10}
        keys["wind"] |= {"cost_per_kw": 900, **priced}
    return keys


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_every_equipment_and_finance_key_changes_the_result_or_is_refused_or_warns(study):
    usual, silent = outcome_of(study, **project(study)), []
    for group, name in [(owner, key) for owner in project(study) for key in KEYS[owner]]:
        keys = copy.deepcopy(project(study))
        keys[group][name] = OTHER_VALUES[name]
        try:
            outcome = outcome_of(study, **keys)
        except ValidationError as refusal:
            assert name in str(refusal.errors(include_input=False))
            continue
        is_same = all(
            design_of(outcome)[figure] == approx(design_of(usual)[figure], rel=1e-9)
            for figure in ("net_present_cost", "lcoe")
        )
        if is_same and not any(name in warning for warning in set(outcome.warnings) - set(usual.warnings)):
            silent.append(f"{group}.{name}")
    assert not silent


def test_a_shorter_battery_life_never_raises_the_owners_npv():
    def npv(**life):
        battery = BATTERY | {"cost": 2000, "wear_cost_per_kwh": 0.02} | life
        return design_of(outcome_of("contracts", pv={"kw": 8, "cost_per_kw": 500}, battery=battery))["npv"]

    for_ever, not_due, due_late, due_often = npv(), npv(life_years=25), npv(life_years=19), npv(life_years=5)
    assert for_ever == approx(not_due) == due_late  # the wear is worth more than one late replacement
    assert due_often < due_late - 1000


def test_a_least_capital_design_that_is_dear_over_its_life_says_so():
    keys = {
        "pv": {"unit_kw": 1, "cost_per_kw": 1500},
        "battery": {"unit_kwh": 1, "cost_per_kwh": 300, "life_years": 2},
        "lpsp": 0.01,
    }
    capital, life_cycle = outcome_of("offgrid", **keys), outcome_of("offgrid", objective="life_cycle", **keys)
    assert design_of(capital)["capital_cost"] < design_of(life_cycle)["capital_cost"]
    assert design_of(capital)["net_present_cost"] > 1.03 * design_of(life_cycle)["net_present_cost"]
    assert any("objective: life_cycle" in warning for warning in capital.warnings)
    assert not any("objective" in warning for warning in life_cycle.warnings)


@pytest.mark.parametrize(("rebate", "buys"), [({}, False), ({"rebate_share": 0.8}, True), ({"tax_credit": 0.8}, True)])
@pytest.mark.parametrize("study", ["household", "microgrid"])
def test_a_search_chooses_after_incentives(study, rebate, buys):
    pv = {"unit_kw": 1, "max_units": 5, "cost_per_kw": 9000} | rebate
    assert (design_of(outcome_of(study, pv=pv))["pv_kw"] > 0) == buys


@pytest.mark.parametrize("study", ["household", "microgrid"])
def test_a_search_stops_where_the_cap_on_rebates_is_reached(study):
    pv = {"unit_kw": 0.25, "max_units": 20, "cost_per_kw": 9000, "rebate_per_kw": 8000, "max_rebate": 12_000}
    assert design_of(outcome_of(study, pv=pv))[["pv_kw", "capital_cost"]].tolist() == approx([1.5, 1500])
