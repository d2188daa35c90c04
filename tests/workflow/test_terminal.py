"""What a run prints."""

import os
import pty
import signal
import subprocess
from contextlib import suppress

import pytest

from tests.helpers import ROOT, cli, command, query, write_config
from tests.workflow.small_project import with_village
from tests.workflow.test_faults import run_until

pytestmark = pytest.mark.slow


def test_a_terminal_gets_a_bar_and_the_answers_while_the_log_gets_the_rest(project):
    (project / "results/summary.xlsx").unlink()
    screen, device = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    run = subprocess.Popen(command("sunsize", "run"), cwd=project, stdout=device, stderr=device, env=environment)
    os.close(device)
    shown = b""
    with suppress(OSError):  # how a terminal says that its program has ended
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    assert run.wait() == 0
    assert all(words in shown.decode() for words in ("0/2 jobs", "village: For 5 homes", "roof: Each kW"))
    assert "Building DAG" not in shown.decode()
    assert "Building DAG" in max((project / ".snakemake/log").iterdir()).read_text()
    assert (project / "results/summary.xlsx").exists()


def test_snakemake_ends_with_the_same_answers_and_verbose_shows_its_output(project):
    again = cli(project, "run")
    assert again.startswith("Nothing to be done")
    assert len(again.splitlines()) < 24
    arguments = ["--snakefile", ROOT / "Snakefile", "--cores", 1, "--forcerun", "write_report"]
    plain = subprocess.run(command("snakemake", *arguments), cwd=project, text=True, capture_output=True, check=True)
    assert again.partition("\n")[2] in plain.stderr
    assert "Building DAG" in cli(project, "run", "--verbose")
    assert "village" not in cli(project, "run", "--until", "check_inputs")
    assert "unrecognized arguments: --nonsense" in cli(project, "run", "--nonsense", succeeds=False)


def test_a_bad_file_gives_its_message_once_and_nothing_else(project):
    (project / "meter.csv").write_text("time,load_kw\n")
    message, advice = cli(project, "run", succeeds=False).strip().split("\n\n")
    assert "meter.csv" in message
    assert advice.startswith("Mend that and run again")


def test_ctrl_c_says_how_to_go_on(project):
    write_config(project, with_village(homes=2))
    run = run_until(project, "logs/run_cases/village-1.*.log", stderr=subprocess.PIPE)
    os.killpg(run.pid, signal.SIGINT)
    assert run.communicate()[1].decode().strip().startswith("Stopped. Finished jobs are kept: run the same command")
    assert run.returncode == 130
    assert "For 2 homes" in cli(project, "run")
    assert set(query(project, "FROM cases")["status"]) == {"ok"}


def test_a_config_named_in_snakemakes_way_needs_no_default_beside_it(project):
    (project / "config/config.yaml").rename(project / "mine.yaml")
    assert "Building DAG" in cli(project, "run", "--dry-run", "--configfile=mine.yaml")
