from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.fit_quarter_hours import fitted_table
from sunsize.components.pv.output import pv_output
from sunsize.components.pv.quarter_hours import TABLE_FILE, with_passing_clouds
from sunsize.components.pv.settings import PvArray
from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError
from sunsize.inputs.weather.read import read_weather
from sunsize.studies.microgrid.clouds import clouds_of
from sunsize.studies.microgrid.drops import drop_statistics
from sunsize.studies.microgrid.settings import CloudCover
from sunsize.timeline.calendar import at_step
from tests.helpers import YEAR, reference_file, reference_files
from tests.microgrid.made_up import LOSSLESS, MIDDAY, QUARTERS, design_of, outcome_of

DEMAND = {"price": 0.1, "demand": [{"price": 20}]}
# At noon, one quarter hour has 0.2 kW/kW. The hour's mean is 0.8, so 100 kW of panels drop by 60 kW for 15 minutes.
NOON = (YEAR.hour == 12).astype(float)
FLICKERING = np.outer(NOON, [1, 0.2, 1, 1]).ravel()
PANELS = {"pv": {"kw": 100}, "clouds": {}, "export_limit_kw": 0}


def test_depth_and_duration_follow_a_case_worked_by_hand():
    hours = np.array([[0.8] * 4] * 7 + [[0.8, 0.5, 0.8, 0.8], [0.3, 0.3, 0.3, 0.7], [0.1, 0.2, 0.3, 0.8]])
    slots = np.zeros(10, dtype=int)
    # The hours' lowest quarters are 0.1, 0.3, 0.5 and seven of 0.8. Eight of ten lie above 0.3, and nine above 0.1.
    at_80, at_90 = (drop_statistics(hours, slots, confidence) for confidence in (0.8, 0.9))
    assert (at_80.low_kw_per_kw[0], at_80.hours[0]) == (0.3, 0.75)
    assert (at_90.low_kw_per_kw[0], at_90.hours[0]) == (0.1, 0.25)
    assert at_80.lost_kw_per_kw(slots[:2], np.array([0.75, 0.2])).tolist() == pytest.approx([0.45, 0])
    assert np.isnan(drop_statistics(hours / 100, slots, 0.8).low_kw_per_kw[0])  # night


def test_the_duration_is_that_of_the_papers_example():
    """§4.6.3: of 30 hours under 450 W/m² at 85%, 40, 30, 20 and 10% are so for 1 to 4 quarters, which gives 30 min."""
    under = [[0.45] * n + [0.9] * (4 - n) for n, count in ((1, 12), (2, 9), (3, 6), (4, 3)) for _ in range(count)]
    march_3_pm = 2 * 24 + 15
    drops = drop_statistics(np.array(under + [[0.9] * 4] * 170), np.full(200, march_3_pm), 0.85)
    assert (drops.low_kw_per_kw[march_3_pm], drops.hours[march_3_pm]) == (0.45, 0.5)


def test_the_peak_day_is_cloudy_and_the_other_days_make_up_its_energy():
    pv_per_kw = MIDDAY * np.where(YEAR.day <= 4, 0.1, 0.8)
    tables = outcome_of(200, pv_per_kw=pv_per_kw, pv={"kw": 100}, clouds={"confidence": None}).tables
    steps = tables["microgrid_dispatch"]
    april_noon = steps.query("month == 4 and hour == 12").set_index("day_type")["pv_kw"]
    assert april_noon.tolist() == pytest.approx([(4 * 10 + 26 * 80 - 10) / 29] * 2 + [10])
    assert steps["pv_kw"] @ steps["days"] == pytest.approx(100 * pv_per_kw.sum())


def test_the_peak_day_is_the_mean_of_the_three_busiest_and_the_month_keeps_its_energy():
    load_kw = 100.0 + np.select([YEAR.day == 5, YEAR.day == 6, YEAR.day == 20], [30, 60, 90])
    steps = outcome_of(load_kw).tables["microgrid_dispatch"]
    assert steps.query("day_type == 'peak'")["load_kw"].tolist() == pytest.approx([160] * 288)
    assert (steps["load_kw"] * steps["days"]).groupby(steps["month"]).sum().tolist() == pytest.approx(
        pd.Series(load_kw).groupby(YEAR.month).sum().tolist()
    )


def test_a_drop_that_nothing_covers_is_billed_as_demand_but_not_as_energy():
    tables = outcome_of(200 * NOON, DEMAND, FLICKERING, **PANELS).tables
    design, drops = tables["microgrid"].iloc[0], tables["microgrid_drops"]
    assert design["annual_cost"] == pytest.approx(120 * 365 * 0.1 + 180 * 240)
    assert design["replayed_cost"] == pytest.approx(design["annual_cost"])
    assert design["unforeseen_cloud_cost"] == pytest.approx(60 * 240)
    assert not design["drops_estimated"]
    assert drops[["hour", "depth", "duration_hours"]].to_numpy() == pytest.approx(np.array([[12, 0.75, 0.25]] * 12))


def test_a_battery_covers_a_drop_with_its_spare_power_and_energy():
    def peak_kw(kwh, kw):
        battery = {"kwh": kwh, "kw": kw, "round_trip_efficiency": 0.81}
        return design_of(200 * NOON, DEMAND, FLICKERING, battery=battery, **PANELS)["peak_kw"]

    assert peak_kw(100, 25) == pytest.approx(180 - 25)
    assert peak_kw(5, 100) == pytest.approx(180 - 5 * 0.9 / 0.25)


def test_clouds_call_for_battery_power_and_ignoring_them_costs_the_difference():
    # A kW of cover takes a quarter of a kWh, and costs 150 a year. A kW for the whole hour costs 300, and saves 240.
    battery = {"cost_per_kw": 1000, "cost_per_kwh": 2000, **LOSSLESS}
    tables = outcome_of(200 * NOON, DEMAND, FLICKERING, battery=battery, **PANELS).tables
    design = tables["microgrid"].iloc[0]
    assert tables["microgrid_clouds_ignored"]["battery_kw"].item() == 0
    assert design["battery_kw"] >= 60
    # Drawing on the store for the whole hour halves its mean, so 15 kWh of cover is the least that it can hold.
    assert design["cost_of_ignoring_clouds"] >= 60 * (240 - 150) - 1e-6
    assert design["peak_kw"] <= 120 + 1e-6


@pytest.mark.parametrize(("fast", "peak_kw"), [(True, 80), (False, 80)])
def test_a_generator_that_is_dear_to_run_covers_a_drop_only_if_it_is_fast(fast, peak_kw):
    engine = {"own": {"kw": 100, "efficiency": 0.33, "om_per_kwh": 0.1, "min_load": 0.1, "fast": fast}}
    outcome = outcome_of(200 * NOON, DEMAND, FLICKERING, generators=engine, solver={"gap": 0}, **PANELS)
    design = outcome.tables["microgrid"].iloc[0]
    assert design["peak_kw"] == pytest.approx(peak_kw)
    # A fast one runs at 40 kW and keeps 60 ready. A slow one must run flat out to give the same peak.
    assert design["generator_kwh"] == pytest.approx((40 if fast else 100) * 365)


def test_exported_or_curtailed_pv_takes_a_drop_first():
    for limit_kw in (0, 100):
        terms = DEMAND | {"export": {"price": 0.05}}
        design = design_of(50 * NOON, terms, FLICKERING, **PANELS | {"export_limit_kw": limit_kw})
        assert design["peak_kw"] == pytest.approx(50 - 20)


def test_demand_over_half_an_hour_sees_half_the_drop():
    design = design_of(200 * NOON, DEMAND | {"demand_minutes": 30}, FLICKERING, **PANELS)
    assert design[["peak_kw", "replayed_peak_kw"]].tolist() == pytest.approx([200 - 60] * 2)


def test_sunshine_finer_than_any_meter_is_billed_by_the_quarter_hour():
    minutes = pd.date_range("2023-01-01", "2024-01-01", freq="5min", inclusive="left")
    pv_per_kw = pd.Series(1.0 * (minutes.hour == 12) * (minutes.minute != 20), minutes)
    design = design_of(200 * NOON, DEMAND, pv_per_kw, **PANELS)
    assert design[["peak_kw", "replayed_peak_kw"]].tolist() == pytest.approx([200 - 100 * 2 / 3] * 2)


def test_drops_from_hourly_weather_are_marked_as_estimated():
    outcome = outcome_of(200, DEMAND, **PANELS)
    assert outcome.tables["microgrid"]["drops_estimated"].item()
    assert outcome.tables["microgrid_drops"]["estimated"].all()
    assert any("estimated from hourly" in warning for warning in outcome.warnings)


@pytest.mark.parametrize(
    ("pv_per_kw", "clouds", "cause"),
    [
        (MIDDAY, {"drops": "measured"}, "15 minutes or less, but it has 60-minute steps"),
        (pd.Series(0.5, YEAR[::3]), {}, "it has 180-minute steps"),
        (FLICKERING, {"confidence": 0.99}, "takes 100 days .* 28 for February. Give 4 whole years .* lower it to 0.96"),
        (pd.Series(FLICKERING, QUARTERS)[:"2023-06"], {}, "no whole day for 01 July"),
    ],
)
def test_sunshine_that_is_too_coarse_or_too_short_is_refused_with_the_cause(pv_per_kw, clouds, cause):
    with pytest.raises(UserError, match=cause):
        outcome_of(200, DEMAND, pv_per_kw, pv={"kw": 100}, clouds=clouds)


def test_the_table_of_quarter_hours_is_what_the_danish_year_gives():
    fitted = fitted_table(reference_files("irradiance/dtu_lyngby_2016/*")[0].parent)
    pd.testing.assert_frame_equal(fitted, pd.read_csv(TABLE_FILE, comment="#"), atol=2e-3)


def test_estimates_for_los_angeles_are_nearer_its_measured_drops_than_hourly_means_are():
    weather = read_weather([reference_file("irradiance/LosAngeles*")], WeatherReading())
    hourly = replace(weather, table=at_step(weather.table, pd.Timedelta(hours=1)))
    measured, estimated, plain = (
        clouds_of(CloudCover(), pv_output(PvArray(), sky), sky, minutes).drops.low_kw_per_kw
        for sky, minutes in ((weather, 15), (hourly, 15), (hourly, 60))
    )
    assert np.nanmean(abs(estimated - measured)) < 0.6 * np.nanmean(abs(plain - measured))


def test_passing_clouds_keep_each_hours_energy_and_dip_as_deep_as_those_of_los_angeles():
    measured = pv_output(PvArray(), read_weather([reference_file("irradiance/LosAngeles*")], WeatherReading())).clip(0)
    hourly = at_step(measured, pd.Timedelta(hours=1))
    real, drawn = (kw.to_numpy().reshape(-1, 4) for kw in (measured, with_passing_clouds(hourly)))
    assert drawn.mean(axis=1) == pytest.approx(hourly.to_numpy())
    assert drawn.min() >= 0 and drawn.max() <= hourly.max() + 1e-9
    real_dips, drawn_dips = (
        np.quantile((hourly - kw.min(axis=1))[hourly > 0.3], [0.5, 0.9, 0.99]) for kw in (real, drawn)
    )
    assert drawn_dips == pytest.approx(real_dips, rel=0.3)
