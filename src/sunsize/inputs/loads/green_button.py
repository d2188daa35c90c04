"""Green Button (ESPI) XML: energy by intervals that start at seconds since 1970, in UTC."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.loads.channels import Channel, joined
from sunsize.inputs.loads.espi import Entry, Feed, Fields
from sunsize.inputs.loads.meter_clock import from_utc
from sunsize.inputs.loads.reading import EXPORTS, LEFT_OUT, USED, Reading
from sunsize.inputs.loads.timing import between_readings
from sunsize.inputs.loads.units import in_kw
from sunsize.inputs.numbers import number_in
from sunsize.inputs.source import Source

_UNITS = {"72": "Wh", "38": "W"}
_DELIVERED, _RECEIVED, _NET = "1", "19", "4"
_REGISTERS = ("1", "2", "3")
_ESTIMATES = ("8", "9", "10", "12")
_OTHER_COMMODITIES = {str(code) for code in range(4, 26)}
_LAST_SECOND = 5_600_000_000  # in 2147

Block = tuple[Entry, Fields]  # with its reading type


def is_xml(source: Source) -> bool:
    return bool(re.match(r"\s*<(\?xml|!|(\w+:)?(feed|entry|IntervalBlock)\b)", "".join(source.first_lines[:20])))


def is_green_button(source: Source) -> bool:
    return is_xml(source) and bool(re.search(r"<(\w+:)?IntervalReading\b|naesb\.org/espi", source.text))


def read_green_button(source: Source, reading: Reading) -> pd.DataFrame:
    feed = Feed(source)
    meters = _electricity_by_meter(feed)
    if not meters:
        raise UserError(f"{reading.name} holds no interval readings of electricity. Download the electric usage.")
    blocks = meters[reading.chosen_meter(list(meters))]
    offset_seconds = _number(feed.first("LocalTimeParameters").fields, "tzOffset", reading, default=0)
    if abs(offset_seconds) > 14 * 3600 or offset_seconds % 900:
        raise UserError(f"{reading.name}: tzOffset is {offset_seconds:g}, which is no zone's. Mend or remove it.")
    by_direction = defaultdict(list)
    for block in blocks:
        direction = block[1].get("flowDirection", "0")
        by_direction[_DELIVERED if direction == "0" else direction].append(block)
    kinds = {_DELIVERED: "load_kw", _RECEIVED: "export_kw"} if _DELIVERED in by_direction else {_NET: "load_kw"}
    reading.ignores("column", "unit", "stamp", "year", "date_order")
    channels = [
        _channel(_best(by_direction[direction]), kind, offset_seconds / 3600, reading)
        for direction, kind in kinds.items()
        if direction in by_direction
    ]
    for channel in channels:
        is_load = "load_kw" in channel.kw
        reading.lists("delivered" if is_load else "received", USED if is_load else EXPORTS, channel.kwh)
    for name, others in meters.items():
        if others is not blocks:
            wh = np.nansum([row[2] for block in _best(others) for row in _rows(*block, reading)])
            reading.lists(f"meter {name}", LEFT_OUT, wh / 1000)
    return joined(channels, reading)


def _electricity_by_meter(feed: Feed) -> dict[str, list[Block]]:
    meters = defaultdict(list)
    for block in feed.entries:
        if block.kind == "IntervalBlock" and block.readings:
            about, point = feed.reading_type(block).fields, feed.owner(block, "UsagePoint")
            is_electric = point.fields.get("kind", "0") == "0" and about.get("commodity") not in _OTHER_COMMODITIES
            if is_electric and about.get("uom", "72") in _UNITS:
                meters[point.own.rpartition("/")[2] or "1"].append((block, about))
    return meters


def _best(blocks: list[Block]) -> list[Block]:
    """A feed may give the same use in several ways: by interval and by day, as energy, demand and a register."""

    def rank(block: Block) -> tuple[bool, bool, bool]:
        entry, about = block
        seconds = entry.readings[0].get("duration", about.get("intervalLength", ""))
        return len(seconds) > 4, about.get("accumulationBehaviour") in _REGISTERS, about.get("uom") == "38"

    best = min(map(rank, blocks))
    return [block for block in blocks if rank(block) == best]


def _channel(blocks: list[Block], kind: str, offset_hours: float, reading: Reading) -> Channel:
    starts, seconds, values = np.array([row for block in blocks for row in _rows(*block, reading)]).T
    if not ((starts > 0) & (starts < _LAST_SECOND) & (seconds >= 0) & (seconds <= 366 * 86400)).all():
        raise UserError(f"{reading.name} has a reading whose start or duration cannot be real. Download it again.")
    lengths = np.where(seconds > 54, np.round(seconds / 60) * 60, np.round(seconds)).astype(np.int64)  # 899 s is 15 min
    if not lengths.any():
        raise UserError(f"{reading.name} does not say how long its intervals are. Download it again.")
    if np.median(lengths) > 22 * 3600:
        raise UserError(f"{reading.name} holds daily or monthly totals. Download hourly or 15-minute usage.")
    utc = pd.DatetimeIndex(starts.astype(np.int64).astype("datetime64[s]"))
    table = pd.DataFrame({kind: values}, from_utc(utc, reading, offset_hours, place_known=bool(offset_hours)))
    channel, about = Channel(table[lengths > 0], lengths[lengths > 0]), blocks[0][1]
    if "uom" not in about:
        reading.warn("The file names no unit, and was read as Wh, which is usual.")
    estimates = sum(fields.get("quality") in _ESTIMATES for block, _ in blocks for fields in block.readings)
    if estimates and kind == "load_kw":
        reading.warn(f"Readings that are estimates or doubtful: {estimates} of {len(table)}.")
    unit = _UNITS[about.get("uom", "72")]
    if about.get("accumulationBehaviour") in _REGISTERS and channel.kw[kind].sort_index().is_monotonic_increasing:
        ends = channel.kw.index + channel.seconds.astype("timedelta64[s]")
        return between_readings(channel.kw.set_axis(ends), pd.Timedelta(seconds=channel.seconds.min()), unit, reading)
    return Channel(in_kw(channel.kw, unit, channel.seconds), channel.seconds)


def _rows(block: Entry, about: Fields, reading: Reading) -> list[tuple[float, float, float]]:
    """The start, length and value of each reading. One without a time follows on from the last."""
    power = _number(about, "powerOfTenMultiplier", reading, default=0)
    if abs(power) > 12:
        raise UserError(f"{reading.name}: powerOfTenMultiplier is {power:g}, which cannot be real. Download it again.")
    usual, end = (
        _number(about, "intervalLength", reading, default=0),
        _number(block.fields, "start", reading, default=0),
    )
    rows = []
    for fields in block.readings:
        start, seconds = _number(fields, "start", reading, default=end), _number(fields, "duration", reading, usual)
        rows.append((start, seconds, _number(fields, "value", reading, default=np.nan) * 10**power))
        end = start + seconds
    return rows


def _number(fields: Fields, name: str, reading: Reading, default: float) -> float:
    try:
        return number_in(fields[name]) if name in fields else default
    except ValueError:
        found = fields[name][:20]
        raise UserError(
            f'{reading.name}: a <{name}> holds "{found}", but must be a number. Download it again.'
        ) from None
