"""Real kills, a real full disk and a real second process: the last good results stay, and the next run finishes."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import duckdb
import pandas as pd
import pytest

import sunsize
from tests.helpers import cli, command, query, write_config
from tests.workflow.small_project import CONFIG, batches_to_run, homes_in_results, with_village

pytestmark = pytest.mark.slow


def run_until(folder, sign, stderr=subprocess.DEVNULL):
    """Start a run in a process group of its own, and return it as soon as it makes or changes the file `sign`."""

    def stamps():
        with suppress(FileNotFoundError):
            return {path.stat().st_mtime_ns for path in (folder / "results").glob(sign)}
        return set()

    before = stamps()
    run = subprocess.Popen(command("sunsize", "run"), cwd=folder, stderr=stderr, start_new_session=True)
    while not stamps() - before:
        assert run.poll() is None, f"the run ended before it wrote {sign}"
        time.sleep(0.002)
    return run


def assert_whole(folder):
    for path in (folder / "results/tables").glob("*.parquet"):
        assert len(pd.read_parquet(path)) == len(query(folder, f"FROM {path.stem}"))
    assert list(query(folder, "FROM cases")["status"]) == ["ok", "ok"]


def test_a_run_killed_at_any_stage_keeps_the_old_results_and_the_next_finishes(project):
    write_config(project, with_village(homes=2))
    stages = {
        "cases/.village-1.*.part": 5,
        ".results.duckdb.part": 5,
        ".tables.part/cases.parquet": 5,
        "logs/results/report.log": 2,
    }
    for sign, homes in stages.items():
        run = run_until(project, sign)
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        assert_whole(project)
        assert homes_in_results(project) == homes
    cli(project, "run")
    assert "For 2 homes" in (project / "results/report.html").read_text()
    assert not list(project.glob("results/**/*.part"))


def test_a_job_that_outlives_its_run_cannot_overwrite_the_next_ones_work(project):
    write_config(project, with_village(homes=2))
    killed = run_until(project, "logs/run_cases/village-1.*.log")
    os.killpg(killed.pid, signal.SIGSTOP)
    try:
        assert "cannot be locked" in cli(project, "run", succeeds=False)
        killed.kill()
        killed.wait()
        write_config(project, with_village(homes=3))
        next_run = subprocess.Popen(command("sunsize", "run"), cwd=project, stderr=subprocess.PIPE, text=True)
        assert any("Waiting for the jobs" in line for line in next_run.stderr)
    finally:
        os.killpg(killed.pid, signal.SIGCONT)
    assert "Traceback" not in next_run.communicate()[1]
    assert homes_in_results(project) == 3


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=60m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_keeps_the_old_results_and_the_next_run_finishes(first_run, small_disk):
    project = shutil.copytree(first_run, small_disk / "project")
    write_config(project, with_village(homes=2))
    filler = small_disk / "filler"
    for free_bytes in (0, 60_000, 1_500_000):  # no room for Snakemake's notes, for the cases, and for the database
        filler.unlink(missing_ok=True)
        filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - free_bytes))
        run = subprocess.run(command("sunsize", "run"), cwd=project, capture_output=True, text=True)
        assert run.returncode != 0
        assert "space" in run.stderr
        assert_whole(project)
        assert homes_in_results(project) == 5
    filler.unlink()
    cli(project, "run")
    assert homes_in_results(project) == 2


def test_an_analyst_keeps_working_in_the_old_database_while_a_run_replaces_it(project):
    write_config(project, with_village(homes=2))
    with duckdb.connect(project / "results/results.duckdb") as analyst:
        analyst.execute("CREATE TABLE notes AS SELECT 'mine' AS note")
        cli(project, "run")
        assert analyst.execute("SELECT count(*) FROM offgrid, notes").fetchone() == (1,)
        assert (
            cli(project, "sql", "--csv", "SELECT parameters.homes FROM cases WHERE study = 'offgrid'").split()[1] == "2"
        )
    assert homes_in_results(project) == 2


def test_keeping_going_past_a_failed_job_gives_the_rest_and_marks_the_missing_cases(project):
    (project / "meter.csv").write_text("time,load_kw\n")
    write_config(project, with_village(sweep={"homes": [2, 3]}))
    assert "results/partial/report.html" in cli(project, "run", "--keep-going", succeeds=False)
    with sunsize.open_results(project / "results/partial/results.duckdb") as partial:
        cases = partial.execute("FROM cases ORDER BY scenario").df()
        assert partial.execute("SELECT count(*) FROM pv_yield").fetchone() == (1,)
        assert partial.execute("SELECT count(*) FROM offgrid").fetchone() == (0,)  # not the first run's row
    assert list(cases["status"]) == ["ok", "missing", "missing"]
    assert "meter.csv" in cases["message"].iloc[-1]
    assert "Not run: Its job did not finish" in (project / "results/partial/report.html").read_text()
    assert homes_in_results(project) == 5
    write_config(project, CONFIG)
    assert batches_to_run(project) == {"village-1"}
