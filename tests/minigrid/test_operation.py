"""The hourly dispatch, and the grid's outages."""

import numpy as np
import pandas as pd
import pytest

from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import losses_of
from sunsize.errors import UserError
from sunsize.studies.minigrid import operation as op
from sunsize.studies.minigrid.outages import GridSupply
from sunsize.studies.minigrid.settings import Outages
from sunsize.timeline.series import Location
from tests.helpers import YEAR, write_series
from tests.minigrid.plain import DAYLIGHT, simulate

HOURS = 240
ACCOUNTS = {
    "unserved": op.UNSERVED,
    "generated": op.GENERATED,
    "running_kw": op.RUNNING_KW_HOURS,
    "charged": op.CHARGED,
    "delivered": op.DELIVERED,
    "curtailed": op.CURTAILED,
    "dumped": op.DUMPED,
    "bought": op.BOUGHT,
    "sold": op.SOLD,
}


def drawn_plant(random, min_soc):
    def sometimes(low, high, otherwise):
        return random.uniform(low, high) if random.random() < 0.7 else otherwise

    plant = {
        "kwh": sometimes(5, 80, 0.0),
        "inverter_kw": sometimes(2, 15, 1e12),
        "soc": random.uniform(min_soc, 1),
        "units": random.integers(0, 4),
        "unit_kw": random.uniform(2, 15),
        "charge_to_soc": random.uniform(0.3, 1) if random.random() < 0.5 else None,
        "import_limit_kw": sometimes(2, 15, 1e12),
        "export_limit_kw": sometimes(0, 10, 0.0),
        "reserve_soc": sometimes(0, 1, 0.0),
    }
    column = np.zeros(op.PLANT_ROWS)
    column[[op.PV, op.WIND, op.LOAD]] = sometimes(0, 50, 0.0), sometimes(0, 10, 0.0), random.uniform(0.5, 2)
    column[[op.CAPACITY, op.START, op.RESERVE, op.CHARGE_TO]] = plant["kwh"] * np.array(
        [1, plant["soc"], plant["reserve_soc"], plant["charge_to_soc"] or 0]
    )
    column[[op.GENERATOR, op.UNIT]] = plant["units"] * plant["unit_kw"], plant["unit_kw"]
    column[[op.INVERTER, op.IMPORT_LIMIT, op.EXPORT_LIMIT]] = [
        plant[name] for name in ("inverter_kw", "import_limit_kw", "export_limit_kw")
    ]
    return plant, column


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_equals_a_plain_simulator_balances_and_buys_nothing_from_a_dead_grid(seed):
    random = np.random.default_rng(seed)
    is_up = (random.random(HOURS // 4) < seed % 4 / 4).repeat(4)
    sun, wind, load_kw = DAYLIGHT[:HOURS] * random.random(HOURS), random.random(HOURS), random.uniform(0, 15, HOURS)
    hours = op.Hours(sun, wind, sun * (seed % 2), load_kw, is_up)
    battery = {"min_soc": seed % 3 * 0.15, "self_discharge": 0.002 * (seed > 4)}
    efficiency, min_load = random.uniform(0.7, 1), float(random.choice([0, 0.3, 0.7]))
    rules = (losses_of(BatteryLosses(round_trip_efficiency=efficiency, **battery)), min_load)
    meter = op.Meter(np.arange(HOURS) % 3, random.random(HOURS), random.random(HOURS), np.ones(HOURS, dtype=bool))
    plants, columns = zip(*(drawn_plant(random, battery["min_soc"]) for _ in range(37)), strict=True)
    accounts, readings = np.zeros((op.ACCOUNTS, 37)), np.zeros((5, 3, 37))
    op.operate(hours, np.column_stack(columns), *rules, meter, accounts, readings, np.empty((0, op.ACCOUNTS)))

    for number, (plant, column) in enumerate(zip(plants, columns, strict=True)):
        so_far = np.zeros((HOURS, op.ACCOUNTS))
        op.operate(hours, column[:, None].copy(), *rules, op.NO_METER, np.zeros((op.ACCOUNTS, 1)), readings, so_far)
        renewable_kw = sun * column[op.PV] + wind * column[op.WIND] + hours.existing_kw
        demand_kw = load_kw * column[op.LOAD]
        plain = simulate(renewable_kw, demand_kw, is_up, efficiency=efficiency, min_load=min_load, **battery, **plant)
        expected = {name: np.array([hour[name] for hour in plain], float) for name in (*ACCOUNTS, "stored")}
        assert accounts[list(ACCOUNTS.values()), number] == pytest.approx(
            [expected[name].sum() for name in ACCOUNTS], abs=1e-6
        )
        assert accounts[op.SHORT_HOURS, number] == np.count_nonzero(expected["unserved"])
        assert accounts[op.RUNNING_HOURS, number] == np.count_nonzero(expected["running_kw"])
        bought, sold = expected["bought"], expected["sold"]
        by_register = [bought, sold, bought, bought * meter.series_price, sold * meter.series_export_price]
        wanted = np.reshape(by_register, (5, -1, 3)).sum(axis=1)
        wanted[2] = bought.reshape(-1, 3).max(axis=0)
        np.testing.assert_allclose(readings[..., number], wanted, atol=1e-6)

        kw = np.diff(so_far, axis=0, prepend=0).T
        np.testing.assert_allclose(so_far[:, op.STORED], expected["stored"], atol=1e-6)
        supply_kw = renewable_kw + kw[[op.GENERATED, op.DELIVERED, op.BOUGHT, op.UNSERVED]].sum(axis=0)
        use_kw = demand_kw + kw[[op.CHARGED, op.CURTAILED, op.DUMPED, op.SOLD]].sum(axis=0)
        np.testing.assert_allclose(supply_kw, use_kw, atol=1e-6)
        assert not kw[op.BOUGHT, ~is_up].any()
        assert not expected["sold"][~is_up].any()
        assert (kw[op.GENERATED] >= min_load * kw[op.RUNNING_KW_HOURS] - 1e-6).all()


def supply(trial=0, timezone=None, **keys):
    grid = GridSupply(Outages(**keys), YEAR, Location(36, -80, 0, -5, timezone))
    return pd.Series(grid.is_up(trial, np.arange(8760), np.random.default_rng(trial)), YEAR)


def test_scheduled_outages_follow_the_wall_clock_and_may_pass_midnight():
    is_up = supply(hours=["22:00-02:00", "9am-10am"], timezone="America/New_York")
    assert list(np.flatnonzero(~is_up["2023-01-10"])) == [0, 1, 9, 22, 23]
    assert list(np.flatnonzero(~is_up["2023-07-10"])) == [0, 8, 21, 22, 23]
    assert list(np.flatnonzero(~supply(hours="18:00-24:00")["2023-07-10"])) == list(range(18, 24))


def test_random_outages_have_the_hours_and_the_length_asked_for():
    down = ~np.concatenate([supply(trial, hours_per_day=6, mean_hours=3) for trial in range(20)])
    assert down.mean() * 24 == pytest.approx(6, rel=0.03)
    assert down.sum() / np.sum(np.diff(down.astype(int)) == 1) == pytest.approx(3, rel=0.03)


def test_a_file_gives_outages_as_a_series_or_as_a_log(tmp_path):
    down = np.isin(np.arange(8760), [24 + 7, 24 + 8, 24 + 9, 8759])
    log = tmp_path / "log.csv"
    log.write_text("start,end\n2023-01-02 07:40,2023-01-02 09:10\n2023-12-31 23:00,2024-01-01 00:00\n")
    up, out = write_series(tmp_path / "a.csv", ~down, "grid_up"), write_series(tmp_path / "b.csv", 1 * down, "outage")
    for path in (up, out, log):
        assert list(~supply(path=str(path))) == list(down)
    with pytest.raises(UserError, match="whether 1 means up or down"):
        supply(path=str(write_series(tmp_path / "c.csv", 1 * down, "status")))
    with pytest.raises(UserError, match="must be 1 or 0"):
        supply(path=str(write_series(tmp_path / "d.csv", 230 * down, "grid_up")))


@pytest.mark.parametrize(
    ("last_day", "trials", "expected"),
    [
        ("2023-12-20", 1, None),
        ("2023-01-31", 1, "span 29 days, and count as all that happened in 1 whole year"),
        ("2024-05-20", 1, "leaves out its last 1 outage"),
        ("2024-12-20", 1, "has 2 years, and only the first 1"),
        ("2024-12-20", 2, None),
    ],
)
def test_a_log_that_is_not_used_as_it_stands_is_warned_of(tmp_path, last_day, trials, expected):
    log = tmp_path / "log.csv"
    log.write_text(f"start,end\n2023-01-02 07:00,2023-01-02 09:00\n{last_day} 01:00,{last_day} 02:00\n")
    warnings = list(GridSupply(Outages(path=str(log)), YEAR, Location(0, 0, 0, 0)).warnings(trials))
    assert [expected in warning for warning in warnings] == ([True] if expected else [])
