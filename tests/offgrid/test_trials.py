import numpy as np
import pandas as pd
import pytest

from sunsize.config.home import HomeModel
from sunsize.inputs.demand.home_model import home_demand
from sunsize.inputs.weather.read import read_weather
from sunsize.studies.offgrid.settings import Offgrid
from sunsize.studies.offgrid.trials import Trials
from sunsize.timeline.record import Record
from sunsize.timeline.series import Load
from sunsize.timeline.trial_settings import TrialSettings
from sunsize.timeline.trials import WeatherTrials
from tests.helpers import YEAR, made_up_weather, reference_files


def trials_of(weather, load, start_month=1, **keys):
    keys = {"study": "offgrid", "site": "s", "load": "l", "pv": {"kw": 1}, "battery": {"kwh": 1}} | keys
    return Trials(Offgrid(**keys), Record.of("s", weather.table["ghi_w_m2"], weather, {"l": load}), start_month)


def test_spells_keep_the_day_to_day_correlation_and_the_chain_loses_it():
    weather = read_weather(reference_files("weather/nsrdb/multiyear*/*.csv"))
    load = Load(made_up_weather().table.assign(load_kw=1.0), typical=True)

    def correlation(weather_model):
        trials = trials_of(weather, load, weather_model=weather_model)
        days = np.array([trial.pv_per_kw.reshape(365, 24).sum(axis=1) for trial in trials])
        anomaly = days / days.mean(axis=0) - 1
        return np.corrcoef(anomaly[:, :-1].ravel(), anomaly[:, 1:].ravel())[0, 1]

    assert correlation("recorded") > 0.3
    assert correlation("spells") == pytest.approx(correlation("recorded"), abs=0.1)
    assert abs(correlation("markov")) < 0.1


def test_heating_stays_with_its_dark_days_in_spells_and_under_day_shifts():
    dark = np.random.default_rng(0).random(365).repeat(24) < 0.5
    weather = made_up_weather(ghi_w_m2=np.where(dark, 0.0, 500), temp_air_c=np.where(dark, -40.0, 22))
    load = home_demand(HomeModel(source="home_model"), weather)
    for trial in trials_of(weather, load, homes=4, trials=3, load_shift={"days": 2}):
        assert trial.loads_kw[:, trial.pv_per_kw == 0].min() > trial.loads_kw[:, trial.pv_per_kw > 0].max()


def test_shifts_give_the_papers_25_profiles():
    weather = made_up_weather()
    spike = Load(weather.table.assign(load_kw=(YEAR == "2023-01-11 12:00") * 1.0), typical=True)
    moved = trials_of(weather, spike, homes=500)[0].loads_kw.argmax(axis=1) - (10 * 24 + 12)
    assert sorted(moved) == [24 * days + hours for days in range(-2, 3) for hours in range(-2, 3)]


@pytest.mark.parametrize(
    ("periods", "start_month", "expected"),
    [
        ([("2019", "2022")], 6, [("2019-06-01", "2020-05-31"), ("2020-06-01", "2021-05-31")]),
        ([("2019", "2021")], 1, [("2019-01-01", "2019-12-31"), ("2020-01-01", "2020-12-31")]),
        ([("2018-04", "2020-04")], 6, [("2018-06-01", "2019-05-31")]),
        ([("2019", "2020")], 6, [("2019-06-01", "2019-05-31")]),
        ([("2009", "2011"), ("2015", "2016")], 6, [("2009-06-01", "2010-05-31"), ("2015-06-01", "2015-05-31")]),
    ],
)
def test_a_recorded_year_is_one_that_happened_and_only_a_single_year_wraps(periods, start_month, expected):
    hours = pd.DatetimeIndex(np.concatenate([pd.date_range(*ends, freq="h", inclusive="left") for ends in periods]))
    weather = made_up_weather(hours)
    record = Record.of("s", weather.table["ghi_w_m2"], weather, {})
    trials = WeatherTrials(TrialSettings(weather_model="recorded"), record, start_month)
    assert [tuple(record.times[trial.sun[[0, -1]]].strftime("%F")) for trial in trials] == expected
