import PySAM.Pvwattsv8 as Pvwatts
import pytest

from sunsize.config.pv import PvArray
from sunsize.inputs.weather.read import read_weather
from sunsize.models.pv import pv_output
from tests.helpers import GREENSBORO_FILE, made_up_weather, reference_file


def test_derate_is_rated_power_times_the_factor_times_ghi():
    output = pv_output(PvArray(model="derate", derate=0.731), made_up_weather(ghi_w_m2=500.0))
    assert output.iloc[0] == pytest.approx(0.3655)


@pytest.mark.parametrize(("tilt", "azimuth"), [(20, 180), (60, 90), (60, 270)])
def test_pvwatts_on_a_roof_agrees_with_sam(tilt, azimuth):
    sam = Pvwatts.default("PVWattsNone")
    sam.SolarResource.solar_resource_file = str(GREENSBORO_FILE)
    sam.SystemDesign.assign(
        {"system_capacity": 1, "array_type": 1, "tilt": tilt, "azimuth": azimuth, "dc_ac_ratio": 1.15, "losses": 14.08}
    )
    sam.execute()
    ours = pv_output(PvArray(tilt_deg=tilt, azimuth_deg=azimuth), read_weather([GREENSBORO_FILE]))
    assert ours.sum() == pytest.approx(sam.Outputs.ac_annual, rel=0.02)


def test_an_array_south_of_the_equator_faces_north():
    brisbane = read_weather([reference_file("weather/nsrdb/*himawari*")])
    assert pv_output(PvArray(), brisbane).equals(pv_output(PvArray(azimuth_deg=0), brisbane))
    assert pv_output(PvArray(), brisbane).sum() > 1.15 * pv_output(PvArray(azimuth_deg=180), brisbane).sum()
