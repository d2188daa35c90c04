"""What kind of file this is, and how it is understood."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sunsize.config.loads import UNITS, LoadKeys
from sunsize.config.messages import explain
from sunsize.errors import UserError
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.loads.inspect import inspect_load
from sunsize.inputs.loads.read import format_of
from sunsize.inputs.loads.units import unit_named_in
from sunsize.inputs.source import Source, open_sources
from sunsize.inputs.tariffs.inspect import inspect_tariff, is_tariff
from sunsize.inputs.weather.inspect import inspect_weather, is_weather

_WEATHER_KEYS = {"latitude", "longitude", "elevation_m"}
_LOAD_KEYS = {"meter", "annual_kwh"}


def inspect_file(path: Path, options: dict[str, Any]) -> dict[str, Any]:
    sources = open_sources(path)
    if any(map(is_tariff, sources)):
        _refuse_others(options, {"label"}, path, "tariff")
        return {"kind": "tariff", **inspect_tariff(path, options)}
    if any(is_weather(source) and not _is_rather_load(source, options) for source in sources):
        return {"kind": "weather", **inspect_weather(path, options)}
    _refuse_others(options, set(LoadKeys.model_fields), path, "load")
    try:
        keys = LoadKeys.model_validate(options)
    except ValidationError as error:
        raise UserError("\n".join(explain(error, options, []))) from None
    return {"kind": "load", **inspect_load(path, sources, keys)}


def _is_rather_load(source: Source, options: dict[str, Any]) -> bool:
    """A logger's table may hold both."""
    if _WEATHER_KEYS & set(options):
        return False
    if _LOAD_KEYS & set(options) or options.get("unit", "").lower() in map(str.lower, UNITS):
        return True
    headings = [heading.lower() for cells in source.first_rows[: heading_line_of(source)][-1:] for heading in cells]
    return format_of(source) in ("openei", "resstock") or any("load" in h and unit_named_in(h) for h in headings)


def _refuse_others(options: dict[str, Any], known: set[str], path: Path, kind: str) -> None:
    if others := [f"--{name.replace('_', '-')}" for name in options if name not in known]:
        raise UserError(f"{path} is taken for a {kind} file, to which {others[0]} does not apply. Leave that out.")
