"""The dispatch without foresight."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sunsize.studies.contracts.replay import replayed
from sunsize.studies.contracts.rows import dispatch_rows
from tests.contracts.small import EVENING_PEAK, Case, hours, random_case, records, shop
from tests.helpers import YEAR

BATTERY = {"kwh": 60, "kw": 30, "round_trip_efficiency": 1}
CARS = {"vehicles": 4, "arrival_hour": 10, "days": "mon-sun"}
DEMAND = {"plan": EVENING_PEAK | {"demand": [{"price": 10}], "export": {"price": 0.05}}}


@pytest.mark.parametrize("keys", [{}, {"export_limit_kw": 7}, {"import_limit_kw": 53}])
def test_with_nothing_to_store_foresight_is_worth_nothing(keys):
    parties = random_case(1, **keys).run().parties
    assert parties["replay_savings"].to_dict() == approx(parties["savings"].to_dict())


def test_on_days_that_repeat_the_battery_serves_the_peak_and_then_the_buyer():
    """60 kWh of spare PV save 20 at 0.50 and 40 at 0.20. The shop takes 80 kWh at 0.12, which saves it 0.08 on each."""
    results = Case(tariffs={"plan": EVENING_PEAK}, battery=BATTERY, buyers=shop(price=0.12, price_share=None)).run()
    expected = {"owner": 40 * 0.2 + 20 * 0.5 + 40 * 0.2 + 80 * 0.12, "shop": 80 * 0.08}
    assert results.parties["replay_savings"].to_dict() == approx(expected, rel=0.01)


@pytest.mark.parametrize(("export", "savings"), [(True, 12 + 0.2 * 60), (False, 12 + 0.2 * 20 + 0.1 * 40)])
def test_the_battery_sells_only_with_export(export, savings):
    """Exports pay 0.20 in the evening, when 20 kWh are used at 0.20 too. Other hours cost 0.10, and the sun's 0.30."""
    energy = [{"price": 0.2, "hours": "17-19"}, {"price": 0.3, "hours": "10-14"}, {"price": 0.1, "hours": "rest"}]
    plan = {"energy": energy, "export": {"periods": [{"price": 0.2, "hours": "17-19"}]}}
    owner = Case(tariffs={"plan": plan}, battery=BATTERY | {"export": export}).run().parties.loc["owner"]
    assert (owner["savings"], owner["replay_savings"]) == approx((savings, savings), rel=0.01)


def test_a_car_with_v2x_takes_the_spare_sun_and_serves_the_peak(tmp_path):
    fleet = {"path": records(tmp_path, ("a", "06:00", "20:00", 7)), "round_trip_efficiency": 1, "v2x": True}
    results = Case(tariffs={"plan": EVENING_PEAK}, fleet=fleet | {"v2x_price_share": 0.5}).run()
    steps = results["replay"]
    assert steps["fleet_charge_kw"][10:14].tolist() == approx([7] * 4)
    assert steps["fleet_discharge_kw"][17:19].tolist() == approx([7, 7])
    assert results.parties["replay_savings"].to_dict() == approx(results.parties["savings"].to_dict())


def test_a_guarantee_that_only_foresight_keeps_is_reported_as_missed():
    """The battery, spent on the evening's prices, cannot help when the shop first opens at night."""
    late = YEAR == "2023-01-02 19:00"
    loads = {"own": hours(17, 19, 20), "shop": 25.0 * late}
    keys = {"battery": BATTERY | {"kwh": 20}, "buyers": shop(min_kw=25), "import_limit_kw": 20}
    results = Case(loads, {"plan": EVENING_PEAK}, **keys).run()
    assert results.status == "ok" and results.parties.loc["shop", "missed_kwh"] > 0
    assert results["replay"]["import_kw"].max() == approx(20)
    assert 'the guarantee to "shop" is missed' in results.warnings and "2023-01-02 19:00" in results.warnings


def test_a_target_that_only_foresight_meets_is_reported_as_missed(tmp_path):
    """One car waits for the cheap hour, in which another comes unannounced. The connection has room for one."""
    fleet = {"path": records(tmp_path, ("a", "18:00", "20:00", 7), ("b", "19:00", "20:00", 7))}
    results = Case(tariffs={"plan": EVENING_PEAK}, fleet=fleet, import_limit_kw=17).run()
    assert results["stays"]["shortfall_kwh"].sum() == 0
    assert (results["cars"]["missed_kwh"].sum(), results.parties.loc["fleet", "missed_kwh"]) == approx((7, 7))
    assert "cars miss their target in 1 of 2 stays" in results.warnings


@pytest.mark.parametrize("existing", [{}, {"pv": {"kw": 40}}])
def test_later_loads_and_cars_change_no_earlier_dispatch(tmp_path, existing):
    """The last weeks stay, as they are the past of the year's start."""
    later = (YEAR >= "2023-03-08 13:00") & (YEAR < "2023-11-05")

    def dispatch(change):
        random = np.random.default_rng(0)
        loads = {name: random.uniform(2, 40, 8760) * (1 + change * later) for name in ("own", "shop")}
        comes = pd.date_range("2023-01-01 08:00", periods=730, freq="12h") + pd.Timedelta(hours=change)
        comes = comes.where(later[YEAR.searchsorted(comes)], comes - pd.Timedelta(hours=change))
        stays = pd.DataFrame({"arrival": comes, "departure": comes + pd.Timedelta(hours=10), "energy_kwh": 20})
        stays.to_csv(path := tmp_path / f"{change}.csv", index=False)
        keys = {"battery": BATTERY, "buyers": shop(min_kw=3), "fleet": {"path": str(path), "v2x": True}}
        keys |= {"period": None, "existing": existing, "import_limit_kw": 90}
        site, buyers, *_ = Case(loads, DEMAND, (hours(9, 16) * random.random((365, 1))).ravel(), **keys).prepared()
        replay = replayed(site, buyers, (site, buyers), 0.15)
        return dispatch_rows(replay.site, replay.plan)

    usual, changed = dispatch(0), dispatch(1)
    pd.testing.assert_frame_equal(usual[: later.argmax()], changed[: later.argmax()])
    assert not np.allclose(usual["charge_kw"], changed["charge_kw"])


def test_designs_is_the_replay_of_every_weather_year():
    """10 kW of PV save 0.30 on each kWh."""
    shares = {2021: 0.5, 2022: 1.0, 2023: 0.6}
    day = np.resize(hours(10, 14), 8760)
    sun = pd.concat(pd.Series(day * share, YEAR - pd.DateOffset(years=2023 - year)) for year, share in shares.items())
    pv = {"kw": 10, "model": "file", "path": "given", "cost": 1000}
    results = Case(sun=sun, pv=pv, period=None, finance={"years": 1, "discount_rate": 0}).run()
    saved = 0.3 * 14_600 * np.array(list(shares.values()))
    owner = results.parties.loc["owner"]
    assert owner[["savings", "replay_savings", "mean_replay_savings"]].tolist() == approx(
        [saved[2], saved[2], saved.mean()]
    )
    assert results.tables["design_years"]["npv"].tolist() == approx(saved - 1000)
    assert results.tables["designs"]["npv"].item() == approx(saved.mean() - 1000)
    moved = results.tables["sensitivities"].set_index(["factor", "change"])["npv_change"]
    assert (moved["sun", 0.1], moved["load", 0.2]) == approx((0.1 * saved[2], 0), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_any_replay_keeps_every_rule_and_does_not_beat_foresight(seed):
    """A run checks its replay's balances, limits and ledger, and raises if one is broken."""
    random = np.random.default_rng(seed)
    options = {
        "battery": {"kwh": 80, "kw": 25, "min_soc": 0.1, "self_discharge": seed % 2 * 1e-3, "export": seed % 3 == 0},
        "fleet": CARS | {"v2x": seed % 2 == 0, "smart": seed % 4 != 1, "stay_hours": 14},
        "import_limit_kw": 85,
        "export_limit_kw": 10,
        "step_minutes": 30,
        "existing": {"pv": {"kw": 20}, "battery": {"kwh": 10}},
    }
    case = random_case(seed, days=21, **{name: value for name, value in options.items() if random.random() < 0.65})
    case.tariffs["plan"] |= {"demand": [{"price": 8}]} if seed % 3 == 1 else {}
    owner = case.run().parties.loc["owner"]
    assert 0.75 < owner["replay_savings"] / owner["savings"] < 1.01
