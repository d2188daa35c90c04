"""A sweep over whole groups of keys is labelled by what differs."""

import duckdb
import pandas as pd

from sunsize.results.section import Headline, ScenarioResults
from sunsize.results.sweep_view import SweepView


def view_of(*groups):
    parameters = {f"case {number}": {"pv": group} for number, group in enumerate(groups)}
    database = duckdb.connect()
    database.execute("CREATE TABLE t AS SELECT 's' AS scenario, 'case ' || range AS case_id, range AS x FROM range(2)")
    return SweepView(
        ScenarioResults(database, "s", "case 0", {}), Headline("t", "x", "X"), parameters, ["pv"], pd.DataFrame()
    )


def test_groups_that_differ_in_two_keys_show_those_two():
    view = view_of({"kw": 5, "gcr": 0.3, "tilt_deg": 10}, {"kw": 8, "gcr": 0.3, "tilt_deg": 20})
    assert view.settings_of("case 1") == "PV kW at 8, PV tilt angle at 20"
    (chart,) = view.charts()
    assert list(chart.series[0].x) == ["5, 10", "8, 20"]
    assert chart.note == "Each label gives kW and tilt angle."


def test_a_group_against_none_shows_only_that():
    assert view_of(None, {"kw": 8, "gcr": 0.3}).table()["PV"].tolist() == ["left out", "given"]
