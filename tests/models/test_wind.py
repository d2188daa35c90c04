"""Wind turbines, by hand and against windpowerlib's own model chain."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import windpowerlib
from pydantic import ValidationError

from sunsize.components.wind.output import warnings_about_size
from sunsize.components.wind.settings import WindTurbines
from sunsize.errors import UserError
from sunsize.studies import wind
from tests.helpers import YEAR, made_up_weather, write_series

SPEEDS_M_S = np.random.default_rng(0).weibull(2, 8760) * 9
SMALL = {"power_curve": {3: 0, 13: 20, 25: 20}, "hub_height_m": 40, "shear_exponent": 0.5}


def wind_per_kw(turbines, weather):
    return wind.wind_per_kw(turbines, weather)[0]


def test_a_named_turbine_gives_what_windpowerlibs_model_chain_does():
    turbine = windpowerlib.WindTurbine(60, turbine_type="E-53/800")
    chain = windpowerlib.ModelChain(turbine, wind_speed_model="hellman", hellman_exp=1 / 7)
    theirs = chain.run_model(pd.DataFrame({("wind_speed", 10): SPEEDS_M_S, ("roughness_length", 0): 0.1}, YEAR))
    ours = wind_per_kw(WindTurbines(turbine="e53 800", hub_height_m=60), made_up_weather(wind_speed_m_s=SPEEDS_M_S))
    np.testing.assert_allclose(ours * 800e3, theirs.power_output)


def test_wind_is_raised_to_the_hub_and_thin_air_and_losses_take_their_share():
    weather = made_up_weather(wind_speed_m_s=np.resize([1, 4, 10, 13], 8760))  # twice that at the hub
    assert list(wind_per_kw(WindTurbines(**SMALL, losses=0.1), weather)[:4]) == pytest.approx([0, 0.45, 0.9, 0])
    high = replace(weather, location=replace(weather.location, elevation_m=3000))  # 0.9093 kg/m³
    slower_m_s = 8 * (0.9093 / 1.225) ** (1 / 3)
    assert list(wind_per_kw(WindTurbines(**SMALL), high)[1:4]) == pytest.approx([(slower_m_s - 3) / 10, 1, 0], 1e-3)
    from_2_m = wind_per_kw(WindTurbines(**SMALL), replace(weather, format="nsrdb"))
    assert from_2_m.iloc[0] == pytest.approx((20**0.5 - 3) / 10)


def test_a_file_gives_the_output_of_one_kw(tmp_path):
    turbines = WindTurbines(model="file", path=str(write_series(tmp_path / "w.csv", 0.4, "wind_kw")))
    assert wind_per_kw(turbines, made_up_weather()).mean() == pytest.approx(0.4)
    write_series(tmp_path / "w.csv", 320.0, "wind_kw")
    with pytest.raises(UserError, match="for one kW of turbines"):
        wind_per_kw(turbines, made_up_weather())
    of_a_farm = WindTurbines(model="file", path=turbines.path, read_as={"rated_kw": 800})
    assert wind_per_kw(of_a_farm, made_up_weather()).mean() == pytest.approx(0.4)


def test_doubtful_wind_is_pointed_out():
    weather, short = made_up_weather(wind_speed_m_s=SPEEDS_M_S), WindTurbines(**SMALL | {"power_curve": {3: 0, 12: 5}})
    note, cut_off = wind.wind_per_kw(short, weather)[1]
    assert "airport" in note
    assert not list(warnings_about_size(short, np.float64(15)))
    assert "0.2 turbines of 5 kW" in next(warnings_about_size(short, np.float64(1)))
    assert "ends at 12 m/s" in cut_off
    with pytest.raises(UserError, match="has none"):
        wind_per_kw(short, made_up_weather())
    with pytest.raises(ValidationError, match="Did you mean E-53/800"):
        WindTurbines(turbine="E-53/900", hub_height_m=60)


@pytest.mark.slow
def test_planning_checks_a_turbines_name_without_importing_windpowerlib():
    check = (
        "import sys, sunsize.pipeline.job_graph; from sunsize.studies.minigrid.settings import WindChoice;"
        "WindChoice(turbine='E-53/800', hub_height_m=60, kw=800); sys.exit('windpowerlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
