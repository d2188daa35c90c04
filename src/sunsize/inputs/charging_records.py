"""Records of charging sessions: when each car came and went, and the energy that it took."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sunsize.config.table_keys import SpellingKeys
from sunsize.errors import UserError, suggest
from sunsize.inputs.date_spellings import DateOrder, order_shown_by
from sunsize.inputs.dates import Stamps, read_stamps
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import heading_line_of, is_date
from sunsize.inputs.source import Source, open_source

# Headings without their spaces and signs, the likeliest first. A time's may go on with `date`, `time` or a zone.
_TIME_WORDS = {
    "arrival": "arrival|arrive|created|connect|connection|plugin|pluggedin|sessionstart|chargingstart|start",
    "departure": "departure|depart|ended|disconnect|disconnection|plugout|unplugged|sessionend|chargingend|end|stop",
}
_HEADINGS = {
    "energy_kwh": "energykwh|kwh|kwhtotal|totalkwh|kwhdelivered|energydeliveredkwh|consumedkwh|energy|totalenergy",
    "car": "car|carid|vehicle|vehicleid|user|userid|driver|driverid",
    "location": "location|locationid|site|siteid",
}
_SAMPLE_ROWS = 100
_MOST_KWH = 1000  # a lorry's battery


@dataclass(frozen=True)
class ChargingRecords:
    table: pd.DataFrame  # car, arrival, departure, energy_kwh, in order of arrival
    in_utc: bool  # if not, the times are the site's wall clock
    warnings: tuple[str, ...]


def read_charging_records(
    path: str | Path, location: str | None = None, date_order: DateOrder | None = None
) -> ChargingRecords:
    source = open_source(path)
    rows, warnings = _at_location(Rows.of(source, heading_line_of(source)), location)
    energy = _heading(rows, "energy_kwh")
    if energy is None:
        raise _missing(rows, "energy_kwh")
    times = {name: _time_headings(rows, name) for name in _TIME_WORDS}

    energy_kwh = rows.numbers(energy, gaps=True) / (1000 if rows.units.get(energy, "").strip("()[]") == "wh" else 1)
    if (wrong := (energy_kwh < 0) | (energy_kwh > _MOST_KWH)).any():
        raise rows.mistake(energy, wrong.idxmax(), f"between 0 and {_MOST_KWH} kWh")
    unfinished = energy_kwh.isna() | (rows.text(times["departure"][0]).fillna("").str.lower().isin(["", "na", "nan"]))
    if unfinished.all():
        raise UserError(f"{rows.name} has no record with both a departure and an energy. Save or download it again.")
    warnings += _dropped(unfinished, "have no departure or no energy")
    rows = rows.where(~unfinished)

    arrival, departure = (read_stamps(rows, headings, date_order, "under `fleet`") for headings in times.values())
    in_utc = arrival.offset_hours is not None
    if in_utc != (departure.offset_hours is not None):
        raise UserError(f"{rows.name} names a zone for only one of arrival and departure. Name it for both or neither.")
    car = _heading(rows, "car")
    table = pd.DataFrame(
        {
            "car": _labels(rows, car).fillna("unknown") if car else "unknown",
            "arrival": _times(arrival),
            "departure": _times(departure),
            "energy_kwh": energy_kwh[~unfinished],
        },
        rows.cells.index,
    )
    backwards = table["departure"] < table["arrival"]
    if backwards.any() and 20 * backwards.sum() > len(table):
        raise rows.mistake(times["departure"][-1], backwards.idxmax(), "later than the arrival")
    repeated = rows.cells.duplicated() & (car is not None)  # without names, like rows may be different cars
    warnings += _dropped(backwards, "end before they start") + _dropped(repeated, "repeat others")
    table = table[~backwards & ~repeated].sort_values(list(table.columns[[1, 2, 0, 3]]), ignore_index=True)
    return ChargingRecords(table, in_utc, tuple(warnings))


def is_charging_records(source: Source) -> bool:
    """A meter's rows have a start, an end and an energy too, but each lasts as long as the others."""
    line = heading_line_of(source)
    headings = [_bare(heading.lower()) for heading in source.first_rows[line - 1]] if line else []
    if not set(headings) & set(_HEADINGS["energy_kwh"].split("|")):
        return False
    try:
        rows = Rows.of(source, line, last_line=line + _SAMPLE_ROWS)
        times = [_time_headings(rows, name) for name in _TIME_WORDS]
        if times[0][0] == "arrival":
            return True
        rows = rows.where(rows.text(times[1][0]).fillna("").map(is_date))
        order = order_shown_by(rows.text(times[0][0]).dropna().str.split().str[0].tolist()) or "dmy"
        arrival, departure = (read_stamps(rows, own, order).times for own in times)
    except UserError:
        return False
    stays = (departure - arrival).round("min")
    return bool(stays.nunique() > len(stays) / 2 and (arrival != arrival.normalize()).any())


def inspect_charging_records(path: Path, location: str | None, keys: SpellingKeys) -> dict[str, Any]:
    records = read_charging_records(path, location, keys.date_order)
    table = records.table
    return {
        "format": "table",
        "times_in": "UTC" if records.in_utc else "the site's wall clock",
        "start": table["arrival"].min().isoformat(),
        "end": table["departure"].max().isoformat(),
        "sessions": len(table),
        "cars": int(table["car"].nunique()),
        "total_kwh": round(float(table["energy_kwh"].sum()), 3),
        "median_stay_hours": round((table["departure"] - table["arrival"]).median() / pd.Timedelta(hours=1), 2),
        "warnings": list(records.warnings),
    }


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading)


def _heading(rows: Rows, name: str) -> str | None:
    found = {_bare(heading): heading for heading in reversed(rows.headings)}
    return next((found[word] for word in _HEADINGS[name].split("|") if word in found), None)


def _time_headings(rows: Rows, name: str) -> list[str]:
    """One column of dates and times, or one of each."""
    for word in _TIME_WORDS[name].split("|"):
        pattern = rf"{word}(at|date|time|datetime|timestamp)?(utc|gmt|local)?"
        headings = [heading for heading in rows.headings if re.fullmatch(pattern, _bare(heading))]
        first = {heading: next(iter(rows.text(heading).dropna()), "").lower() for heading in headings}
        clocks = [heading for heading in headings if re.match(r"\d\d?:\d\d", first[heading])]
        dates = [h for h in headings if is_date(first[h]) or re.fullmatch(r"\d{5,}([.,]\d+)?", first[h])]
        if dates:
            return [dates[0], *clocks[:1]]
        if headings and word == name:
            return headings[:1]  # reading it says what is wrong
    raise _missing(rows, name)


def _missing(rows: Rows, name: str) -> UserError:
    return UserError(
        f"{rows.name} has no column `{name}`. Charging records need `arrival` and `departure`, each a date and time, "
        f"and `energy_kwh`. Rename the right ones of: {', '.join(rows.headings[:30])}."
    )


def _labels(rows: Rows, heading: str) -> pd.Series:
    return rows.text(heading).str.replace(r"^(\d+)\.0$", r"\1", regex=True).replace("", None)


def _at_location(rows: Rows, location: str | None) -> tuple[Rows, list[str]]:
    heading = _heading(rows, "location")
    if heading is None:
        if location is not None:
            raise UserError(f"{rows.name} has no column `location`. Add one, or remove `fleet.location`.")
        return rows, []
    labels = _labels(rows, heading)
    known = labels.value_counts().index.tolist()
    if location is None:
        together = (
            f"The charging records are from {len(known)} locations, and all are used. `fleet.location` picks one."
        )
        return rows, [together] * (len(known) > 1)
    if location not in known:
        raise UserError(f'{rows.name} has no record at `fleet.location` "{location}". {suggest(location, known[:30])}')
    return rows.where(labels == location), []


def _times(stamps: Stamps) -> pd.DatetimeIndex:
    return (stamps.times if stamps.offset_hours is None else stamps.utc).as_unit("us")


def _dropped(lines: pd.Series, why: str) -> list[str]:
    if not lines.any():
        return []
    return [f"Charging records that {why} were left out: {lines.sum():,}, the first on line {lines.idxmax()}."]
