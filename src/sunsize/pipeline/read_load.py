"""The job that validates one load and stores it."""

from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from sunsize.config.loads import LoadSource, StandardLoad
from sunsize.inputs.loads.read import read_load
from sunsize.inputs.loads.standard import standard_load
from sunsize.pipeline.store import save_series


def run(output: Path, name: str, load: dict[str, Any], files: list[str]) -> None:
    settings: Any = TypeAdapter(LoadSource).validate_python(load)
    if isinstance(settings, StandardLoad):
        save_series(standard_load(settings), output)
    else:
        (file,) = files
        save_series(read_load(Path(file), settings, f'on load "{name}"'), output)
