"""The real workflow, run as a new user would."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from sunsize.studies.registry import STUDIES
from tests import browser
from tests.docs.pages import blocks
from tests.helpers import GREENSBORO, GREENSBORO_FILE, ROOT, cli, command, from_file, query, write_config

VILLAGE = {
    "study": "offgrid",
    "site": "here",
    "load": "house",
    "trials": 3,
    "strategies": ["isolated"],
    "pv": {"unit_kw": 3, "unit_cost": 8000},
    "battery": {"unit_kwh": 13.5, "unit_cost": 8100},
}
INPUTS = {"sites": {"here": GREENSBORO}, "loads": {"house": {"source": "home_model"}}}


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starter") / "mon été"
    cli(folder.parent, "init", folder)
    cli(folder, "run")
    return folder


def test_the_starter_project_gives_the_database_and_its_tables(starter):
    assert set(query(starter, "FROM cases")["status"]) == {"ok"}
    assert set(query(starter, "FROM cases")["study"]) == set(STUDIES)
    designs = query(starter, "FROM offgrid WHERE scenario = 'village'")
    assert len(designs) == 4
    pd.testing.assert_series_equal(pd.read_csv(starter / "results/tables/offgrid.csv")["pv_kw"], designs["pv_kw"])
    stored = {path.stem for path in (starter / "results/tables").glob("*.parquet")}
    assert stored == set(query(starter, "SHOW TABLES")["name"])
    assert query(starter, "FROM duckdb_columns() WHERE NOT internal AND comment IS NULL").empty
    assert "pvlib" in json.loads(query(starter, "FROM run")["library_versions"].item())
    assert query(starter, "SELECT sum(ghi_kwh_m2) FROM weather_monthly").iloc[0, 0] == pytest.approx(1566, abs=1)


@pytest.mark.parametrize("place", blocks("sql"))
def test_the_manuals_sql_finds_rows(starter, place):
    assert len(query(starter, blocks("sql")[place]))


def test_the_manuals_python_gives_the_workflows_number(starter):
    script = [sys.executable, "-c", blocks("python")["sql.md-1"]]
    printed = subprocess.run(script, cwd=starter, capture_output=True, text=True, check=True).stdout
    assert float(printed.split()[1]) == pytest.approx(query(starter, "FROM pv_yield")["yield_kwh_per_kw"].item())


def test_the_starter_raises_no_serious_warning(starter):
    assert query(starter, "FROM warnings WHERE severity = 'serious'").empty


def test_a_second_run_does_nothing(starter):
    assert "Nothing to be done" in cli(starter, "run")


def test_init_leaves_an_existing_config_alone(starter):
    assert "exists already" in cli(starter, "init", succeeds=False)


def test_sql_prints_rows_and_explains_a_wrong_query(starter):
    assert cli(starter, "sql", "--csv", "SELECT DISTINCT battery_unit_cost AS c FROM offgrid ORDER BY c").split() == [
        "c",
        "1200.0",
        "2000.0",
    ]
    assert "SHOW TABLES" in cli(starter, "sql", "FROM nowhere", succeeds=False)


@pytest.mark.parametrize("width", [browser.LAPTOP, browser.PHONE])
def test_the_report_gives_the_answer_and_draws_every_chart_offline(starter, width):
    cheapest = query(starter, "SELECT min(life_cycle_cost) / 5 FROM offgrid WHERE battery_unit_cost = 2000").iloc[0, 0]
    with browser.opened(starter / "results/report.html", width) as page:
        assert "Household" in page.locator("#scenario-1 h2").inner_text()
        village = page.locator(".scenario", has=page.locator("h2", has_text="village"))
        assert f"{cheapest:,.0f} USD a home" in village.locator(".case:visible .answer").inner_text()
        titles = page.locator("figcaption:visible").all_inner_texts()
        priced = query(starter, "SELECT count(DISTINCT scenario) FROM designs").iloc[0, 0]
        assert titles.count("Cash flow") == titles.count("Where the energy goes") == priced
        sentences = " ".join(page.locator(".answer").all_text_contents())
        assert "_" not in sentences
        for chart in page.locator(".chart:visible").all():
            assert chart.locator(".trace path, .hm image, .sankey-link").count() > 0
        assert browser.layout_problems(page) == []


@pytest.mark.slow
def test_a_configfile_replaces_the_example_and_a_wrong_one_stops_at_once(tmp_path):
    def snakemake(config):
        write_config(tmp_path, config, "mine.yaml")
        arguments = ["--snakefile", ROOT / "Snakefile", "--cores", 1, "--dry-run", "--configfile", "mine.yaml"]
        return subprocess.run(command("snakemake", *arguments), cwd=tmp_path, text=True, capture_output=True)

    write_config(tmp_path, INPUTS | {"scenarios": {"example": VILLAGE}})
    planned = snakemake(INPUTS | {"scenarios": {"mine": VILLAGE}}).stdout
    assert "cases/mine-1" in planned
    assert "cases/example-1" not in planned
    refused = snakemake(INPUTS | {"scenarios": {"mine": VILLAGE | {"lpsp": 5}}})
    assert refused.returncode != 0
    assert "mine.yaml: scenarios.mine.lpsp is 5" in refused.stderr
    assert "Snakefile" not in refused.stderr + refused.stdout


@pytest.mark.slow
def test_a_cut_file_stops_the_run_before_any_study_even_if_none_uses_it(tmp_path):
    (tmp_path / "cut.csv").write_bytes(GREENSBORO_FILE.read_bytes()[:900_000])
    sites = {"here": GREENSBORO, "unused": {"weather": from_file("cut.csv")}}
    write_config(tmp_path, INPUTS | {"sites": sites, "scenarios": {"village": VILLAGE}})
    printed = cli(tmp_path, "run", succeeds=False)
    assert "cut off" in printed.split("cut.csv")[-1]
    assert not list(tmp_path.glob("results/cases/*"))
