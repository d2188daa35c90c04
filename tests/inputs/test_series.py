"""What the numbers show a series to be, in layouts that no word explains."""

import numpy as np
import pandas as pd
import pytest

from sunsize.config.loads import LoadKeys
from sunsize.inputs.dates import Stamps
from sunsize.inputs.loads.groups import Group
from sunsize.inputs.loads.read import read_load
from sunsize.inputs.loads.series import Series
from tests.helpers import reference_file
from tests.inputs.load_files import assert_same, lines, own_rows, table

TIMES = pd.date_range("2024-01-14", periods=4 * 96, freq="15min", name="time")
RANDOM = np.random.default_rng(0)
USE_KW = pd.Series(RANDOM.gamma(8, 0.1, len(TIMES)), TIMES).round(2)
SUN_KW = pd.Series(3 * np.cos((TIMES.hour.to_numpy() - 12) / 3).clip(0) * (abs(TIMES.hour - 12) < 6), TIMES).round(2)
IMPORT_KW, EXPORT_KW = (USE_KW - SUN_KW).clip(lower=0).round(2), (SUN_KW - USE_KW).clip(lower=0).round(2)
QUARTER = pd.Timedelta(minutes=15)


def logged_on_change(name, values):
    changed = values[values.diff() != 0]
    times = changed.index + pd.to_timedelta(RANDOM.integers(0, 200, len(changed)), "s")
    return (f"sensor.{name},{value:.4f},{time}" for time, value in zip(times, changed, strict=True))


def test_registers_that_are_logged_on_change_are_not_one_series(tmp_path):
    rows = [*logged_on_change("qux", 900 + IMPORT_KW.cumsum() / 4), *logged_on_change("zoy", EXPORT_KW.cumsum() / 4)]
    found, _ = own_rows(tmp_path, lines("entity_id,state,last_changed", rows), unit="kWh")
    assert found.sum().tolist() == pytest.approx([IMPORT_KW.sum(), EXPORT_KW.sum()], rel=0.02)


def test_generation_beside_a_gross_load_is_no_export(tmp_path):
    rows = [*logged_on_change("qux", USE_KW), *logged_on_change("zoy", SUN_KW * RANDOM.uniform(0.9, 1, len(TIMES)))]
    found, warnings = own_rows(tmp_path, lines("entity_id,state,last_changed", rows), unit="kW")
    assert found.sum().tolist() == pytest.approx([USE_KW.sum()], rel=0.02)
    assert "also holds generation" in warnings


@pytest.mark.parametrize("kwh", [[7.0] * 20 + [7.1] * 20, np.cumsum(USE_KW[:14]).tolist()], ids=["flat", "short"])
def test_a_register_is_one_however_flat_or_short(tmp_path, kwh):
    found, _ = own_rows(tmp_path, table(pd.Series(kwh, TIMES[: len(kwh)]), "time,kWh"))
    assert found["load_kw"].sum() / 4 == pytest.approx(kwh[-1] - kwh[0])


def test_a_daytime_load_is_not_passed_over_for_a_column_without_a_meaning(tmp_path):
    rows = (f"{t},{SUN_KW[t]},{10 * USE_KW[t]:.1f}" for t in TIMES)
    found, warnings = own_rows(tmp_path, lines("time,Pump power (kW),Lämpötila", rows))
    assert_same(found["load_kw"], SUN_KW)
    assert "zero at night" in warnings


def by_day(label, kw):
    return (f"{day:%d.%m.%Y},{label}," + ",".join(map(str, own)) for day, own in kw.resample("D"))


def rows_of(pattern):
    return (pattern.format(t=t, end=t + QUARTER, i=IMPORT_KW[t], e=EXPORT_KW[t]) for t in TIMES)


LAYOUTS = {
    "numbered columns": lambda: lines(
        "Qux,Zoy," + ",".join(f"Q{n}" for n in range(1, 101)), by_day("Wo", EXPORT_KW), by_day("Ju", IMPORT_KW)
    ),
    "a day a row": lambda: lines(
        "Qux,Zoy," + ",".join(TIMES[:96].strftime("%H:%M")), by_day("Wo", EXPORT_KW), by_day("Ju", IMPORT_KW)
    ),
    "a serial number like a date": lambda: lines(
        "Qux,Zoy,Wo,Ju,Ky", rows_of("1SAG0000000001,{t:%d/%m/%Y,%H:%M},{i},{e}")
    ),
    "the end before the start": lambda: lines("Slut,Början,Värde,Zoy", rows_of("{end},{t},{i},{e}")),
    "numbers beside a unit": lambda: lines(
        "Qux,Zoy,Wo,Ju,Ky", rows_of("10001234567,{i},kW,{t},a\n10001234567,{e},kW,{t},b")
    ),
    "a wider table below": lambda: lines(
        "Qux,Zoy,Wo", rows_of("{t},{i},{e}"), "", "Ju,Ky,Xo,Zu", (f"2024-01-{day},17.5,3.5,2" for day in range(14, 18))
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_imports_and_exports_are_found_without_words(tmp_path, layout):
    found, warnings = own_rows(tmp_path, LAYOUTS[layout](), unit="kW")
    assert_same(found["load_kw"], IMPORT_KW)
    assert_same(found["export_kw"], EXPORT_KW)
    assert "stamp" not in warnings


def weeks_of(kwh):
    return [week for _, week in kwh.dropna().resample("W") if len(week) == 7 * 48]


def series_of(kwh):
    return Series("x", Group(np.ones(len(kwh), bool)), kwh.to_numpy(), Stamps(kwh.index), "kWh", LoadKeys())


@pytest.mark.slow
def test_real_weeks_are_told_apart_by_their_numbers():
    homes = pd.read_feather(reference_file("load/meter/sgsc/*.feather"))
    homes = homes.set_index(homes.select_dtypes(exclude="number").columns[0])
    weeks = [week for home in ("8145435", "8145987", "8146001", "8146093") for week in weeks_of(homes[home])]
    assert not any(series_of(week).is_register or series_of(week).is_sunny for week in weeks)
    assert all(series_of(week.cumsum()).is_register for week in weeks)
    assert all(series_of(week.groupby(week.index.date).cumsum()).is_register for week in weeks)
    by_day_only = [series_of(week.where(week.index.hour.isin(range(7, 21)), 0)).is_sunny for week in weeks]
    path = reference_file("load/meter/ausgrid/data*")
    pv_kwh = 3 * read_load(path, LoadKeys(column="GG", unit="kWh")).kw.shift(freq="549D") / 2
    nets = [(week - pv_kwh.reindex(week.index)).dropna() for week in weeks]
    pairs = [(series_of((-net).clip(lower=0)), series_of(net.clip(lower=0))) for net in nets if (net < 0).sum() > 12]
    found = [exports.is_sunny and exports.displaces(imports) for exports, imports in pairs]
    assert np.mean(by_day_only) < 0.02
    assert np.mean(found) > 0.98
