"""A change reruns what depends on it, and nothing else."""

import os
import shutil

import pytest

from tests.helpers import ROOT, cli, query, write_config, write_series
from tests.workflow.small_project import CONFIG, batches_to_run, with_village

pytestmark = pytest.mark.slow


def test_editing_a_scenario_reruns_it_alone(project):
    write_config(project, with_village(homes=2))
    assert batches_to_run(project) == {"village-1"}


def test_reordering_the_config_or_keeping_going_reruns_no_case(project):
    write_config(project, CONFIG | {"scenarios": dict(reversed(CONFIG["scenarios"].items()))})
    assert batches_to_run(project, "--keep-going") == set()


def test_swapping_a_file_for_an_older_one_reruns_its_readers_alone(project):
    os.utime(write_series(project / "meter.csv", 2.0), (1e9, 1e9))
    assert batches_to_run(project) == {"village-1"}


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("studies/offgrid/trading.py", {"village-1"}),
        ("components/pv/sky.py", {"village-1", "roof-1"}),
        ("studies/offgrid/report.py", set()),
    ],
)
def test_editing_code_reruns_the_cases_that_use_it(project, tmp_path, module, expected):
    for name in ("src", "rules", "workflow", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    edited = tmp_path / "src/sunsize" / module
    edited.write_text(edited.read_text() + "EDITED = True\n")
    assert batches_to_run(project, env=os.environ | {"PYTHONPATH": str(tmp_path / "src")}) == expected


def test_a_removed_scenario_leaves_the_results(project):
    write_config(project, CONFIG | {"scenarios": {"roof": CONFIG["scenarios"]["roof"]}})
    assert "Running the cases" not in cli(project, "run")
    assert list(query(project, "FROM cases")["scenario"]) == ["roof"]
    assert query(project, "FROM offgrid").empty
    assert "village" not in (project / "results/tables/cases.csv").read_text()
    assert ">village<" not in (project / "results/report.html").read_text()


def test_a_change_to_one_scenario_is_not_hidden_by_a_change_to_anothers_file(project):
    write_series(project / "meter.csv", 2.0)
    roof = CONFIG["scenarios"]["roof"] | {"pv": {"tilt_deg": 5}}
    write_config(project, CONFIG | {"scenarios": CONFIG["scenarios"] | {"roof": roof}})
    assert batches_to_run(project) == {"village-1", "roof-1"}


def test_a_run_that_stopped_after_reading_a_new_file_still_reruns_its_cases(project):
    write_series(project / "meter.csv", 2.0)
    cli(project, "run", "--until", "read_load")
    assert batches_to_run(project) == {"village-1"}


def test_results_copied_without_snakemakes_notes_are_not_trusted(project):
    shutil.rmtree(project / ".snakemake")
    write_config(project, CONFIG | {"loads": {"meter": CONFIG["loads"]["meter"] | {"annual_kwh": 1000}}})
    cli(project, "run")
    assert query(project, "SELECT sum(load_kw) FROM loads").iloc[0, 0] == pytest.approx(1000)
    assert len(list(project.glob("results/cases/village-*"))) == 1


def test_a_deleted_database_is_built_again(project):
    (project / "results/results.duckdb").unlink()
    assert "Building the database" in cli(project, "run", "--dry-run")
