"""The package as a user gets it: in a new environment, run in an empty folder."""

import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT, command, query

pytestmark = pytest.mark.slow

OUTSIDE_THE_CHECKOUT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def call(*arguments, folder):
    done = subprocess.run(arguments, cwd=folder, env=OUTSIDE_THE_CHECKOUT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def from_a_wheel(folder):
    """With the locked versions."""
    call(*command("uv", "build", "--wheel", "--out-dir", folder, ROOT), folder=folder)
    install = ["pip", "install", "--python", "venv", "--compile-bytecode", "--constraint", ROOT / "requirements.lock"]
    call(*command("uv", *install, *folder.glob("*.whl")), folder=folder)


def from_a_git_url(folder):
    """With the newest versions, as pip chooses them. This installs the last commit, not the working tree."""
    call("venv/bin/pip", "install", f"git+{ROOT.as_uri()}", folder=folder)


@pytest.mark.parametrize("install", [from_a_wheel, from_a_git_url])
def test_init_then_run_gives_the_report(tmp_path, install):
    call(sys.executable, "-m", "venv", "venv", folder=tmp_path)
    install(tmp_path)
    project = tmp_path / "mon projet d'été"
    project.mkdir()
    for step in ("init", "run"):
        call(tmp_path / "venv/bin/sunsize", step, folder=project)
    cases = query(project, "FROM cases")
    assert set(cases["status"]) == {"ok"}
    report = (project / "results/report.html").read_text(encoding="utf-8")
    assert report.count('class="scenario"') == cases["scenario"].nunique()
