import shutil

import pytest

from tests.helpers import cli, write_config, write_series
from tests.workflow.small_project import CONFIG


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first_run")
    write_series(folder / "meter.csv", 1.0)
    write_config(folder, CONFIG)
    cli(folder, "run")
    return folder


@pytest.fixture
def project(first_run, tmp_path):
    """The small project after one good run, to change at will."""
    return shutil.copytree(first_run, tmp_path / "project")
