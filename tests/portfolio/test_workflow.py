"""A portfolio through the real workflow."""

import os
import signal

import pytest

from tests.helpers import cli, query
from tests.portfolio.town import assert_same_as_alone, assert_same_rows, write_homes, write_meter
from tests.workflow.small_project import batches_to_run
from tests.workflow.test_faults import run_until

pytestmark = pytest.mark.slow


def test_one_core_two_cores_a_killed_run_and_each_home_alone_give_the_same_rows(tmp_path):
    one, killed = write_homes(tmp_path / "one"), write_homes(tmp_path / "killed")
    assert "(1 failed)" in " ".join(cli(one, "run", "--cores", 1).split())
    run = run_until(killed, "inputs/rows/*/inputs/loads/*.parquet")
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    cli(killed, "run", "--cores", 2)
    assert len(list(killed.glob("results/cases/*"))) > 1
    assert_same_rows(one, killed)
    assert_same_as_alone(one)

    write_meter(killed / "broken.csv", 1)
    assert len(batches_to_run(killed)) == 1
    cli(killed, "run")
    assert set(query(killed, "FROM cases")["status"]) == {"ok"}
