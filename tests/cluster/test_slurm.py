"""Every study through a real Slurm. `make test-cluster` runs these where `sbatch` works."""

import subprocess
import time

import pandas as pd
import pytest
import yaml

from tests.helpers import GREENSBORO_FILE, cli, command, query, write_config
from tests.portfolio.town import assert_same_as_alone, assert_same_rows, write_homes
from tests.weather.server import serving

pytestmark = pytest.mark.cluster

# For a Slurm with no accounting database and an empty queue.
ON_SLURM = [
    *("--profile", "workflow/profiles/slurm", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 2),
]


def slurm_jobs(folder):
    """The jobs submitted from a folder, oldest first."""
    fields = {"id": "%i", "state": "%T", "memory": "%m", "limit": "%l", "comment": "%k", "folder": "%Z"}
    listing = ["squeue", "--noheader", "--states=all", "--sort=i", f"--format={'|'.join(fields.values())}"]
    lines = subprocess.run(listing, capture_output=True, text=True, check=True).stdout.splitlines()
    jobs = [dict(zip(fields, line.split("|"), strict=True)) for line in lines]
    return [job for job in jobs if job["folder"] == str(folder)]


def starter_project(folder):
    cli(folder.parent, "init", folder)
    return yaml.safe_load((folder / "config/config.yaml").read_text(encoding="utf-8"))


def test_one_core_two_cores_and_slurm_give_the_same_rows(tmp_path):
    ways = {"one core": ["--cores", 1], "two cores": ["--cores", 2], "sur la grappe d'été": ON_SLURM}
    for name, options in ways.items():
        starter_project(tmp_path / name)
        cli(tmp_path / name, "run", *options)
    first, *others = (tmp_path / name for name in ways)
    assert len(slurm_jobs(others[-1])) > len(query(first, "SELECT DISTINCT scenario FROM cases"))
    for table in query(first, "SHOW TABLES")["name"]:
        for folder in others:
            pd.testing.assert_frame_equal(*(query(f, f"FROM {table}") for f in (first, folder)), check_exact=True)


def test_a_portfolio_on_slurm_gives_the_rows_of_a_local_run_and_of_its_homes_alone(tmp_path):
    local, cluster = write_homes(tmp_path / "local"), tmp_path / "cluster"
    starter_project(cluster)
    cli(local, "run")
    cli(write_homes(cluster), "run", *ON_SLURM)
    assert sum("read_rows" in job["comment"] for job in slurm_jobs(cluster)) > 1
    assert_same_rows(local, cluster)
    assert_same_as_alone(cluster)


def test_a_download_stays_on_the_submitting_node(tmp_path):
    folder = tmp_path / "project"
    starter_project(folder)
    with serving() as service:
        service.files["/year.csv"] = GREENSBORO_FILE.read_bytes()
        write_config(folder, {"sites": {"here": {"weather": {"source": "url", "url": f"{service.url}/year.csv"}}}})
        cli(folder, "run", *ON_SLURM, "--until", "read_weather")
    assert len(service.requests) == 1
    assert [job["comment"] for job in slurm_jobs(folder)] == ["rule_read_weather_wildcards_here"]


def test_a_killed_job_is_tried_again_with_twice_the_memory_and_time(tmp_path):
    folder = tmp_path / "project"
    config = starter_project(folder)
    config["scenarios"] = {"village": config["scenarios"]["village"]}
    write_config(folder, config)
    cli(folder, "run", "--until", "check_inputs")

    def attempts():
        return [job for job in slurm_jobs(folder) if "run_cases" in job["comment"]]

    with (tmp_path / "log").open("w") as log:
        run = subprocess.Popen(command("sunsize", "run", *ON_SLURM), cwd=folder, stderr=log)
        while not list(folder.glob("results/logs/run_cases/village-1.*")):
            assert run.poll() is None, (tmp_path / "log").read_text()
            time.sleep(0.05)
        subprocess.run(["scancel", "--signal=KILL", "--full", attempts()[0]["id"]], check=True)
        assert run.wait() == 0, (tmp_path / "log").read_text()
    first, second = attempts()
    assert int(second["memory"].rstrip("M")) == 2 * int(first["memory"].rstrip("M"))
    assert int(second["limit"].partition(":")[0]) == 2 * int(first["limit"].partition(":")[0])
    assert set(query(folder, "FROM cases")["status"]) == {"ok"}
