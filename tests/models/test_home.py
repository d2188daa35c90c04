import numpy as np
import pandas as pd
import pytest

from sunsize.config.home import HomeModel
from sunsize.inputs.demand.home_model import home_demand
from sunsize.inputs.weather.read import read_weather
from tests.helpers import GREENSBORO_FILE, ROOT, YEAR, made_up_weather

PAPERS_HOME = HomeModel(source="home_model", wiring="dc", solar_water_heating=True)
DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def paper_table(name):
    return pd.read_csv(ROOT / f"tests/paper_tables/{name}.csv", comment="#", index_col="hour").to_numpy()


def average_days(settings):
    """Each end use by [month, hour] on the paper's temperatures, over four whole weeks so that weekdays weigh 5/7."""
    temperature_c = (paper_table("stead_b2_temperature_f")[YEAR.hour, YEAR.month - 1] - 32) * 5 / 9
    table = home_demand(settings, made_up_weather(temp_air_c=temperature_c)).table
    table = table[table.index.day <= 28]
    return table.groupby([table.index.month, table.index.hour]).mean()


def monthly_kwh(days):
    return days.groupby(level=0).sum().mul(DAYS_IN_MONTH, axis=0)


def test_the_dc_home_gives_table_5_9():
    days = average_days(PAPERS_HOME)
    np.testing.assert_allclose(days["load_kw"].unstack().T, paper_table("stead_5_9_demand_kwh"), atol=0.01)
    assert monthly_kwh(days)["load_kw"].sum() == pytest.approx(7585, rel=0.001)


def test_heating_and_cooling_give_tables_b6_and_b8():
    months = monthly_kwh(average_days(PAPERS_HOME))
    heating = [422.5, 418.6, 268.1, 175.0, 0, 0, 0, 0, 0, 100.7, 213.9, 446.8]
    np.testing.assert_allclose(months["space_heating_kw"], heating, atol=0.3)
    np.testing.assert_allclose(
        months["space_cooling_kw"], [0] * 4 + [100.3, 77.8, 716.4, 257.4, 304.2] + [0] * 3, atol=0.3
    )


def test_the_ac_home_uses_the_survey_energies_of_appendix_b4():
    year = monthly_kwh(average_days(HomeModel(source="home_model"))).sum()
    survey = {"space_heating": 3874, "space_cooling": 3087, "water_heating": 4882, "lighting": 1228}
    survey |= {"clothes_drying": 1055, "miscellaneous": 1950, "refrigeration": 850}
    assert {use: year[f"{use}_kw"] for use in survey} == pytest.approx(survey, rel=0.005)


def test_alaska_heats_in_july_and_miami_cools_in_march():
    alaska, miami = (
        home_demand(PAPERS_HOME, read_weather([GREENSBORO_FILE.with_name(name)])).table
        for name in ("703165TY.csv", "12839.tm2")
    )
    assert alaska.loc["2023-07", "space_heating_kw"].sum() > 100
    assert alaska["space_cooling_kw"].sum() == 0
    assert miami.loc["2023-03", "space_cooling_kw"].sum() > 10
    assert miami["space_heating_kw"].sum() < 100


def test_weekends_follow_the_real_calendar():
    lighting = home_demand(PAPERS_HOME, made_up_weather(pd.date_range("2024-01-01", periods=8784, freq="h"))).table
    at_nine = lighting.at_time("09:00")["lighting_kw"]  # table B18 has lights on then only at weekends
    assert set(at_nine.index[at_nine > 0].day_name()) == {"Saturday", "Sunday"}


def test_water_heating_peaks_in_the_southern_winter():
    water = home_demand(PAPERS_HOME, made_up_weather(latitude=-34)).table["water_heating_kw"]
    assert water["2023-07"].sum() > 1.4 * water["2023-01"].sum()


def ev_day_kw(**ev):
    table = home_demand(HomeModel(source="home_model", ev=ev), made_up_weather()).table
    np.testing.assert_allclose(table["load_kw"], table.iloc[:, 1:].sum(axis=1))
    return table["ev_charging_kw"].iloc[:24].to_numpy()


def test_a_car_charges_at_full_power_until_it_has_its_day_and_runs_past_midnight():
    day_kw = ev_day_kw(km_per_year=36_500, kwh_per_km=0.2, charger_kw=8, start_hour=22.5, spread_hours=0)  # 20 kWh
    np.testing.assert_allclose(day_kw, [8] + [0] * 21 + [4, 8], atol=1e-9)


def test_cars_that_plug_in_over_some_hours_flatten_the_peak_and_keep_the_energy():
    day_kw = ev_day_kw(cars=0.5, km_per_year=14_600, charger_kw=8, start_hour=10, spread_hours=4)  # an hour each
    np.testing.assert_allclose(day_kw, [0] * 10 + [0.5, 1, 1, 1, 0.5] + [0] * 9, atol=1e-9)


def test_a_charger_too_weak_for_the_day_is_refused():
    with pytest.raises(ValueError, match="too little for 55 kWh a day"):
        ev_day_kw(km_per_year=100_000, charger_kw=2)
