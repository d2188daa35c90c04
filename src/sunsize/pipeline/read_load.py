"""The job that validates one load file and stores it."""

from pathlib import Path
from typing import Any

from sunsize.config.loads import FileLoad
from sunsize.inputs.loads.read import read_load
from sunsize.pipeline.store import save_series


def run(output: Path, load: dict[str, Any], files: list[str]) -> None:
    save_series(read_load(FileLoad.model_validate(load)), output)
