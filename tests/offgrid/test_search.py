import math

import numpy as np
import pytest

from sunsize.studies.offgrid.battery_search import grow_failing_homes, share_out
from sunsize.studies.offgrid.run import size_strategies
from sunsize.studies.offgrid.standalone_search import StandaloneSearch
from tests.offgrid import plain

BATTERIES = [{}, {"unit_kw": 0.4}, {"min_soc": 0.3, "min_units": 2}, {"self_discharge": 0.01}, {"max_units": 3}]
WEAK_BATTERY_UNITS = {
    "unit_kwh": 0.5,
    "unit_kw": 0.03,
    "max_units": 40,
    "round_trip_efficiency": 0.6,
    "initial_soc": 0.5,
}


def costs_by_exhaustion(problem, load_of, homes_served):
    """For one system: (cost, packs) at the confidence and the cost of the mean, for every allowed kit count."""
    settings = problem.settings
    allowed = 4 if settings.as_published else 3  # 2% of 192 hours is 3.84
    step = homes_served if settings.as_published else 1
    battery_unit_counts = range(
        settings.battery.min_units * homes_served, settings.battery.max_units * homes_served + 1
    )
    designs, means = {}, {}
    for pv_units in range(homes_served, 12 * homes_served + 1, step):
        met = np.array(
            [
                [
                    plain.outage_hours(settings, t.pv_per_kw.tolist(), load_of(t).tolist(), pv_units, p) <= allowed
                    for p in battery_unit_counts
                ]
                for t in problem.trials
            ]
        )
        battery_units = min(
            (p for p, count in zip(battery_unit_counts, met.sum(axis=0), strict=True) if count >= 4), default=math.inf
        )
        designs[pv_units] = (pv_units * 1000 + battery_units * 2100, battery_units)
        means[pv_units] = pv_units * 1000 + 2100 * np.mean(
            [battery_unit_counts[row.argmax()] if row.any() else math.inf for row in met]
        )
    return designs, means


@pytest.mark.parametrize("as_published", [False, True])
@pytest.mark.parametrize("central", [False, True])
@pytest.mark.parametrize(("seed", "battery"), list(enumerate(BATTERIES)))
def test_designs_equal_an_exhaustive_search(seed, battery, central, as_published):
    problem = plain.made_up_problem(seed, battery=battery, as_published=as_published)
    if central:
        systems = [costs_by_exhaustion(problem, lambda trial: trial.loads_kw.sum(axis=0), 3)]
    else:
        systems = [costs_by_exhaustion(problem, lambda trial, home=home: trial.loads_kw[home], 1) for home in range(3)]
    groups = [systems] * len(systems) if as_published else [[system] for system in systems]
    pv_units = [min(group[0][0], key=lambda k, g=group: sum(designs[k][0] for designs, _ in g)) for group in groups]
    mean_pv_units = [min(group[0][0], key=lambda k, g=group: sum(means[k] for _, means in g)) for group in groups]
    battery_units = [designs[k][1] for (designs, _), k in zip(systems, pv_units, strict=True)]

    sizing = StandaloneSearch(problem, central=central).run()
    found = sizing.design and (sizing.design.pv_units.tolist(), sizing.design.battery_units.tolist())
    assert found == (None if math.inf in battery_units else (pv_units, battery_units))
    mean_cost = sum(means[k] for (_, means), k in zip(systems, mean_pv_units, strict=True))
    assert problem.cost(sizing.mean_pv_units, sizing.trial_battery_units.mean()) == pytest.approx(mean_cost)


@pytest.mark.parametrize("seed", range(5))
def test_with_no_limits_the_search_finds_the_best_of_every_pv_unit_count(seed):
    keys = {"battery": {"max_units": None, "unit_kwh": 0.1, "unit_cost": 300, "initial_soc": 0.2}, "lpsp": 0.05}
    pv = {"unit_kw": 0.2, "unit_cost": 40 * (seed + 1)}
    problem = plain.made_up_problem(seed, pv=pv | {"max_units": None}, **keys)
    design = StandaloneSearch(problem, central=True).run().design
    one_by_one = StandaloneSearch(problem, central=True)
    for first in range(3, 3000, 16):
        one_by_one._evaluate(range(first, first + 16))
    least = min(
        problem.cost(pv_units, np.sort(battery_units[:, 0])[3]) for pv_units, battery_units in one_by_one.needed.items()
    )
    assert problem.cost(design.pv_units[0], design.battery_units[0]) == least


@pytest.mark.parametrize("as_published", [False, True])
@pytest.mark.parametrize(("seed", "battery"), list(enumerate(BATTERIES[:4] * 2)))
def test_the_traded_design_holds_and_never_costs_more_than_the_isolated_one(seed, battery, as_published):
    problem = plain.made_up_problem(seed, homes=4, battery=battery | {"max_units": 30}, as_published=as_published)
    sizings = size_strategies(problem)
    alone, traded = sizings["isolated"].design, sizings["interconnected"].design
    assert problem.cost(traded.pv_units.sum(), traded.battery_units.sum()) <= problem.cost(
        alone.pv_units.sum(), alone.battery_units.sum()
    )
    outages = np.array([problem.replay(traded, trial).outage_hours for trial in problem.trials])
    assert ((outages <= problem.allowed_hours).sum(axis=0) >= 4).all()


def test_trading_carries_a_home_that_cannot_stand_alone():
    problem = plain.made_up_problem(0, homes=2, pv={"max_units": 6}, battery={"max_units": 4})
    for trial in problem.trials:
        trial.loads_kw[:] = [[0.8], [0.01]]
    sizings = size_strategies(problem)
    assert sizings["isolated"].design is None
    assert sizings["interconnected"].design is not None


@pytest.mark.parametrize("seed", range(5))
def test_leaping_gives_the_battery_units_of_the_papers_one_at_a_time_rule(seed):
    problem = plain.made_up_problem(seed, homes=4, as_published=True, battery={"unit_kwh": 1})

    def failing(battery_units):
        return plain.papers_trading(problem.settings, problem.trials[0], np.full(4, 5), battery_units) > 4

    battery_units = np.ones(4, dtype=int)
    while failing(battery_units).any():
        battery_units += failing(battery_units)
    np.testing.assert_array_equal(grow_failing_homes(failing, np.ones(4), 1, 1000, guess=4), battery_units)


def test_sharing_out_keeps_the_total_the_limits_and_the_order():
    weights = np.array([3.0, 0, 7, 7, 20])
    shares = np.array([share_out(total, weights, 1, 9) for total in range(5, 46)])
    assert shares.sum(axis=1).tolist() == list(range(5, 46))
    assert (shares.min(), shares.max(), np.diff(shares, axis=0).min()) == (1, 9, 0)
    assert share_out(37, weights, 0, 100).tolist() == [3, 0, 7, 7, 20]


@pytest.mark.slow
def test_the_search_stays_exact_where_a_larger_power_limit_adds_outages():
    irregular = 0
    for seed in range(60):
        battery = WEAK_BATTERY_UNITS | {"unit_kw": 0.02 + seed / 2000}
        problem = plain.made_up_problem(seed, homes=1, days=4, lpsp=0.45, battery=battery, pv={"max_units": 3})
        search = StandaloneSearch(problem, central=False)
        for row in search.run().candidates.itertuples():
            hours = [
                [plain.outage_hours(problem.settings, t.pv_per_kw, t.loads_kw[0], row.pv_units, p) for p in range(41)]
                for t in problem.trials
            ]
            met = np.array(hours) <= 43
            irregular += (met[:, :-1] & ~met[:, 1:]).any()
            assert row.battery_units == min(np.flatnonzero(met.sum(axis=0) >= 4), default=math.inf)
            assert row.mean_battery_units == np.mean([min(np.flatnonzero(trial), default=math.inf) for trial in met])
    assert irregular
