import numpy as np
import pandas as pd
import pytest

from sunsize import UserError
from sunsize.timeline.calendar import annual_kwh, at_step, laid_on
from tests.helpers import YEAR


def dated(index):
    """Each value says where it came from: 2023022813 is 13:00 on 28 February 2023."""
    return pd.Series(index.strftime("%Y%m%d%H").astype(float), index)


def test_other_weather_is_laid_on_by_month_day_and_hour_and_the_leap_day_repeats_the_28th():
    laid = laid_on(dated(YEAR), pd.date_range("2024-02-28", "2024-03-02", freq="h"), "weather")
    assert laid.at_time("13:00").tolist() == [2023022813, 2023022813, 2023030113]


def test_weather_from_the_loads_own_year_is_used_as_it_is():
    recorded = dated(pd.date_range("2011-01-01", "2013-12-31 23:00", freq="h"))
    wanted = pd.date_range("2011-07-01", "2012-06-30 23:00", freq="h")
    assert laid_on(recorded, wanted, "weather").equals(dated(wanted))


def test_a_missing_season_is_refused():
    with pytest.raises(UserError, match=r"weather does not cover.*01 July"):
        laid_on(dated(YEAR)[:"2023-06-30"], YEAR, "weather")


def test_steps_that_do_not_divide_each_other_keep_their_energy():
    tens = pd.Series([3.0, 6.0, 9.0], pd.date_range("2023-01-01", periods=3, freq="10min"))
    np.testing.assert_allclose(at_step(tens, pd.Timedelta(minutes=15)), [(30 + 30) / 15, (30 + 90) / 15])


def test_a_month_that_comes_twice_counts_once_in_the_yearly_energy():
    index = pd.date_range("2022-07-01", "2023-08-01", freq="h", inclusive="left")
    assert annual_kwh(pd.Series(1.0 * (index.month == 7), index)) == pytest.approx(31 * 24)
