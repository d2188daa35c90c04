import pandas as pd
import pytest

from sunsize import UserError
from sunsize.config.loads import LoadKeys
from sunsize.inputs.loads.read import read_load
from tests.helpers import YEAR, reference_file, write_series


def read(path, **keys):
    return read_load(path, LoadKeys(**keys))


def test_openei_starts_on_a_sunday_at_midnight_and_counts_the_facility_alone():
    load = read(reference_file("load/openei_residential/*Louis*BASE.csv")).kw
    assert (load.index[0], load.iloc[0]) == (pd.Timestamp("2023-01-01 00:00"), pytest.approx(1.07203103324))
    assert load.index[0].day_name() == "Sunday"
    assert load.sum() == pytest.approx(12975, abs=0.5)


def test_a_plain_table_is_read_as_it_is(tmp_path):
    load = read(write_series(tmp_path / "meter.csv", YEAR.hour + 1.0)).kw
    assert load["2023-03-05 17:00"] == 18


def test_annual_kwh_scales_the_load(tmp_path):
    assert read(write_series(tmp_path / "meter.csv", 3.0), annual_kwh=4380).kw.unique() == pytest.approx([0.5])


def test_a_value_that_is_no_number_is_told_by_line(tmp_path):
    path = write_series(tmp_path / "meter.csv", ["1"] * 10 + ["oops"] + ["1"] * 8749)
    with pytest.raises(UserError, match=r"meter\.csv, line 12.*oops"):
        read(path)


def test_a_long_gap_is_refused(tmp_path):
    with pytest.raises(UserError, match="2023-01-05 04:00"):
        read(write_series(tmp_path / "meter.csv", 1.0, index=YEAR.delete(range(100, 200))))
