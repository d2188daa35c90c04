"""Expanding `cases_from`: each row of its table into cases, with any load and site of its own."""

import os
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from sunsize.config.base import UNKNOWN_KEY, fingerprint
from sunsize.config.references import References, matching_files
from sunsize.errors import UserError, suggest
from sunsize.inputs.case_table import LABEL_END, NAME, CaseTable, TableRow, is_key, read_case_table
from sunsize.pipeline.cases import MOST_CASES, Case, Sweep, with_value
from sunsize.pipeline.declared import Input, checked_input

_OWN_SECTIONS = {"site": "sites", "load": "loads"}
_SOURCE_OF = {"path": "file", "url": "url"}
_FAILURES_WITH_HINTS = 20  # looking for a file of a similar name takes long in a large folder


@dataclass
class Portfolio:
    """A scenario with `cases_from`."""

    path: str
    study: str
    keys: list[str]  # those that the table sets, which summaries gain as they do swept ones
    cases: list[Case] = field(default_factory=list)
    inputs: dict[str, dict[str, Input]] = field(default_factory=lambda: {"sites": {}, "loads": {}})
    # In the table's order: each case's id, name and labels, and `message` if its row was refused.
    listing: list[dict[str, Any]] = field(default_factory=list)


def expand_table(sweep: Sweep, path: Any, declared: Mapping[str, Mapping[str, Any]]) -> Portfolio:
    """A row with a mistake is listed as failed. A mistake in the headings, or in every row, stops the run."""
    place = f"{sweep.place}.cases_from"
    if not isinstance(path, str) or len(matching_files(path)) != 1:
        raise UserError(f'{place} is "{path}", but must name one CSV, Excel or Parquet file that exists.')
    (path,) = matching_files(path)
    known = [key for key in sweep.settings_type.model_fields if key != "study"]
    try:
        table = read_case_table(path, lambda heading: heading.partition(".")[0] in known)
        _check_headings(table, path, sweep, known)
        names = _names(table, path)
    except UserError as error:
        raise UserError(f"{place}: {error}") from None
    if (size := len(table.rows) * sweep.size) > MOST_CASES:
        raise UserError(f"{place} and its `sweep` make {size:,} cases, and the limit is {MOST_CASES:,}.")

    keys = {heading: _spelled_as_in(sweep.fixed, heading) for heading in table.headings if is_key(heading)}
    in_summaries = [key for key in keys.values() if key.partition(".")[0] not in _OWN_SECTIONS or "." not in key]
    portfolio = Portfolio(path, sweep.fixed["study"], in_summaries)
    failures: list[str] = []
    for row, name in zip(table.rows, names, strict=True):
        labels = {heading: row.cells.get(heading) for heading in table.headings if heading.endswith(LABEL_END)}
        try:
            cases = _Row(portfolio, sweep, declared, name, len(failures) < _FAILURES_WITH_HINTS).cases(table, row, keys)
        except UserError as error:
            failures.append(f"{path}, {f'line {row.line}' if row.line else name}: {' '.join(str(error).splitlines())}")
            if UNKNOWN_KEY in str(error) and str(error).partition(".")[0] not in _OWN_SECTIONS:
                raise UserError(f"{place}: {failures[-1]}") from None
            failed = {"case_id": fingerprint([sweep.scenario, name]), "case_name": name, "message": failures[-1]}
            portfolio.listing.append(failed | {"labels": labels})
            continue
        portfolio.cases += cases
        portfolio.listing += [{"case_id": case.case_id, "case_name": name, "labels": labels} for case in cases]
    if not portfolio.cases:
        raise UserError(f"{place}: no row can be run. {failures[0]}")
    return portfolio


def _check_headings(table: CaseTable, path: str, sweep: Sweep, known: list[str]) -> None:
    for heading in filter(is_key, table.headings):
        first = heading.partition(".")[0]
        if first not in known:
            raise UserError(
                f"{path} has the heading `{heading}`, but `{first}` is no key that a row can set. "
                f"{suggest(first, [NAME, *known])} To carry a column into the results, end its heading in {LABEL_END}."
            )
        for swept in map(str.lower, sweep.values):
            if f"{heading}.".startswith(f"{swept}."):
                raise UserError(f"{path} sets `{heading}`, which `sweep` would replace. Remove one of the two.")


def _names(table: CaseTable, path: str) -> list[str]:
    """Never a line's number, which would change with the rows above it."""
    lines: dict[str, int] = {}
    for row in table.rows:
        name = row.cells.get(NAME) or ", ".join(row.cells.values())
        if name in lines:
            raise UserError(f'{path}, lines {lines[name]} and {row.line} are both "{name}". Give each its own `name`.')
        lines[name] = row.line
    return list(lines)


def _spelled_as_in(group: Any, heading: str) -> str:
    """Headings are read in lower case and without spaces, but the scenario may name a battery `Big Wall`."""
    first, _, rest = heading.partition(".")
    group = group if isinstance(group, dict) else {}
    first = first if first in group else next((key for key in group if "_".join(key.lower().split()) == first), first)
    return f"{first}.{_spelled_as_in(group.get(first), rest)}" if rest else first


@dataclass(frozen=True)
class _Row:
    portfolio: Portfolio
    sweep: Sweep
    declared: Mapping[str, Mapping[str, Any]]
    name: str
    with_hints: bool

    def cases(self, table: CaseTable, row: TableRow, keys: Mapping[str, str]) -> list[Case]:
        if row.fault:
            raise UserError(row.fault)
        cells = {keys[heading]: cell for heading, cell in sorted(row.cells.items()) if heading in keys}
        if os.sep == "/":
            cells |= {key: cell.replace("\\", "/") for key, cell in cells.items() if key.endswith(".path")}
        values = {
            key: cell if table.is_meter_file or (key in _OWN_SECTIONS and cell[0] != "[") else table.value(key, cell)
            for key, cell in cells.items()
        }
        try:
            return self._cases_with(values)
        except UserError as error:  # a cell that looks like a number may be a name, such as a tariff's
            as_text = {key: cell for key, cell in cells.items() if f"{key} is " in str(error)}
            as_text = {key: cell for key, cell in as_text.items() if isinstance(values[key], int | float)}
            if not as_text:
                raise
            try:
                return self._cases_with(values | as_text)
            except UserError:
                raise error from None

    def _cases_with(self, values: Mapping[str, Any]) -> list[Case]:
        given = self.sweep.fixed
        inner: dict[str, dict[str, Any]] = {key: {} for key in _OWN_SECTIONS}
        for key, value in values.items():
            first, _, rest = key.partition(".")
            if first in inner and rest:
                inner[first][rest] = value
            else:
                given = with_value(given, key.split("."), value, key)
        own: dict[str, dict[str, Input]] = {section: {} for section in _OWN_SECTIONS.values()}
        for key, section in _OWN_SECTIONS.items():
            if inner[key] or isinstance(given.get(key), dict):
                name, entry = self._own_input(key, given.get(key), inner[key])
                own[section][name], given = entry, given | {key: name}
        declared = {**self.declared, **{s: ChainMap[str, Any](own[s], self.declared[s]) for s in own}}  # type: ignore[arg-type]
        cases = replace(self.sweep, fixed=given).cases(declared, self.name)
        for section, entries in own.items():
            self.portfolio.inputs[section] |= entries
        return cases

    def _own_input(self, key: str, base: Any, values: Mapping[str, Any]) -> tuple[str, Input]:
        section = _OWN_SECTIONS[key]
        if is_named := isinstance(base, str):
            if base not in self.declared[section]:
                hint = suggest(base, self.declared[section])
                raise UserError(f'{key} is "{base}", which is not declared under `{section}`. {hint}')
            base = self.declared[section][base]
        given = base if isinstance(base, dict) else {}
        inside, prefix = (["weather"], "weather.") if key == "site" else ([], "")
        # Keys that describe one file, such as its unit or latitude, must not pass to another.
        if is_named and any(prefix + name in values for name in (*_SOURCE_OF, "source")):
            given = with_value(given, inside, {}, key)
        for dotted_key, value in values.items():
            given = with_value(given, dotted_key.split("."), value, f"{key}.{dotted_key}")
        source = given.get("weather") if inside else given
        if isinstance(source, dict) and "source" not in source:
            implied = next((kind for name, kind in _SOURCE_OF.items() if name in source), None)
            if implied is None:
                raise UserError(f"{key}.{prefix}path is missing. Give it, or `{key}.{prefix}source`.")
            given = with_value(given, [*inside, "source"], implied, key)
        name = f"{self.sweep.scenario}/{self.name if key == 'load' else _site_name(given)}"
        if name in self.declared[section]:
            raise UserError(f'Its own {key} would be called "{name}", like one under `{section}`. Rename that one.')
        entry = self.portfolio.inputs[section].get(name)
        references = References(self.declared, suggests_files=self.with_hints)
        return name, entry or replace(checked_input(section, given, [key], references), of_row=True)


def _site_name(given: Mapping[str, Any]) -> str:
    """Rows with the same weather share a site."""
    weather = given.get("weather")
    weather = weather if isinstance(weather, dict) else {}
    if "latitude" in weather:
        label = f"{weather['latitude']},{weather.get('longitude')}"
    else:
        label = PurePath(str(weather.get("path") or weather.get("name") or "site")).stem[:40]
    return f"{label}-{fingerprint(given)[:10]}"
