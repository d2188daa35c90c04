"""What tests share: running the product as a user would, and small input files."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import sunsize
from benchmarks.harness import reference_folder
from sunsize.config.sites import sample_folder
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config
from sunsize.public_files import TESTS_FOLDER
from sunsize.timeline.series import Location, Weather

ROOT = Path(__file__).parents[1]
GREENSBORO_FILE = sample_folder() / "723170TYA.CSV"
GREENSBORO = {"weather": {"source": "sample", "name": "greensboro"}}
YEAR = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")


def reference_file(pattern):
    """The one real file that matches, or a skip where the reference data is absent."""
    (path,) = reference_files(pattern)
    return path


def reference_files(pattern):
    folder = reference_folder()
    if folder is None:
        pytest.skip("It needs public files, which `sunsize fetch --tests` downloads")
    paths = sorted(folder.glob(pattern))
    if not paths and pattern.startswith("corpora/") and folder == ROOT / TESTS_FOLDER:
        pytest.skip("It needs a corpus that is too large to fetch. docs/development.md says where it is from")
    assert paths, f"no reference file matches {pattern}"
    return paths


def public_totals():
    return yaml.safe_load((ROOT / "tests/public_totals.yaml").read_text(encoding="utf-8"))


def from_file(path):
    return {"source": "file", "path": str(path)}


def run_one(scenario, **sections):
    """The tables of a scenario with one case, run in this process."""
    config = parse_config({**sections, "scenarios": {"test": scenario}})
    (case,) = config.cases
    return sunsize.run_case(config, case)


def write_series(path, values, heading="load_kw", index=YEAR):
    pd.Series(values, index, name=heading).to_csv(path)
    return path


def made_up_weather(index=YEAR, latitude=34.0, **columns):
    values = {"ghi_w_m2": 0.0, "dni_w_m2": 0.0, "dhi_w_m2": 0.0, "temp_air_c": 15.0, "wind_speed_m_s": 1.0} | columns
    table = pd.DataFrame({name: np.broadcast_to(value, len(index)) for name, value in values.items()}, index)
    return Weather(table, Location(latitude, -83.0, 0.0, -5.0), typical=True)


def write_config(folder, config, name="config/config.yaml"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def command(program, *arguments):
    return [str(Path(sys.executable).with_name(program)), *map(str, arguments)]


def cli(folder, *arguments, succeeds=True, **options):
    """Run `sunsize` in a folder. Returns all that it printed."""
    done = subprocess.run(
        command("sunsize", *arguments),
        cwd=folder,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def query(folder, sql):
    with sunsize.open_results(folder / "results/results.duckdb") as database:
        return database.execute(sql).df()


def run_in_folder(folder, config):
    """Every job of a config, in this process: the workflow's results without its start-up time."""
    graph = JobGraph(parse_config(config), ROOT / "workflow", folder / "results")
    run_jobs(graph, graph.report)
    return folder
