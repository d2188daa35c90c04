import numpy as np
import pandas as pd
import pvlib
import pytest

from sunsize.components.pv.output import pv_output
from sunsize.components.pv.settings import PvArray
from sunsize.studies.pv_yield.shade import BUILDS, shade_curve, string_power_w
from tests.browser import PHONE, layout_problems, opened
from tests.helpers import (
    GREENSBORO,
    YEAR,
    from_file,
    made_up_weather,
    reference_file,
    run_in_folder,
    run_one,
    write_series,
)


def run(site=GREENSBORO, **keys):
    return run_one({"study": "pv_yield", "site": "s"} | keys, sites={"s": site})


def test_months_stages_and_intervals_all_add_up_to_the_year():
    tables = run(pv={"area_m2": 100, "gcr": 0.5, "module_efficiency": 0.2, "degradation": 0.01}, years=21)
    summary, losses = tables["pv_yield"].iloc[0], tables["pv_yield_losses"].set_index("stage")
    year = summary["yield_kwh_per_kw"]
    assert tables["pv_yield_monthly"]["yield_kwh_per_kw"].sum() == pytest.approx(year)
    assert tables["pv_yield_output"]["pv_kw_per_kw"].sum() == pytest.approx(year)
    assert losses.at["horizontal", "yield_kwh_per_kw"] == pytest.approx(1566.2, abs=0.1)  # the file's GHI
    assert 1566.2 - losses["loss_kwh_per_kw"].sum() == pytest.approx(year, abs=0.1)
    assert losses.at["dc_losses", "loss_share"] == pytest.approx(0.1408)
    assert losses.at["orientation", "loss_share"] < 0 < losses.at["row_shade", "loss_share"]
    expected = {"pv_kw": 10, "yield_kwh": 10 * year, "yield_kwh_per_m2": 0.2 * year, "capacity_factor": year / 8760}
    expected["lifetime_yield_kwh_per_kw"] = 0.9 * year  # from 100% in a straight line to 80%
    assert summary[list(expected)].to_dict() == pytest.approx(expected)


def test_the_spread_is_over_whole_years_from_the_first_day(tmp_path):
    hours = pd.date_range("2017-07-01", "2022-09-01", freq="h", name="time", inclusive="left")
    kw = np.array([0.1, 0.2, 0.15, 0.1, 0.2, 1])[hours.year - 2017 - (hours.month < 7)]
    tables = run(pv={"model": "file", "path": str(write_series(tmp_path / "pv.csv", kw, "pv_kw", hours))})
    years = [876, 1752, 0.15 * 8784, 876, 1752]
    assert tables["pv_yield_years"]["year"].tolist() == list(range(2017, 2022))
    np.testing.assert_allclose(tables["pv_yield_years"]["yield_kwh_per_kw"], years)
    summary = tables["pv_yield"].iloc[0]
    assert summary[["least_yield_kwh_per_kw", "most_yield_kwh_per_kw"]].tolist() == pytest.approx([876, 1752])
    assert summary["p90_yield_kwh_per_kw"] == pytest.approx(np.mean(years) - 1.28155 * np.std(years, ddof=1), rel=1e-5)
    assert "leaves out all from 01 July 2022" in tables["warnings"]["message"].item()


def test_a_pv_file_without_headings_is_read(tmp_path):
    pd.Series(0.2, YEAR).to_csv(tmp_path / "pv.csv", header=False)
    tables = run(pv={"model": "file", "path": str(tmp_path / "pv.csv")})
    assert tables["pv_yield"]["yield_kwh_per_kw"].item() == pytest.approx(1752)


def test_8760_hours_of_a_leap_year_count_as_a_year(tmp_path):
    hours = pd.date_range("2024-01-01", periods=8760, freq="h", name="time")
    tables = run(pv={"model": "file", "path": str(write_series(tmp_path / "pv.csv", 0.2, "pv_kw", hours))})
    assert tables["pv_yield"]["yield_kwh_per_kw"].item() == pytest.approx(1752)


@pytest.mark.parametrize(("technology", "slope"), [("c_si", 0.0395), ("cdte", 0.0231)])
def test_efficiency_falls_with_the_logarithm_of_the_light(technology, slope):
    output = pv_output(PvArray(model="derate", derate=1, technology=technology), made_up_weather(ghi_w_m2=200.0))
    assert output.iloc[0] == pytest.approx(0.2 * (1 - slope * 1.609438))


def test_thin_film_gains_about_one_per_cent_in_low_light_and_more_under_clouds():
    gains = []
    for station in ("722780", "725260"):  # Phoenix is sunnier than Lahore, and Erie far duller
        site = {"weather": from_file(reference_file(f"weather/tmy3/{station}*"))}
        panels = run(site, pv={"model": "derate", "derate": 1}, compare_technologies=True)["pv_yield_technologies"]
        gains.append(panels["yield_kwh_per_kw"].pct_change().iloc[1])
    assert 0.005 < gains[0] < 0.0105 < gains[1] < 0.02  # Ahsan 2022 has 1.05%


def test_a_data_sheet_applies_to_its_own_kind_of_panel():
    panels = run(pv={"module_efficiency": 0.22, "area_m2": 10}, compare_technologies=True)["pv_yield_technologies"]
    np.testing.assert_allclose(panels["yield_kwh_per_m2"] / panels["yield_kwh_per_kw"], [0.22, 0.18])
    np.testing.assert_allclose(panels["yield_kwh"], 10 * panels["yield_kwh_per_m2"])


@pytest.mark.parametrize(
    ("technology", "name"), [("c_si", "Canadian_Solar_Inc__CS6K_275M"), ("cdte", "First_Solar__Inc__FS_4115_3")]
)
def test_a_string_in_even_light_gives_pvlibs_maximum_power(technology, name):
    figures = pvlib.pvsystem.retrieve_sam("CECMod")[name]
    parameters = figures[["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]]
    for shaded_share, w_m2 in ((0, 1000), (1, 300)):
        watts = 3 * pvlib.pvsystem.singlediode(*pvlib.pvsystem.calcparams_cec(w_m2, 25, *parameters))["p_mp"]
        assert string_power_w(BUILDS[technology], 3, shaded_share, 300) == pytest.approx(watts, rel=1e-4)


def test_a_bypass_diode_gives_up_one_third_of_a_silicon_module():
    # The data sheet has 31.3 V and 8.8 A. Eight of nine substrings work, less the diode's half volt.
    for shaded_share in (1 / 18, 1 / 9):
        assert string_power_w(BUILDS["c_si"], 3, shaded_share, 300) == pytest.approx(
            (31.3 * 8 / 3 - 0.5) * 8.8, rel=1e-3
        )


def test_thin_film_gives_a_few_per_cent_more_over_the_papers_sweep():
    silicon, film = run(shade={})["pv_yield_technologies"]["shaded_power_share"]
    assert film / silicon - 1 == pytest.approx(0.035, abs=0.01)  # Ahsan 2022, §2.4
    for technology in BUILDS:
        assert (np.diff(shade_curve(technology, 3, 300)[1]) < 1e-4).all()


def test_an_azimuth_counted_from_the_south_is_doubted():
    assert "away from the sun" in run(pv={"azimuth_deg": 0})["warnings"]["message"].item()


@pytest.mark.slow
def test_the_report_is_readable(tmp_path):
    scenario = {"study": "pv_yield", "site": "s", "compare_technologies": True, "shade": {}}
    run_in_folder(
        tmp_path,
        {"sites": {"s": GREENSBORO}, "scenarios": {"y": scenario, "plain": {"study": "pv_yield", "site": "s"}}},
    )
    with opened(tmp_path / "results/report.html", PHONE) as page:
        assert "Thin film yields" in page.inner_text("body")
        assert layout_problems(page) == []
