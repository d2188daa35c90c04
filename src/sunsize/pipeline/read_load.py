"""The job that validates one load file, or several that make one load, and stores it."""

from pathlib import Path
from typing import Any

from sunsize.inputs.loads.meter_columns import own_columns
from sunsize.inputs.loads.part_year import Shape
from sunsize.inputs.loads.read import read_load
from sunsize.pipeline.declared import adapter_of
from sunsize.pipeline.store import open_load, save_series
from sunsize.pipeline.used_loads import shared_offset_hours


def run(
    output: Path,
    name: str,
    load: dict[str, Any],
    files: list[str],
    parts: dict[str, str],
    weather: list[str],
    of_row: bool = False,
) -> None:
    """`parts` holds the stored load that `fill_from` names, and `weather` that of the sites where this one is used."""
    keys: Any = adapter_of("loads").validate_python(load)
    shape = next((Shape(part, open_load(path), shared_offset_hours(weather)) for part, path in parts.items()), None)
    sources = own_columns(Path(files[0]), keys) if of_row and len(files) == 1 else None
    save_series(read_load(list(map(Path, files)), keys, f'on load "{name}"', shape, sources), output)
