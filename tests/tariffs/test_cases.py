"""Small configs that each fail as a real tariff once did. The first line of each gives its arithmetic."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import sunsize
from tests.helpers import write_series
from tests.tariffs.sam import SAM_YEAR


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(Path(__file__).with_name("cases"), tmp_path_factory.mktemp("tariffs") / "cases")
    noon = np.asarray((SAM_YEAR.hour >= 10) & (SAM_YEAR.hour < 14), float)
    write_series(folder / "flat.csv", 1.0, index=SAM_YEAR)
    write_series(folder / "spike.csv", np.where(np.arange(8760) == 12, 100.0, 1.0), index=SAM_YEAR)
    write_series(folder / "noon.csv", noon, "pv_kw", SAM_YEAR)
    write_series(folder / "summer.csv", noon * np.isin(SAM_YEAR.month, range(4, 10)), "pv_kw", SAM_YEAR)
    return folder


@pytest.fixture
def run(folder, monkeypatch):
    def run(number):
        config = sunsize.load_config(next(folder.glob(f"{number:02}_*.yaml")))
        return sunsize.run_case(config, config.cases[0])

    monkeypatch.chdir(folder)
    return run


@pytest.mark.parametrize(
    ("number", "column", "right"),
    [
        (1, "total", 2489.30),
        (2, "export_credit", 401.50),
        (3, "export_credit", 219),
        (4, "export_credit", 401.50),
        (5, "total", 582),
        (6, "demand_charge", 6500),
        (8, "total", 10),
        (9, "total", 0),
        (10, "total", 436.80),
        (11, "total", 219),
        (12, "total", 467.20),
    ],
)
def test_the_bill_is_as_by_hand(run, number, column, right):
    row = run(number)["bill_yearly"].iloc[0]
    assert row[column] == pytest.approx(right, abs=1e-6)
    assert (row["cheapest"], row["incomplete"]) == (number != 1, False)


def test_a_record_that_has_ended_and_is_for_smaller_customers_is_doubted(run):
    doubts = " ".join(run(7)["warnings"].query("severity == 'serious'")["message"])
    assert "ended on 2011-01-01" in doubts
    assert "a peak of at most 20 kW, but this load has 100.0 kW" in doubts
