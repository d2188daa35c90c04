"""What a run makes of a load: whole days, a whole year, filled gaps and warnings."""

import numpy as np
import pandas as pd
import pytest

from sunsize import UserError
from tests.helpers import YEAR
from tests.inputs.load_files import (
    assert_same,
    for_run,
    shape_kw,
    table,
)

YEAR_KW = shape_kw(YEAR)


@pytest.mark.parametrize(
    ("kw", "warning"),
    [
        (YEAR_KW.mask(YEAR == "2023-05-05 12:00", 500), "peak at 2023-05-05 12:00"),
        (YEAR_KW.mask(YEAR.month == 2, 0), "zero for 28 days"),
        (pd.Series(np.where((YEAR.hour > 7) & (YEAR.hour < 18), 0.2, 2), YEAR), "lower at midday"),
    ],
    ids=["spike", "zeros", "upside down"],
)
def test_a_doubtful_load_is_kept_with_a_warning(tmp_path, kw, warning):
    load = for_run(tmp_path, table(kw))
    assert_same(load.kw, kw)
    assert [warning in line for line in load.warnings] == [True]


def test_gaps_are_filled_from_their_neighbours_or_the_same_weekdays(tmp_path):
    kw = YEAR_KW * np.where(YEAR.day_of_week == 5, 3, 1) + YEAR.day_of_year / 100
    saturday, hour = (YEAR.normalize() == "2023-03-04"), (YEAR == "2023-06-01 09:00")
    load = for_run(tmp_path, table(kw[~saturday & ~hour]))
    assert_same(load.kw, kw)  # both rules are exact for a load that rises in straight lines
    assert [line.partition(". ")[0] for line in load.warnings] == [
        "Gap: the file has no values for 24 h from 2023-03-04 00:00",
        "Gap: the file has no values for 1 h from 2023-06-01 09:00",
    ]


@pytest.mark.parametrize("missing", [range(100, 125), range(8735, 8760)], ids=["inside", "at the end"])
def test_a_longer_gap_stops_a_run_unless_the_key_allows_it(tmp_path, missing):
    content = table(YEAR_KW.drop(YEAR[missing]))
    with pytest.raises(UserError, match='`max_gap_hours: 25` on load "meter"'):
        for_run(tmp_path, content)
    assert_same(for_run(tmp_path, content, max_gap_hours=25).kw, YEAR_KW)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(YEAR_KW[:4000]), "covers 166.7 days.*whole year"),
        (table(YEAR_KW[::24], "date,kWh"), "every 24 hours.*source: standard"),
        (table(YEAR_KW * 0), "no demand"),
    ],
    ids=["half a year", "daily", "zeros"],
)
def test_a_run_refuses_what_is_no_year_of_hourly_demand(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        for_run(tmp_path, content, max_gap_hours=10_000)


@pytest.mark.parametrize(
    ("first", "last", "kept_first", "kept_last", "warned"),
    [
        ("2022-07-01 00:00", "2023-06-30 23:00", "2022-07-01", "2023-06-30", False),
        ("2023-07-01 00:00", "2024-06-30 23:00", "2023-07-01", "2024-06-30", False),
        ("2022-07-01 00:00", "2023-07-31 23:00", "2022-07-01", "2023-07-31", False),
        ("2023-01-01 00:00", "2024-01-01 00:00", "2023-01-01", "2023-12-31", True),
        ("2023-01-01 03:00", "2023-12-31 20:00", "2023-01-01", "2023-12-31", True),
        ("2022-07-01 14:00", "2023-07-31 08:00", "2022-07-02", "2023-07-30", True),
        ("2012-01-01 00:00", "2012-12-30 23:00", "2012-01-01", "2012-12-31", True),
    ],
)
def test_a_run_gets_whole_days_and_at_least_a_year(tmp_path, first, last, kept_first, kept_last, warned):
    load = for_run(tmp_path, table(shape_kw(pd.date_range(first, last, freq="h"))))
    assert_same(load.kw, shape_kw(pd.date_range(kept_first, f"{kept_last} 23:00", freq="h")))
    assert bool(load.warnings) == warned


def test_a_leap_year_without_29_february_has_no_gap(tmp_path):
    times = pd.date_range("2024", periods=8784, freq="h")
    kw = shape_kw(times[times.day_of_year != 60])
    load = for_run(tmp_path, table(kw))
    assert_same(load.kw, kw)
    assert not load.warnings


def test_annual_kwh_scales_the_load_and_makes_its_unit_needless(tmp_path):
    halves = pd.date_range("2023", periods=17520, freq="30min")
    load = for_run(tmp_path, table(pd.Series(3.0, halves), "time,value"), annual_kwh=4380)
    assert load.kw.unique() == pytest.approx([0.5])
