import numpy as np
import pandas as pd
import pvlib
import pytest

from benchmarks.pvwatts_peer import ARRAYS, pvwatts_monthly_kwh_per_kw
from sunsize.components.pv.output import PvSite, pv_output
from sunsize.components.pv.settings import PvArray, PvSize
from sunsize.components.pv.sky import sun_position
from sunsize.errors import UserError
from sunsize.inputs.weather.read import read_weather
from sunsize.pipeline.loading import parse_config
from sunsize.timeline.calendar import step_hours
from tests.helpers import GREENSBORO, GREENSBORO_FILE, made_up_weather, reference_file

SUNPOWER = "Sunpower SPR-X22-480-COM"
PAPERS_TRACKERS = {"tracking": "single_axis", "gcr": 0.602, "max_angle_deg": 40, "output": "dc"}


@pytest.fixture(scope="module")
def site():
    return PvSite(read_weather([GREENSBORO_FILE]))


def yearly(site, **keys):
    return site.output(PvArray(**keys)).sum()


def test_derate_is_rated_power_times_the_factor_times_ghi():
    output = pv_output(PvArray(model="derate", derate=0.731), made_up_weather(ghi_w_m2=500.0))
    assert output.iloc[0] == pytest.approx(0.3655)


@pytest.mark.parametrize(
    "name", ["12839.tm2", "723170TYA.CSV", "weather/nsrdb/phoenix*"], ids=["TMY2", "TMY3", "NSRDB"]
)
def test_pvwatts_is_within_2_per_cent_a_year_and_5_a_month_of_sam(name):
    path = reference_file(name) if "/" in name else GREENSBORO_FILE.with_name(name)
    site = PvSite(read_weather([path]))
    for array, (keys, design) in ARRAYS.items():
        output = site.output(PvArray(**keys))
        ours = output.groupby(output.index.month).sum() * step_hours(output.index)
        theirs = pvwatts_monthly_kwh_per_kw(path, design)
        assert ours.sum() == pytest.approx(theirs.sum(), rel=0.02), array
        np.testing.assert_allclose(ours, theirs, rtol=0.05, err_msg=array)


@pytest.mark.parametrize("model", [{}, {"model": "cec", "module": SUNPOWER}])
def test_steads_array_gives_868_5_mwh_in_athens(model):
    athens = read_weather([reference_file("weather/tmy3/723110*")])
    kwh = 1120 * 0.480 * pv_output(PvArray(**PAPERS_TRACKERS, **model), athens).sum()
    assert kwh == pytest.approx(868_500, rel=0.05)


def test_steads_acre_holds_its_1120_modules():
    acre = PvSize(model="cec", module=SUNPOWER, area_m2=63.6**2, **PAPERS_TRACKERS)
    assert acre.rated_kw == pytest.approx(1120 * 0.480, rel=0.01)


@pytest.mark.parametrize(
    ("model", "table", "module", "watts"),
    [
        ("cec", "CECMod", "Sunpower_SPR_X22_480_COM", "STC"),
        ("sandia", "SandiaMod", "Canadian_Solar_CS5P_220M___2009_", None),
    ],
)
def test_named_modules_agree_with_pvlibs_model_chain(site, model, table, module, watts):
    figures = pvlib.pvsystem.retrieve_sam(table)[module]
    rack = (
        {"a": -3.56, "b": -0.075, "deltaT": 3}
        if watts
        else dict(zip(("a", "b", "deltaT"), figures[["A", "B", "DTC"]], strict=True))
    )
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=30,
        surface_azimuth=180,
        albedo=0.2,
        module_parameters=figures,
        temperature_model_parameters=rack,
        inverter_parameters={"pdc0": 1000},
    )
    place = site.weather.location
    chain = pvlib.modelchain.ModelChain(
        system,
        pvlib.location.Location(place.latitude, place.longitude, altitude=place.elevation_m),
        transposition_model="perez",
        aoi_model="physical" if watts else "sapm",
        spectral_model="no_loss" if watts else "sapm",
    )
    weather = site.weather.table.iloc[:, :5].set_axis(["ghi", "dni", "dhi", "temp_air", "wind_speed"], axis=1)
    chain.run_model(weather.set_axis((weather.index + pd.Timedelta("30min")).tz_localize("Etc/GMT+5")))
    theirs = chain.results.dc["p_mp"].sum() / (figures[watts] if watts else figures["Impo"] * figures["Vmpo"])
    ours = yearly(site, model=model, module=module, tilt_deg=30, gcr=0.01, albedo=0.2, losses=0, output="dc")
    assert ours == pytest.approx(theirs, rel=0.02)


def test_hdkr_light_is_pvlibs_reindl(site):
    sun, table = sun_position(site.weather), site.weather.table
    theirs = pvlib.irradiance.get_total_irradiance(
        40,
        120,
        sun["apparent_zenith"],
        sun["azimuth"],
        table["dni_w_m2"] * (sun["apparent_zenith"] < 90),
        table["ghi_w_m2"],
        table["dhi_w_m2"],
        pvlib.irradiance.get_extra_radiation(table.index),
        albedo=0.2,
        model="reindl",
    )["poa_global"]
    ours = site.stages(PvArray(model="hdkr", tilt_deg=40, azimuth_deg=120, albedo=0.2))["orientation"] * 1000
    high_sun = sun["apparent_zenith"] < 85
    np.testing.assert_allclose(ours[high_sun], theirs[high_sun], atol=1)


@pytest.mark.parametrize("keys", [{}, PAPERS_TRACKERS, {"model": "hdkr"}, {"faces": [{"azimuth_deg": 90}, {}]}])
def test_the_last_stage_is_the_output(site, keys):
    np.testing.assert_allclose(site.stages(PvArray(**keys)).iloc[:, -1], site.output(PvArray(**keys)))


def test_a_turned_array_is_the_array_with_that_tilt_and_azimuth(site):
    np.testing.assert_allclose(
        site.output_facing(PvArray(), 50, 100), site.output(PvArray(tilt_deg=50, azimuth_deg=100))
    )


def test_faces_add_up_by_their_shares_and_share_one_inverter(site):
    east, west = ({"tilt_deg": 45, "azimuth_deg": azimuth} for azimuth in (90, 270))
    faces = [east | {"share": 0.25}, west | {"share": 0.75}]
    apart = 0.25 * yearly(site, **east, output="dc") + 0.75 * yearly(site, **west, output="dc")
    assert yearly(site, faces=faces, output="dc") == pytest.approx(apart)
    clipped_apart = 0.25 * yearly(site, **east, dc_ac_ratio=2) + 0.75 * yearly(site, **west, dc_ac_ratio=2)
    assert yearly(site, faces=faces, dc_ac_ratio=2) > 1.02 * clipped_apart


def test_dc_output_has_no_inverter_loss_or_limit(site):
    assert site.output(PvArray(dc_ac_ratio=2)).max() == 0.5
    assert 0.94 < yearly(site) / yearly(site, output="dc") < 0.96


def test_an_array_south_of_the_equator_faces_north():
    brisbane = read_weather([reference_file("weather/nsrdb/*himawari*")])
    assert pv_output(PvArray(), brisbane).equals(pv_output(PvArray(azimuth_deg=0), brisbane))
    assert pv_output(PvArray(), brisbane).sum() > 1.15 * pv_output(PvArray(azimuth_deg=180), brisbane).sum()


@pytest.mark.parametrize(
    ("pv", "message"),
    [
        ({"model": "cec", "module": "Sunpower X22-480"}, f'Did you mean "{SUNPOWER}"'),
        ({"model": "sandia", "module": "Canadian Solr CS5P-220M"}, "Did you mean .*CS5P-220M"),
        ({"model": "cec"}, "pv.module is missing"),
        ({"module": SUNPOWER}, "pv.module has no effect on the `pvwatts` model"),
        ({"tracking": "dual_axis", "tilt_deg": 30}, "pv.tilt_deg has no effect"),
        ({"faces": [{"share": 0.5}, {"share": 0.2}]}, "add up to 0.7"),
        ({"kw": 5, "area_m2": 30}, "cannot go with `kw`"),
    ],
)
def test_a_mistake_in_the_array_is_explained(pv, message):
    with pytest.raises(UserError, match=message):
        parse_config({"sites": {"s": GREENSBORO}, "scenarios": {"y": {"study": "pv_yield", "site": "s", "pv": pv}}})
