"""Weather years and the tornado, on figures worked by hand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from sunsize.components.costs import asset_of
from sunsize.components.equipment import Equipment
from sunsize.economics.assets import Asset
from sunsize.economics.cash_flows import cash_flows
from sunsize.economics.settings import Finance
from sunsize.results.design_rows import Appraisal, design_rows_over_years
from sunsize.studies.household.settings import Household
from sunsize.studies.weather_years import weather_year_notes, weather_years
from sunsize.timeline.series import Load
from tests.helpers import made_up_weather

TEN_YEARS = Finance(years=10, discount_rate=0)


def appraisal(savings, asset=None, finance=TEN_YEARS):
    return Appraisal(cash_flows([asset or Asset(1000)], finance, bill_savings=savings), 5000.0, 800.0)


def test_designs_has_the_mean_the_range_and_what_nine_years_in_ten_beat():
    rows = design_rows_over_years({2000 + n: appraisal(200 + 10 * n) for n in range(11)}, {"pv_kw": 1})
    design = rows["designs"].iloc[0]
    assert design[["npv", "npv_min", "npv_max", "npv_p90"]].tolist() == pytest.approx([1500, 1000, 2000, 1100])
    assert design["payback_years"] == pytest.approx(4)
    assert rows["cash_flows"]["present_value"].sum() == pytest.approx(1500)
    assert rows["design_years"]["savings"].tolist() == pytest.approx(range(200, 301, 10))


def test_one_year_has_no_spread():
    rows = design_rows_over_years({2020: appraisal(200)}, {"pv_kw": 1})
    assert "npv_p90" not in rows["designs"] and "design_years" not in rows


def test_the_tornado_moves_one_factor_at_a_time_and_a_capped_rebate_follows_the_price():
    asset = asset_of(Equipment(cost_per_kw=1000, rebate_share=0.3, max_rebate=330), 1)
    rows = design_rows_over_years(
        {2020: appraisal(200, asset)}, {"pv_kw": 1}, lambda sun, load: appraisal(150 * sun + 50 * load, asset).flows
    )
    moved = rows["sensitivities"].set_index(["factor", "change"])["npv_change"].to_dict()
    assert moved == pytest.approx(
        {
            ("equipment_prices", -0.2): 700 - (800 - 240),
            ("equipment_prices", 0.2): 700 - (1200 - 330),
            ("energy_prices", -0.2): -400,
            ("energy_prices", 0.2): 400,
            ("load", -0.2): -100,
            ("load", 0.2): 100,
            ("sun", -0.1): -150,
            ("sun", 0.1): 150,
            ("discount_rate", 0.02): 200 * (1 - 1.02**-10) / 0.02 - 2000,
        }
    )


@dataclass
class Record:
    index: pd.DatetimeIndex
    ghi_w_m2: np.ndarray

    def weather(self, site):
        return made_up_weather(self.index, ghi_w_m2=self.ghi_w_m2)

    def load(self, name):
        return Load(pd.DataFrame({"load_kw": 1.0}, self.index), False, ("load_kw",) * (name == "modelled"))


def test_each_whole_year_is_a_case_of_its_own_and_the_middling_one_comes_first():
    index = pd.date_range("2019", "2022-02", freq="h", inclusive="left")
    record = Record(index, np.take([100.0, 300.0, 210.0, 0.0], index.year - 2019))
    settings = Household(study="household", site="here", load="home", tariffs=["flat"], pv={"kw": 1})
    years = weather_years(settings, record)
    assert [year.year for year in years] == [2021, 2019, 2020]
    assert [len(year.weather("here").table) for year in years] == [8760, 8760, 8784]
    assert [len(years[2].load(name).kw) for name in ("modelled", "metered")] == [8784, len(index)]
    assert "The last 31 days" in " ".join(weather_year_notes(settings, years, []))
