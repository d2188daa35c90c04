"""What kind of file this is, and how it is understood."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from sunsize.config.base import Settings
from sunsize.config.demand import BillKeys
from sunsize.config.loads import LoadKeys, StandardLoad
from sunsize.config.messages import explain
from sunsize.config.table_keys import UNITS, PriceKeys, PvFileKeys, SpellingKeys
from sunsize.config.tariffs import RecordTerms
from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError, warning_row
from sunsize.inputs.charging_records import inspect_charging_records, is_charging_records
from sunsize.inputs.demand.standard import standard_load
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.loads.bill_file import may_be_bills
from sunsize.inputs.loads.inspect import inspect_bills, inspect_load
from sunsize.inputs.loads.part_year import Shape
from sunsize.inputs.loads.read import format_of, read_load
from sunsize.inputs.loads.units import unit_named_in
from sunsize.inputs.pv_file import inspect_pv
from sunsize.inputs.source import Source, open_sources
from sunsize.inputs.tariffs.inspect import inspect_tariff
from sunsize.inputs.tariffs.price_file import inspect_prices, is_prices
from sunsize.inputs.tariffs.read import is_tariff
from sunsize.inputs.weather.formats import is_weather
from sunsize.inputs.weather.inspect import inspect_weather

Keys = TypeVar("Keys", bound=Settings)

_OPTIONS = {
    "tariff": {"label", "power_factor", "feed_in_option", "controlled_load_option", "holidays"},
    "weather": {*WeatherReading.model_fields, "column"},
    "price": set(PriceKeys.model_fields),
    "charging": {"location", "date_order"},
    "pv": set(PvFileKeys.model_fields),
    "bills": set(BillKeys.model_fields),
    "load": set(LoadKeys.model_fields),
}


def inspect_file(path: Path | Sequence[Path], options: dict[str, Any]) -> dict[str, Any]:
    """`options` are keys of the config, and perhaps `kind`."""
    paths, options = [path] if isinstance(path, Path) else list(path), dict(options)
    sources = open_sources(paths[0])
    kind = options.pop("kind", None) or _kind_of(sources, options)
    if others := [f"--{name.replace('_', '-')}" for name in options if name not in _OPTIONS[kind]]:
        raise UserError(
            f"{paths[0]} is taken for a {kind} file, to which {others[0]} does not apply. Leave that out, or say what "
            "the file is with --kind."
        )
    if len(paths) > 1 and kind in ("tariff", "charging", "bills"):
        raise UserError(f"{paths[0]} is taken for a {kind} file, and those are read one at a time. Name only one.")
    facts = _facts(kind, paths, sources, options)
    return {"kind": kind, **facts, "warnings": [warning_row(warning)["message"] for warning in facts["warnings"]]}


def _facts(kind: str, paths: list[Path], sources: list[Source], options: dict[str, Any]) -> dict[str, Any]:
    match kind:
        case "tariff":
            return inspect_tariff(paths[0], _keys(RecordTerms, options))
        case "weather":
            return inspect_weather(paths, options)
        case "price":
            return inspect_prices(paths, _keys(PriceKeys, options))
        case "pv":
            return inspect_pv(paths, _keys(PvFileKeys, options))
        case "bills":
            return inspect_bills(paths[0], _keys(BillKeys, options))
        case "charging":
            return inspect_charging_records(paths[0], options.pop("location", None), _keys(SpellingKeys, options))
    keys = _keys(LoadKeys, options)
    return inspect_load(paths, sources, keys, _shape(keys.fill_from) if keys.fill_from else None)


def _shape(name: str) -> Shape:
    """Without a config there are no other loads, so it is a standard profile or a file."""
    if Path(name).is_file():
        return Shape(name, read_load(Path(name), LoadKeys()))
    return Shape(name, standard_load(_keys(StandardLoad, {"source": "standard", "profile": name, "annual_kwh": 1000})))


def _keys(model: type[Keys], options: dict[str, Any]) -> Keys:
    try:
        return model.model_validate(options)
    except ValidationError as error:
        raise UserError("\n".join(explain(error, options, []))) from None


def _kind_of(sources: list[Source], options: dict[str, Any]) -> str:
    """By the content, unless an option suits only one kind: a logger's table may hold weather and a load."""
    unit, first = options.get("unit", "").lower(), sources[0]
    as_load = unit in map(str.lower, UNITS) or {"meter", "annual_kwh", "register", "export_meter"} & set(options)
    if any(map(is_tariff, sources)):
        return "tariff"
    if "columns" in options or ("column" in options and "latitude" in options):
        return "weather"
    if "rated_kw" in options:
        return "pv"
    has_place = {"latitude", "longitude", "elevation_m"} & set(options)
    if any(is_weather(source) and (has_place or not (as_load or _is_rather_load(source))) for source in sources):
        return "weather"
    if "per_" in unit or (not as_load and is_prices(first)):
        return "price"
    if "location" in options or (not as_load and is_charging_records(first)):
        return "charging"
    return "bills" if set(options) <= _OPTIONS["bills"] and len(sources) == 1 and may_be_bills(first) else "load"


def _is_rather_load(source: Source) -> bool:
    headings = [heading.lower() for cells in source.first_rows[: heading_line_of(source)][-1:] for heading in cells]
    return format_of(source) in ("openei", "resstock") or any("load" in h and unit_named_in(h) for h in headings)
