from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunsize.studies.offgrid import operation as accounts
from sunsize.studies.offgrid.problem import Design
from sunsize.studies.offgrid.single_battery import count_outage_hours
from sunsize.studies.offgrid.trading import ALL_OR_NOTHING, NO_TRADING, POOLED
from sunsize.studies.offgrid.trials import Trial
from tests.offgrid import plain

seeds = st.integers(0, 10**6)
batteries = st.fixed_dictionaries(
    {
        "unit_kw": st.none() | st.floats(0.1, 3),
        "round_trip_efficiency": st.floats(0.5, 1),
        "min_soc": st.sampled_from([0, 0.2]),
        "self_discharge": st.sampled_from([0, 0.01]),
    }
)
rules = st.sampled_from([NO_TRADING, POOLED, ALL_OR_NOTHING])


def some_design(seed, trading=NO_TRADING, homes=5, fewest_battery_units=0, fewest_pv_units=0):
    random = np.random.default_rng(seed)
    return Design(
        random.integers(fewest_pv_units, fewest_pv_units + 9, homes),
        random.integers(fewest_battery_units, 6, homes),
        trading,
    )


@given(seeds, batteries, st.booleans())
def test_both_kernels_count_the_outages_of_the_plain_simulator(seed, battery, as_published):
    problem = plain.made_up_problem(seed, homes=1, battery=battery, as_published=as_published)
    trial, design = problem.trials[0], some_design(seed, homes=9)
    expected = [
        plain.outage_hours(problem.settings, trial.pv_per_kw, trial.loads_kw[0], pv_units, battery_units)
        for pv_units, battery_units in zip(design.pv_units, design.battery_units, strict=True)
    ]
    sizes = (design.pv_units * 1.0, design.battery_units * 4.0, design.battery_units * problem.battery_unit_kw)
    assert count_outage_hours(trial.pv_per_kw, trial.loads_kw[0], *sizes, 0.5, problem.losses).tolist() == expected
    nine_homes = replace(trial, profile_of_home=np.zeros(9, dtype=int))
    assert problem.replay(design, nine_homes).outage_hours.tolist() == expected


@given(seeds, batteries, rules, st.booleans())
def test_energy_balances_in_every_hour_and_for_every_home(seed, battery, trading, central):
    problem = plain.made_up_problem(seed, homes=5, battery=battery)
    trial = problem.trials[0]
    design = replace(some_design(seed, homes=1), central=True) if central else some_design(seed, trading)
    operation = problem.replay(design, trial)

    def taken_in(rows):
        supplied = rows[:, [accounts.UNSERVED, accounts.BOUGHT, accounts.DISCHARGED]].sum(axis=1)
        return supplied - rows[:, [accounts.CURTAILED, accounts.SOLD, accounts.CHARGED]].sum(axis=1)

    hours, loads = operation.by_hour, trial.loads_kw.sum(axis=0, keepdims=True) if central else trial.loads_kw
    pv = np.outer(design.pv_units, trial.pv_per_kw)
    np.testing.assert_allclose(taken_in(hours), (loads - pv).sum(axis=0), atol=1e-7)
    np.testing.assert_allclose(taken_in(operation.by_system), (loads - pv).sum(axis=1), atol=1e-6)
    np.testing.assert_allclose(hours[:, accounts.BOUGHT], hours[:, accounts.SOLD], atol=1e-9)

    capacity, one_way = design.battery_units.sum() * 4, battery["round_trip_efficiency"] ** 0.5
    stored = np.concatenate([[0.5 * capacity], hours[:, accounts.STORED]])
    change = hours[:, accounts.CHARGED] * one_way - hours[:, accounts.DISCHARGED] / one_way
    np.testing.assert_allclose(stored[1:], stored[:-1] * (1 - battery["self_discharge"]) + change, atol=1e-9)
    assert stored.min() >= -1e-9
    assert stored.max() <= capacity + 1e-9
    assert hours[:, accounts.DISCHARGED].max() <= design.battery_units.sum() * problem.battery_unit_kw + 1e-9


@given(seeds, batteries)
def test_pooled_trading_does_not_depend_on_the_order_of_the_homes(seed, battery):
    problem = plain.made_up_problem(seed, homes=5, battery=battery)
    trial, design, order = problem.trials[0], some_design(seed, POOLED), np.random.default_rng(seed).permutation(5)
    shuffled = problem.replay(
        Design(design.pv_units[order], design.battery_units[order], POOLED), replace(trial, profile_of_home=order)
    )
    kwh = slice(0, accounts.PURCHASES)
    np.testing.assert_allclose(
        shuffled.by_system[:, kwh], problem.replay(design, trial).by_system[order, kwh], atol=1e-7
    )


def test_a_short_home_buys_from_two_batteries_in_proportion_and_they_bear_the_losses():
    problem = plain.made_up_problem(0, battery={"round_trip_efficiency": 0.64})
    one_dark_hour = Trial(np.zeros(1), np.array([[3.0], [0.0], [0.0]]), np.arange(3))
    operation = problem.replay(Design(np.zeros(3), np.array([0, 1, 2]), POOLED), one_dark_hour)
    assert operation.by_system[:, accounts.SOLD] == pytest.approx([0, 1, 2])
    assert operation.by_hour[0, accounts.STORED] == pytest.approx(6 - 3 / 0.8)
    assert not operation.outage_hours.any()


@given(seeds)
def test_all_or_nothing_trading_follows_the_papers_rule(seed):
    problem = plain.made_up_problem(seed, homes=5, days=4, as_published=True)
    design = some_design(seed, ALL_OR_NOTHING, fewest_battery_units=1)
    expected = plain.papers_trading(problem.settings, problem.trials[0], design.pv_units, design.battery_units)
    np.testing.assert_array_equal(problem.replay(design, problem.trials[0]).outage_hours, expected)


@given(seeds, batteries)
def test_outages_never_rise_with_a_battery_whose_power_covers_the_peak(seed, battery):
    problem = plain.made_up_problem(seed, homes=1, battery=battery | {"self_discharge": 0})
    trial, battery_units = problem.trials[0], 1 + np.arange(64) / 8
    sizes = (np.full(64, 8.0), battery_units * 4, battery_units * trial.loads_kw.max())
    assert (np.diff(count_outage_hours(trial.pv_per_kw, trial.loads_kw[0], *sizes, 0.5, problem.losses)) <= 0).all()


@pytest.mark.parametrize("trading", [NO_TRADING, POOLED, ALL_OR_NOTHING])
def test_skipping_calm_stretches_misses_no_outage(trading):
    skipped = outages = 0
    for seed in range(40):
        problem = plain.made_up_problem(seed, trials=1, days=60, lpsp=0.99, battery={"unit_kw": [None, 1][seed % 2]})
        trial, design = (
            problem.trials[0],
            some_design(seed, trading, homes=3, fewest_battery_units=3, fewest_pv_units=6),
        )
        next_risk = problem.next_risk(replace(design, battery_units=design.battery_units * 0.9), trial)
        expected = problem.replay(design, trial).outage_hours
        np.testing.assert_array_equal(problem.outage_hours(design, trial, next_risk), expected)
        skipped, outages = skipped + (next_risk - np.arange(len(next_risk)) > 24).any(), outages + expected.any()
    assert min(skipped, outages) > 10


def test_no_outage_is_skipped_where_only_the_existing_battery_leaks():
    for seed in range(40):
        existing = {"battery": {"kwh": 1, "self_discharge": 0.1}}
        problem = plain.made_up_problem(seed, trials=1, days=60, lpsp=0.99, existing=existing)
        trial, design = problem.trials[0], some_design(seed, POOLED, homes=3, fewest_battery_units=3, fewest_pv_units=6)
        next_risk = problem.next_risk(replace(design, battery_units=design.battery_units * 0.8), trial)
        expected = problem.replay(design, trial).outage_hours
        np.testing.assert_array_equal(problem.outage_hours(design, trial, next_risk), expected)
