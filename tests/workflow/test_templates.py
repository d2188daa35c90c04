"""Each template of `sunsize init` runs offline as it stands, and gives a design worth building."""

import pytest
from click.testing import CliRunner

import sunsize
from sunsize.cli import commands
from sunsize.errors import UserError
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job_graph import JobGraph
from tests.helpers import ROOT, query

BUYS = {
    "household": "battery_kwh > 0 AND pv_kw = 0 AND npv > 0",
    "business": "battery_kwh > 0 AND pv_kw > 0 AND npv > 0",
    "minigrid": "battery_kwh > 0 AND pv_kw > 0 AND lcoe < 1.2 * 0.25",  # what diesel's fuel alone costs for a kWh
    "portfolio": "pv_kw > 0 AND npv > 0",
}


def started(template, folder, monkeypatch):
    monkeypatch.chdir(folder)
    CliRunner().invoke(commands, ["init", "--template", template], catch_exceptions=False)
    return sunsize.load_config()


@pytest.mark.parametrize("template", BUYS)
def test_a_template_is_one_valid_scenario(template, tmp_path, monkeypatch):
    assert len({case.scenario for case in started(template, tmp_path, monkeypatch).cases}) == 1


@pytest.mark.slow
@pytest.mark.parametrize("template", BUYS)
def test_a_template_gives_a_design_worth_building_and_no_serious_warning(template, tmp_path, monkeypatch):
    graph = JobGraph(started(template, tmp_path, monkeypatch), ROOT / "workflow")
    run_jobs(graph, graph.report)
    assert set(query(tmp_path, "FROM cases")["status"]) == {"ok"}
    assert query(tmp_path, f"SELECT avg(({BUYS[template]})::INT) FROM designs WHERE best").iloc[0, 0] >= 0.8
    assert query(tmp_path, "FROM warnings WHERE severity = 'serious'").empty


def test_a_users_table_is_neither_replaced_nor_taken_for_the_templates(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/homes.csv").write_text("mine")
    with pytest.raises(UserError, match=r"homes\.csv exists already"):
        started("portfolio", tmp_path, monkeypatch)
    assert [path.read_text() for path in tmp_path.rglob("*.*")] == ["mine"]
