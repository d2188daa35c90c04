"""From a path to the records that it holds, with the format recognised from the content."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError
from sunsize.inputs.source import Source, open_sources
from sunsize.inputs.weather import epw, pvgis, sam, surfrad, table, tmy
from sunsize.inputs.weather.codes import without_codes
from sunsize.inputs.weather.record import Record, in_typical_year

_FIXED_LAYOUTS: dict[Callable[[Source], bool], Callable[[Source], Record]] = {
    epw.is_epw: epw.read_epw,
    tmy.is_tmy3: tmy.read_tmy3,
    tmy.is_tmy2: tmy.read_tmy2,
    pvgis.is_pvgis_json: pvgis.read_pvgis_json,
    pvgis.is_pvgis_csv: pvgis.read_pvgis_csv,
    surfrad.is_surfrad: surfrad.read_surfrad,
}
_RECOGNISERS = [*_FIXED_LAYOUTS, sam.is_sam, table.is_table]
_TABLE_KEYS = (
    "daylight_saving",
    "stamp",
    "date_order",
    "decimal_mark",
    "columns",
    "unit",
)  # SAM CSV takes the last three


def is_weather(source: Source) -> bool:
    return any(recognises(source) for recognises in _RECOGNISERS)


def records_in(path: Path, keys: WeatherReading, owner: str) -> list[Record]:
    """Of an archive with the same weather in several formats, those of the first format."""
    sources = open_sources(path)
    for recognises in _RECOGNISERS:
        if found := [source for source in sources if recognises(source)]:
            return [_read(source, recognises, keys, owner) for source in found]
    if keys.columns.ghi and len(sources) == 1:
        return [_read(sources[0], table.is_table, keys, owner)]
    raise UserError(
        f"{path} is not weather in a known format. Give TMY2, TMY3, EPW, NSRDB, SAM CSV, PVGIS, SURFRAD, or a table "
        f"of `time` and `ghi`. If it is a table with another heading, set `columns: {{ghi: HEADING}}` {owner}".rstrip()
        + "."
    )


def _read(source: Source, recognises: Callable[[Source], bool], keys: WeatherReading, owner: str) -> Record:
    if recognises in _FIXED_LAYOUTS:
        record = _FIXED_LAYOUTS[recognises](source)
        for column in record.table:
            record.table[column] = without_codes(record.table[column], column)
        idle = list(filter(keys.changed, _TABLE_KEYS))
    elif recognises is sam.is_sam:
        record, idle = sam.read_sam(source, keys, owner), list(filter(keys.changed, _TABLE_KEYS[:3]))
    else:
        record, idle = table.read_table(source, keys, owner), []
    if idle:
        raise UserError(f"{source.name} is in the format {record.format}, which settles `{idle[0]}`. Remove that key.")
    if not record.typical:
        return record
    rows, warnings = in_typical_year(record.table)
    return replace(record, table=rows, warnings=(*record.warnings, *warnings))
