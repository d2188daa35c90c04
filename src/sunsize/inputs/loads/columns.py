"""Which column of a table holds the load, and what its labels mean."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import pandas as pd

from sunsize.errors import UserError, listing
from sunsize.inputs.delimited import Rows, plain_heading
from sunsize.inputs.layout import TIME_WORD, heading_line_of, preamble_of
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.units import is_energy, unit_named_in
from sunsize.inputs.numbers import is_number
from sunsize.inputs.source import Source

Role = Literal["load", "export", "generation", "other"]


def _words(whole: str, parts: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{whole})(?![a-z])|{parts}")


_NOT_ELECTRICITY = _words(
    "gas|therms?|ccf|m3|gal|gallons|k?var|k?varh|kvah?|volts?|v|amps?|hz|pf|[qk][1-9]|temp|°[cf]|co2|eur|usd|gbp|aud|"
    "pence|cents?|ct|rate|charges?|ghi|dni|dhi",
    r"[$€£%]|cost|price|preis|kosten|amount due|reactive|blind|apparent|voltage|current|factor|temperat|humid|/m",
)
_EXPORT = _words(
    "b[1-9]|2\\.8\\.0|2\\.29\\.0", r"export|received|feed.?in|einspeis|terug|inject|to.grid|surplus|return"
)
_GENERATION = _words("gg|pv|solar", r"generat|produc|erzeug|opwek")
_LOAD = _words(
    "gc|cl|e[1-9]|use|used|last|1\\.8\\.0|1\\.29\\.0",
    r"load|usage|consum|conso|demand|import|deliver|from.grid|energ|power|electric|verbrauch|bezug|leistung|verbruik|"
    r"levering|afname|puissance|general|controlled|peak|shoulder",
)
_IMPORT = re.compile("import|from.grid|bezug")
_NET = _words("net|netto", "net_?(usage|energy|kw|consum)")
IDENTITY = _words(
    "id|no|nr|nmi|mpan|mprn|ean|icp|pod|cups|esiid|lclid|dataid|site|home|house|building|index|row|zip",
    "meter|customer|account|number|serial|postcode|household|premise|zähler|unnamed|__index",
)
_ABOUT_A_READING = _words("year|month|minute|min|hr|he|weekday|week|dst", "quality|status|flag|duration|length|estimat")
_UNIT_HEADING = re.compile(r"units?|uom|unit.of.measure(ment)?|(usage|consumption|energy).units?|einheit|eenheid|unité")
_A_RATING = re.compile(r"(?:contract|capacity|peak|max|size|rating|connect|limit).*[km]w(?![-\w])|\d ?[km]w(?![-\w])")
_WATTS = re.compile(r'(?:[,;\t|:] ?| in )"?(?:W|[Ww]atts?)"?(?:[,;\t|]|\.?\s*$)')
_PLAINLY_LOAD = re.compile(r"^(?!.*(?:gas|cost|price|charges|[$€£%]|/ ?kw|per kw|self|export))(?=.*(?:load|demand))")
_NUMBER_AND_UNIT = r"^([-+]?[0-9][0-9.,]*) ?([kKM]?[wW][hH]?)$"
_PROPORTIONAL = 0.99  # correlation


def rows_of(source: Source, reading: Reading, heading_line: int | None = None) -> Rows:
    line = heading_line_of(source) if heading_line is None else heading_line
    unnamed = None if line else [""] * max(1, *map(len, source.first_rows))
    return with_decimal_mark(_with_units_apart(Rows.of(source, line, unnamed)), reading)


def _with_units_apart(rows: Rows) -> Rows:
    """Cells such as "0.25 kWh", if a column has the same unit throughout."""
    for heading, first in rows.cells.iloc[0].items() if len(rows.cells) else ():
        if found := re.match(_NUMBER_AND_UNIT, str(first).strip()):
            numbers = rows.text(heading).str.replace(rf"([0-9]) ?{found[2]}$", r"\1", regex=True)
            rows = replace(rows, cells=rows.cells.assign(**{heading: numbers}), units=rows.units | {heading: found[2]})
    return rows


def with_decimal_mark(rows: Rows, reading: Reading) -> Rows:
    hint = f"Set `decimal_mark: comma` or `point` {reading.owner}".rstrip() + "."
    return replace(rows, name=reading.name, decimal_mark=reading.keys.decimal_mark, decimal_hint=hint)


def role_of(label: str) -> Role | None:
    """What a heading, or a row's label, says that its values are."""
    label = label.lower()
    if _NOT_ELECTRICITY.search(label):
        return "other"
    if _EXPORT.search(label):
        return "export"
    if _GENERATION.search(label):
        return "generation"
    return "load" if _LOAD.search(label) else None


def holds_numbers(rows: Rows, heading: str) -> bool:
    cells = rows.cells[heading].dropna()
    if pd.api.types.is_numeric_dtype(cells):
        return len(cells) > 0
    sample = cells.iloc[:: len(cells) // 100 + 1].str.strip()
    return 5 * sum(map(is_number, sample)) > len(sample)  # a home that joined late has mostly "NA"


def named_columns(rows: Rows, reading: Reading) -> list[str]:
    """The headings that `column` names. A heading's unit may be left off."""
    headings = []
    for name in reading.columns:
        wanted = plain_heading(name)
        matching = [h for h in rows.headings if h == wanted] or [h for h in rows.headings if h.startswith(f"{wanted} ")]
        if len(matching) != 1:
            problem = f'has no single column "{name}". It has {listing(rows.headings)}'
            raise reading.unclear(problem, "`column` to one of them")
        headings += matching
    if len({unit_of(rows, heading) for heading in headings}) > 1:
        raise reading.unclear(f"has {listing(headings)} in different units", "`column` to columns of one unit")
    if headings:
        reading.facts["column"] = " + ".join(headings)
    return list(dict.fromkeys(headings))


def summed(rows: Rows, headings: list[str]) -> pd.Series:
    """A row that has any of the columns has no gap: peak and off-peak registers take turns."""
    return pd.concat([rows.numbers(heading, gaps=True) for heading in headings], axis=1).sum(axis=1, min_count=1)


def value_columns(rows: Rows, taken: Collection[str], reading: Reading) -> dict[str, list[str]]:
    """The headings of load_kw, and of export_kw if the table has any. `taken` are the headings of the stamps."""
    numeric = [h for h in rows.headings if h not in taken and holds_numbers(rows, h)]
    roles = {h: role_of(f"{h} {rows.units.get(h, '')}") for h in numeric}
    loads = named_columns(rows, reading) or [_load_column(rows, roles, reading)]
    reading.facts["column"] = " + ".join(loads)
    alike = [h for h in numeric if h not in loads and unit_of(rows, h) in (None, unit_of(rows, loads[0]))]
    exports = [h for h in alike if roles[h] == "export"]
    if not any(map(_IMPORT.search, loads)) and any(map(_IMPORT.search, numeric)):  # consumption beside imports is gross
        exports = []
    elif any(_NET.search(h) for h in numeric):  # beside a net column, generation is what left the house
        exports = [] if _NET.search(loads[0]) else exports or [h for h in alike if roles[h] == "generation"]
    elif not exports:
        others = [h for h in numeric if h not in loads and roles[h] in ("export", "generation")]
        if others and rows.numbers(others[0], gaps=True).abs().max() > 0:
            note_generation(reading)
    return {"load_kw": loads} | ({"export_kw": exports} if exports else {})


def note_generation(reading: Reading) -> None:
    reading.warn(
        "The file also holds generation, which was left out. Check that the load is all that the building used, and "
        "not only what it bought."
    )


def _load_column(rows: Rows, roles: dict[str, Role | None], reading: Reading) -> str:
    if "load_kw" in rows.headings:
        return "load_kw"

    def is_labelled(heading: str) -> bool:
        return roles[heading] == "load" or bool(unit_of(rows, heading))

    def is_aside(heading: str) -> bool:
        about = IDENTITY.search(heading) or _ABOUT_A_READING.search(heading) or TIME_WORD.search(heading)
        return bool(about) and not is_labelled(heading)

    possible = [h for h, role in roles.items() if role in ("load", None)]
    possible = [h for h in possible if not is_aside(h)] or possible
    possible = [h for h in possible if is_labelled(h)] or possible
    possible = [h for h in possible if not _NET.search(h)] or possible
    possible = possible or [h for h in roles if unit_of(rows, h) and _PLAINLY_LOAD.search(h)]  # "load with EV charge"
    if len(possible) == 2:
        possible = _energy_of_twins(rows, possible)
    if len(possible) == 1:
        return possible[0]
    if not roles:
        raise UserError(
            f"{reading.name} has no column of numbers beside its times. Give a table such as `time,load_kw`."
        )
    if not possible:
        problem = f"has no column that looks like electricity used, only {listing(list(roles))}"
        raise reading.unclear(problem, "`column` to the right one")
    needs_unit = not (reading.keys.unit or any(unit_of(rows, heading) for heading in possible))
    problem = f"has several columns that could be the load: {listing(possible)}"
    unit = " and `unit` to kW or kWh," if needs_unit else ""
    raise reading.unclear(problem, f"`column` to one of them, or to a list to add up,{unit}")


def _energy_of_twins(rows: Rows, headings: list[str]) -> list[str]:
    """Many exports give the same readings as energy and as demand."""
    units = [unit_of(rows, heading) for heading in headings]
    energy = [heading for heading, unit in zip(headings, units, strict=True) if unit and is_energy(unit)]
    if None in units or len(energy) != 1:
        return headings
    both = pd.concat([rows.numbers(heading, gaps=True) for heading in headings], axis=1)
    return energy if both.corr().iloc[0, 1] > _PROPORTIONAL else headings


def unit_of(rows: Rows, heading: str) -> str | None:
    return unit_named_in(heading) or unit_named_in(rows.units.get(heading, ""))


def unit_in_rows(rows: Rows, reading: Reading) -> str | None:
    """The unit in a column of units, if the table has one."""
    heading = next((h for h in rows.headings if _UNIT_HEADING.fullmatch(h)), None)
    if heading is None:  # a label such as "Active import (kW)"
        labels = (h for h in rows.headings if re.search("type|description|register|channel", h))
        heading = next((h for h in labels if unit_named_in(str(rows.cells[h].iloc[0]))), None)
    spellings = [] if heading is None else rows.text(heading).dropna().unique().tolist()
    if spellings and all(role_of(spelling) == "other" for spelling in spellings):
        raise UserError(
            f"{reading.name} is in {listing(spellings)}, so it is not electric load. Download that instead."
        )
    units = {unit_named_in(spelling) for spelling in spellings if spelling}
    if len(units) > 1:
        raise UserError(f"{reading.name} mixes units: {listing(spellings)}. Keep the rows of one.")
    return units.pop() if units else None


def unit_in_preamble(source: Source, heading_line: int, reading: Reading) -> str | None:
    """A lone W may be part of an address, so it counts only as a cell of its own."""
    lines = [line for line in preamble_of(source, heading_line) if not _A_RATING.search(line.lower())]
    unit = unit_named_in(" ".join(lines).replace(" W ", " "))
    if reading.keys.unit or not unit or (unit == "W" and not any(_WATTS.search(line) for line in lines)):
        return None
    reading.warn(f"The unit, {unit}, was taken from the lines above the table. If it is wrong, set `unit`.")
    return unit
