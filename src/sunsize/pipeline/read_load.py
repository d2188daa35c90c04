"""The job that validates one load file, or several that make one load, and stores it."""

from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from sunsize.config.loads import LoadSource
from sunsize.inputs.loads.part_year import Shape
from sunsize.inputs.loads.read import read_load
from sunsize.pipeline.store import open_load, save_series
from sunsize.pipeline.used_loads import shared_offset_hours


def run(
    output: Path, name: str, load: dict[str, Any], files: list[str], parts: dict[str, str], weather: list[str]
) -> None:
    """`parts` holds the stored load that `fill_from` names, and `weather` that of the sites where this one is used."""
    keys: Any = TypeAdapter(LoadSource).validate_python(load)
    shape = next((Shape(part, open_load(path), shared_offset_hours(weather)) for part, path in parts.items()), None)
    save_series(read_load(list(map(Path, files)), keys, f'on load "{name}"', shape), output)
