import numpy as np
import pandas as pd

from sunsize.timeline.weather_years import MarkovChain, draw_spells, recorded_years
from tests.helpers import YEAR

MONTH_OF_DAY = YEAR.month.to_numpy()[::24]


def test_the_chain_rounds_half_up_and_repeats_the_papers_sequence():
    chain = MarkovChain.fit(np.tile([0.0, 9, 18, 27, 36, 45], 1460), MONTH_OF_DAY)
    drawn = chain.rounded_ghi_w_m2[chain.draw(np.random.default_rng(0), 2 * 8760)]
    np.testing.assert_array_equal(drawn, np.tile([0, 10, 20, 30, 40, 50], 2920))


def test_the_chain_crosses_into_a_month_that_never_had_its_state():
    polar_day = np.where(YEAR.day % 2 == 0, YEAR.month * 50.0, YEAR.month * 50.0 + 20)
    chain = MarkovChain.fit(polar_day, MONTH_OF_DAY)
    drawn = chain.rounded_ghi_w_m2[chain.draw(np.random.default_rng(0), 8760)]
    assert set(drawn - YEAR.month * 50) == {0, 20}


def test_spells_are_runs_of_about_three_weeks_from_near_their_date():
    drawn = draw_spells(np.random.default_rng(0), years=10, days_per_year=365, days=365 * 100)
    days_off = (drawn - np.arange(len(drawn)) + 182) % 365 - 182
    assert (days_off.min(), days_off.max()) == (-7, 7)
    assert 19.5 < len(drawn) / (np.diff(drawn) % 3650 != 1).sum() < 22.5


def test_years_from_july_to_june_keep_their_days_in_order():
    dates = pd.date_range("2013-07-01", "2015-06-30")
    days = dates[recorded_years(dates, "weather").ravel()]
    assert (days[0], days[365], days[-1]) == tuple(map(pd.Timestamp, ["2014-01-01", "2015-01-01", "2013-12-31"]))


def test_a_leap_calendar_takes_a_real_leap_day_or_repeats_the_28th():
    dates = pd.date_range("2011-01-01", "2012-12-31")
    leap_days = dates[recorded_years(dates, "weather", leap=True)[:, 59]]
    assert leap_days.strftime("%Y-%m-%d").tolist() == ["2011-02-28", "2012-02-29"]
