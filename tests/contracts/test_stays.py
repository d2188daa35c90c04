from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from sunsize.inputs.charging_records import read_charging_records
from sunsize.studies.contracts.settings import FleetSettings
from sunsize.studies.contracts.stays import ARRIVAL_DEGREES_OF_FREEDOM, stays_of
from tests.contracts.small import Case, hours
from tests.helpers import YEAR, made_up_weather, reference_file

DAYS = YEAR.normalize().unique()
STANDARD = made_up_weather().location
NEW_YORK = replace(STANDARD, timezone="America/New_York")
HOUR = pd.Timedelta(hours=1)


def stays(location=STANDARD, **keys):
    return stays_of(FleetSettings(**keys), DAYS, location)[0]


def hour_of(times):
    return (times - times.dt.normalize()) / HOUR


def recorded(folder, *lines, location=STANDARD):
    (folder / "cars.csv").write_text("\n".join(["arrival,departure,energy_kwh", *lines]))
    return stays_of(FleetSettings(path=str(folder / "cars.csv")), DAYS, location)


def test_drawn_stays_follow_their_distributions_on_weekdays():
    drawn = stays(vehicles=20, arrival_hour=8, arrival_spread_hours=0.5)
    lasts = (drawn["departure"] - drawn["arrival"]) / HOUR
    assert (len(drawn), drawn["arrival"].dt.day_of_week.max()) == (20 * 260, 4)
    assert (lasts.mean(), lasts.std()) == approx((8.5, 2), abs=0.1)
    assert stats.kstest(hour_of(drawn["arrival"]), stats.t(7.9, 8, 0.5).cdf).statistic < 0.03
    assert drawn["wanted_kwh"].mean() == approx((0.8 - 0.5) * 50 / 0.9, rel=0.02)


def test_a_seed_fixes_each_cars_stays_whatever_the_size_of_the_fleet():
    first_car = stays(vehicles=5).query("car == '1'").reset_index(drop=True)
    pd.testing.assert_frame_equal(first_car, stays(vehicles=1))
    assert not first_car.equals(stays(vehicles=1, seed=1))


def test_cars_come_by_the_wall_clock():
    drawn = stays(NEW_YORK, vehicles=1, arrival_hour=9, arrival_spread_hours=0)
    assert hour_of(drawn["arrival"]).groupby(drawn["arrival"].dt.month).first()[[1, 7]].tolist() == [9, 8]


def test_the_default_arrivals_are_the_fit_to_the_mornings_of_the_workplace_records():
    arrivals = hour_of(read_charging_records(reference_file("ev/*.csv")).table["arrival"])
    usual = FleetSettings(vehicles=1)
    expected = (ARRIVAL_DEGREES_OF_FREEDOM, usual.arrival_hour, usual.arrival_spread_hours)
    assert stats.t.fit(arrivals[arrivals < 14.5]) == approx(expected, rel=0.005)


def test_records_of_another_year_keep_their_weekday_season_and_wall_clock(tmp_path):
    lines = "2015-07-06 09:00,2015-07-06 17:00,5", "2014-11-19 09:00,2014-11-19 12:00,5"
    moved, warnings = recorded(tmp_path, *lines, location=NEW_YORK)
    assert moved["arrival"].dt.strftime("%a %F %H:%M").tolist() == ["Mon 2023-07-03 08:00", "Wed 2023-11-22 09:00"]
    assert "cover only 19 November 2014 to 06 July 2015" in warnings[0]
    in_utc, _ = recorded(tmp_path, "2023-07-03T13:00Z,2023-07-03T21:00Z,5", location=NEW_YORK)
    assert in_utc["arrival"].tolist() == moved["arrival"].tolist()[:1]


def test_of_several_years_of_records_one_is_used(tmp_path):
    lines = (f"{day:%F} 09:00,{day:%F} 17:00,5" for day in pd.date_range("2018-01-01", "2020-06-30"))
    moved, warnings = recorded(tmp_path, *lines)
    assert len(moved) == 364
    assert "03 July 2019 to 30 June 2020 is used" in warnings[0]


def test_a_stay_past_the_end_of_the_period_goes_on_at_its_start():
    fleet = {"vehicles": 1, "arrival_hour": 20, "arrival_spread_hours": 0, "stay_hours": 10, "stay_spread_hours": 0}
    plan = {"energy": [{"price": 0.1, "hours": "02:00-04:00"}, {"price": 0.3, "hours": "rest"}]}
    fleet |= {"arrival_soc": 0.548, "arrival_soc_spread": 0}
    steps = Case(tariffs={"plan": plan}, fleet=fleet).run()["dispatch"]
    assert steps["fleet_charge_kw"].tolist() == approx(hours(2, 4, 7).tolist())


@pytest.mark.parametrize("keys", [{}, {"location": "493904", "chargers": 2, "v2x": True}])
def test_the_workplace_records_run_with_their_energy_kept(keys):
    path = reference_file("ev/*.csv")
    results = Case(period=None, fleet={"path": str(path), "round_trip_efficiency": 1} | keys).run()
    rows = pd.read_csv(path).query("locationId == 493904" if keys else "locationId > 0")
    cars = results["cars"]
    assert (cars["stays"].sum(), len(cars)) == (len(rows), rows["userId"].nunique())
    assert cars.eval("charged_kwh - discharged_kwh + shortfall_kwh").sum() == approx(rows["kwhTotal"].sum())
