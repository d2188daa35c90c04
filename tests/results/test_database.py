import pandas as pd
import pytest

from sunsize.results.columns import Table, number
from sunsize.results.validation import BrokenTable, validated
from tests import browser
from tests.helpers import query, run_in_folder
from tests.workflow.test_workflow import INPUTS, VILLAGE

HOSTILE = "=1+1'); DROP TABLE cases; --</script><img src=x onerror=boom()> é"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    scenarios = {
        "swept": VILLAGE | {"sweep": {"lpsp": [0.001, 0.01], "load": ["house", HOSTILE]}, "time_series": False},
        HOSTILE: VILLAGE,
        "hopeless": VILLAGE | {"pv": {"kw": 1}, "battery": {"kwh": 1}},
    }
    loads = INPUTS["loads"] | {HOSTILE: {"source": "home_model", "wiring": "dc"}}
    return run_in_folder(tmp_path_factory.mktemp("results"), INPUTS | {"loads": loads, "scenarios": scenarios})


def test_a_swept_key_whose_name_is_taken_gets_a_prefix(results):
    rows = query(results, "FROM offgrid WHERE scenario = 'swept' AND load = 'house'")
    assert rows["swept_lpsp"].tolist() == [0.001, 0.01]
    assert (rows["lpsp"] <= rows["swept_lpsp"]).all()


def test_the_switch_drops_time_series_alone(results):
    assert set(query(results, "FROM offgrid_dispatch")["scenario"]) == {HOSTILE}
    assert "swept" in set(query(results, "FROM offgrid_trials")["scenario"])


@pytest.mark.slow
def test_names_stay_text_in_csv_and_in_the_report(results):
    assert f"'{HOSTILE}" in set(pd.read_csv(results / "results/tables/offgrid.csv")["scenario"])
    with browser.opened(results / "results/report.html") as page:
        assert page.locator("#scenario-2 h2").inner_text().startswith(HOSTILE)
        assert page.locator("img").count() == 0
        assert "Raise battery.kwh" in page.locator("#scenario-3").inner_text()


@pytest.mark.parametrize(
    "values", [{"x": [-1.0]}, {"x": [float("nan")]}, {"x": [float("inf")]}, {"x": [1], "y": [1]}, {"x": [1, 1]}]
)
def test_a_frame_that_breaks_its_definition_is_not_stored(values):
    with pytest.raises(BrokenTable):
        validated(pd.DataFrame(values), Table("t", "", (number("x", "", "kW", least=0),), key=("x",)))
