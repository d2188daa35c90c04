"""Australia's NEM12 meter files: a record for each channel and day, in market time, UTC+10 all year."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from sunsize.errors import UserError, listing
from sunsize.file_size import check_table_size
from sunsize.inputs.date_spellings import date_in
from sunsize.inputs.loads.channels import Channel, joined
from sunsize.inputs.loads.meter_clock import from_utc
from sunsize.inputs.loads.reading import EXPORTS, LEFT_OUT, USED, Reading
from sunsize.inputs.loads.units import in_kw, kilo_of, unit_named_in
from sunsize.inputs.numbers import NO_VALUE, is_number, number_in
from sunsize.inputs.source import Source, cells_of
from sunsize.inputs.stamps import FIRST_YEAR, LAST_YEAR
from sunsize.timeline.calendar import HOUR

_MARKET_HOURS = 10
_KINDS = {"E": "load_kw", "B": "export_kw"}  # the market calls E "export", as it leaves the grid
_CONTROLLED = "E2"
_QUALITY = re.compile(r"[AEFNSV]\d{0,2}")


@dataclass(frozen=True)
class _Block:
    """What a 200 record says of the days below it."""

    meter: str
    suffix: str
    unit: str | None
    minutes: int


@dataclass(frozen=True)
class _Day:
    block: _Block
    values: np.ndarray
    quality: np.ndarray  # a letter for each value
    updated: str


@dataclass
class _Records:
    days: defaultdict[tuple[str, str], dict[date, _Day]] = field(default_factory=lambda: defaultdict(dict))
    order: list[str] = field(default_factory=list)  # the kind of each record
    resent: int = 0


def is_nem12(source: Source) -> bool:
    rows = [_with_whole_codes(cells) for cells in source.first_rows[:30] if cells]
    has_header = any(cells[0] == "100" and "".join(cells[1:2]).upper() in ("NEM12", "NEM13") for cells in rows)
    pairs = pairwise(rows)
    return has_header or any(first[0] == "200" and len(first) > 8 and second[0] == "300" for first, second in pairs)


def read_nem12(source: Source, reading: Reading) -> pd.DataFrame:
    records = _parsed(source, reading.name)
    if "250" in records.order:
        raise UserError(
            f"{reading.name} is NEM13, which holds no intervals. Ask the retailer for interval data, NEM12."
        )
    if records.order[:1] != ["100"] or "900" in records.order[:-1]:
        reading.warn("The file lacks its header record, or goes on after an end record. All of it was read.")
    if records.order[-1:] != ["900"]:
        reading.warn("The file lacks its end record, so it may be cut off.")
    if records.resent:
        reading.warn(f"Days that are given more than once: {records.resent}. The latest version of each was used.")
    meter, kinds = _chosen_channels(records, reading)
    reading.ignores("unit", "stamp", "year", "date_order")
    reading.facts["column"] = " + ".join(suffix for suffix, kind in kinds.items() if kind == "load_kw")
    for (own, suffix), days in records.days.items():
        kind = kinds.get(suffix) if own == meter else None
        if kind or suffix[:1] in _KINDS:
            name = f"{own} {suffix}" if own != meter else suffix
            reading.lists(name, {"load_kw": USED, "export_kw": EXPORTS}.get(kind or "", LEFT_OUT), _kwh_in(days))
    return joined([_channel(records.days[meter, suffix], kind, reading) for suffix, kind in kinds.items()], reading)


def _kwh_in(days: dict[date, _Day]) -> float:
    return sum(np.nansum(day.values) * kilo_of(day.block.unit or "kWh") for day in days.values())


def _chosen_channels(records: _Records, reading: Reading) -> tuple[str, dict[str, str]]:
    meters = list(dict.fromkeys(meter for meter, _ in records.days))
    using = list(dict.fromkeys(meter for meter, suffix in records.days if suffix.startswith("E")))
    if not meters:
        raise UserError(f"{reading.name} holds no readings. Download it again.")
    meter = reading.chosen_meter(meters if reading.keys.meter else using or meters)
    if len(meters) > 1 and not reading.keys.meter:
        reading.warn(f"Of the file's {len(meters)} meters, the only one with consumption was read.")
    suffixes = [suffix for own, suffix in records.days if own == meter]
    kinds = {suffix: _KINDS[suffix[:1]] for suffix in suffixes if suffix[:1] in _KINDS}
    wanted = {name.strip().upper(): "load_kw" for name in reading.columns}
    if not wanted:
        return meter, kinds
    if absent := [suffix for suffix in wanted if suffix not in suffixes]:
        raise reading.unclear(f"has no channel {absent[0]}. It has {listing(suffixes)}", "`column` to one of them")
    return meter, {suffix: kind for suffix, kind in kinds.items() if kind == "export_kw"} | wanted


def _channel(days: dict[date, _Day], kind: str, reading: Reading) -> Channel:
    kw, starts, seconds = [], [], []
    for midnight, day in days.items():
        if day.block.unit is None:
            raise UserError(
                f"{reading.name}: channel {day.block.suffix} is not in Wh, kWh or MWh. Mend its 200 record."
            )
        kw.append(np.where(day.quality == "N", np.nan, day.values))
        starts.append(np.datetime64(midnight, "m") + np.arange(len(day.values)) * day.block.minutes)
        seconds.append(np.full(len(day.values), day.block.minutes * 60))
    units = np.repeat([day.block.unit for day in days.values()], [len(values) for values in kw])
    utc = pd.DatetimeIndex(np.concatenate(starts).astype("datetime64[us]")) - _MARKET_HOURS * HOUR
    energy = pd.DataFrame({kind: np.concatenate(kw)}, from_utc(utc, reading, _MARKET_HOURS, place_known=True))
    lengths = np.concatenate(seconds)
    for unit in np.unique(units):
        own = units == unit
        energy.loc[own] = in_kw(energy[own], unit, lengths[own])
    estimates = sum(np.isin(day.quality, ["E", "F", "S"]).sum() for day in days.values())
    if estimates and kind == "load_kw":
        reading.warn(f"Readings that are estimates or substitutes, and not measured: {estimates} of {len(energy)}.")
    return Channel(energy, lengths, is_controlled=next(iter(days.values())).block.suffix == _CONTROLLED)


def _parsed(source: Source, name: str) -> _Records:
    check_table_size(name, source.text.count("\n"), 1)
    check_table_size(name, source.text.count(source.separator) // 10, 1)
    records, block, day = _Records(), None, None
    for number, line in enumerate(source.text.split("\n"), start=1):
        cells = _with_whole_codes(cells_of(line, source.separator))
        if not cells or not (cells[0].isdigit() or day):  # titles
            continue
        try:
            if cells[0] == "200":
                block = _block(cells)
            elif cells[0] == "300":
                if block is None:
                    raise ValueError("a 300 record needs a 200 record above it")
                midnight, day = _day(cells, block)
                days = records.days[block.meter, block.suffix]
                records.resent += midnight in days
                if midnight not in days or day.updated >= days[midnight].updated:
                    days[midnight] = day
            elif cells[0] == "400" and day:
                _mark_quality(cells, day)
            elif cells[0] not in ("100", "250", "500", "550", "900") and records.order[-1:] != ["900"]:
                raise ValueError("it is no NEM12 record")
        except ValueError as error:
            raise UserError(f"{name}, line {number}: {error}. Mend that line, or download the file again.") from None
        if cells[0].isdigit():
            records.order.append(cells[0])
    return records


def _with_whole_codes(cells: list[str]) -> list[str]:
    """A table that went through pandas has 300.0 for 300."""
    return [re.sub(r"\.0$", "", cell) for cell in cells[:9]] + cells[9:]


def _block(cells: list[str]) -> _Block:
    minutes = int(number_in(cells[8])) if len(cells) > 8 and is_number(cells[8]) else 0
    if minutes <= 0 or 1440 % minutes:
        raise ValueError("the ninth field of a 200 record must be the interval in minutes, such as 30")
    return _Block(cells[1], cells[4].upper(), unit_named_in(cells[7]), minutes)


def _day(cells: list[str], block: _Block) -> tuple[date, _Day]:
    count = 1440 // block.minutes
    midnight, has_year = date_in("".join(cells[1:2]), "dmy")
    if midnight is None or not has_year or not FIRST_YEAR <= midnight.year <= LAST_YEAR:
        raise ValueError("the second field of a 300 record must be a date such as 20230131")
    quality, *rest = cells[2 + count :] or [""]
    if not _QUALITY.fullmatch(quality.upper()):
        raise ValueError(f"a day of {block.minutes}-minute intervals must have {count} values, and then its quality")
    try:
        values = np.array([np.nan if cell.lower() in NO_VALUE else number_in(cell) for cell in cells[2 : 2 + count]])
    except ValueError:
        raise ValueError("a reading is not a number") from None
    return midnight, _Day(block, values, np.full(count, quality[0].upper()), "".join(rest[2:3]))


def _mark_quality(cells: list[str], day: _Day) -> None:
    first, last = (int(cell) if re.fullmatch("[0-9]{1,4}", cell) else 0 for cell in [*cells, "", ""][1:3])
    if not (1 <= first <= last <= len(day.values) and _QUALITY.fullmatch("".join(cells[3:4]).upper())):
        raise ValueError("a 400 record must give the first and last interval, and their quality")
    day.quality[first - 1 : last] = cells[3][0].upper()
