"""Prices that change from step to step. Their file is read like a load's, but for the choice of column and the unit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.config.references import matching_files
from sunsize.config.table_keys import PriceFile, PriceKeys, TableKeys
from sunsize.errors import UserError, serious
from sunsize.inputs.clocks import standard_offset_hours
from sunsize.inputs.layout import heading_line_of, is_date
from sunsize.inputs.loads.inspect import period_facts
from sunsize.inputs.loads.read import format_of, read_files
from sunsize.inputs.loads.reading import AS_THEY_STAND, Reading
from sunsize.inputs.loads.roles import is_aside, narrowed
from sunsize.inputs.loads.series import Series
from sunsize.inputs.loads.units import unit_named_in
from sunsize.inputs.loads.whole_year import whole_year
from sunsize.inputs.loads.words import role_of
from sunsize.inputs.names import matching, quoted
from sunsize.inputs.numbers import is_number
from sunsize.inputs.source import Source, open_sources
from sunsize.tariffs.model import PriceSeries
from sunsize.timeline.calendar import HOUR
from sunsize.timeline.load_clock import utc_name

_PER = r"(?:\s?/\s?|[ _](?:per|pro|par|por|pr\.?|je)[ _]|(?<=eur|usd|gbp|aud)[ _]?)"
_CENTS = r"(?:¢|(?<![a-z])(?:c|cts?|(?:euro ?)?cent\w*|c€|p|pence|[øö]re|snt|rp\.?|gr))"
_UNITS = {"per_mwh": rf"{_PER}mwh", "cents_per_kwh": rf"{_CENTS}(?:{_PER}|_)kwh", "per_kwh": rf"{_PER}kwh"}
_PER_KWH = {"per_mwh": 0.001, "cents_per_kwh": 0.01, "per_kwh": 1}
_PRICE = re.compile(r"pri[cjsx]|pre[icçz]|cena|hinta|tarif|spot|(?<![a-z])(?:rrp|lmp|lbmp|spp|pun|vat)(?![a-z])")
_SOLD = re.compile(r"export|feed.?in|sell|einspeis|terug|inje")
_ZONES = {"cet|mez": "Europe/Berlin", "eet": "Europe/Helsinki", "wet": "Europe/Lisbon"}
_MOST_PER_KWH = 3  # in dollars, euros or pounds


def read_price_file(given: str | PriceFile, taxed: float) -> tuple[PriceSeries, list[str]]:
    keys = PriceFile(path=given) if isinstance(given, str) else given
    patterns = [keys.path] if isinstance(keys.path, str) else keys.path
    paths = [Path(file) for pattern in patterns for file in matching_files(pattern) or [pattern]]
    table, reading = _own_rows(paths, keys, "under `price_file`, beside `path`")
    table = whole_year(table, reading.step, reading)
    paid = table.get("export_price", 0 * table["load_kw"])
    prices = PriceSeries(tuple(table.index.astype(str)), tuple(table["load_kw"] * taxed), tuple(paid))
    return replace(prices, utc_offset_hours=reading.utc_offset_hours, place_known=reading.place_known), reading.warnings


def inspect_prices(paths: Sequence[Path], keys: PriceKeys) -> dict[str, Any]:
    table, reading = _own_rows(paths, keys, owner="")
    table, facts = period_facts(table, reading)
    prices, paid = table["load_kw"], table.get("export_price")
    return facts | {
        "mean_price_per_kwh": float(f"{prices.mean():.6g}"),
        "least_price_per_kwh": float(f"{prices.min():.6g}"),
        "most_price_per_kwh": float(f"{prices.max():.6g}"),
        "most_price_time": prices.idxmax().isoformat(),
        "mean_export_price_per_kwh": None if paid is None else float(f"{paid.mean():.6g}"),
        "warnings": reading.warnings,
    }


def is_prices(source: Source) -> bool:
    """Whether it names prices, and nothing that could be a load."""
    line = heading_line_of(source)
    if not line or format_of(source) not in ("table", "day_rows"):
        return False
    headings, first = (
        list(map(str.lower, source.first_rows[min(at, len(source.first_rows) - 1)])) for at in (line - 1, line)
    )
    if any(unit_named_in(heading) and not (_unit_in(heading) or _PRICE.search(heading)) for heading in headings):
        return False
    numeric = [h for h, cell in zip(headings, first, strict=False) if is_number(cell) and not is_date(cell)] or headings
    others = [heading for heading in numeric if not (_PRICE.search(heading) or _unit_in(heading))]
    if _unit_in(_head_of(source)) == "per_mwh" and not any(role_of(heading) == "load" for heading in others):
        return True
    return len(others) < len(numeric) and all(re.search("hour|period|time|date", heading) for heading in others)


def _head_of(source: Source) -> str:
    """The lines above the table, and its first rows, which may have a column of units."""
    return "\n".join(source.first_lines[: heading_line_of(source) + 2]).lower()


def _unit_in(text: str) -> str | None:
    """None if it names none, or several."""
    found = set()
    for unit, pattern in _UNITS.items():
        text, count = re.subn(pattern, "", text)
        found |= {unit} if count else set()
    return found.pop() if len(found) == 1 else None


def _own_rows(paths: Sequence[Path], keys: PriceKeys, owner: str) -> tuple[pd.DataFrame, Reading]:
    """Prices for a kWh. Those of purchases stand where a load would, under load_kw."""
    head = _head_of(open_sources(paths[0])[0])
    stated = next((zone for names, zone in _ZONES.items() if re.search(rf"(?<![a-z])({names})(?![a-z])", head)), None)
    shared = keys.model_dump(include={*TableKeys.model_fields, "column", "export_column"})
    stated = None if keys.timezone == "UTC" or re.search(r"utc|\d:\d\d(z|[-+]\d\d:\d\d)", head) else stated
    words: dict[str, str] = {}  # what stands above each series that is used

    def choose(series: list[Series], named: list[str], reading: Reading) -> list[tuple[str, Series]]:
        chosen = _bought_and_sold(series, named, reading)
        words.update({kind: f"{each.heading} {each.unit_words}".strip() for kind, each in chosen})
        return chosen

    as_load = LoadKeys.model_validate(shared | AS_THEY_STAND | {"timezone": stated or keys.timezone})
    how = Reading("", as_load, owner, "price", "`time,price`", choose=choose, without_a_year="add files under `path`")
    table, reading = read_files(paths, how)
    if table["load_kw"].isna().all():
        raise UserError(f"{reading.name} has no prices: every value is missing. Download it again.")
    for kind in list(table):
        table[kind] *= _PER_KWH[_settled_unit(table[kind], words.get(kind, ""), head, keys, reading)]
    if stated and keys.timezone and reading.utc_offset_hours is not None:  # a market's clock may not be the site's
        offset_hours = standard_offset_hours(keys.timezone, table.index[0].year)
        table = table.set_axis(table.index + (offset_hours - reading.utc_offset_hours) * HOUR)
        reading.utc_offset_hours, reading.facts["times_in"] = offset_hours, f"{utc_name(offset_hours)}, standard time"
    return table.rename(columns={"export_kw": "export_price"}), reading


def _settled_unit(prices: pd.Series, words: str, head: str, keys: PriceKeys, reading: Reading) -> str:
    named = _unit_in(words) or _unit_in(head)
    if keys.unit and named and keys.unit != named:
        reading.warn(serious(f"The price file says {named}, but was read as {keys.unit}, as `price_file.unit` says."))
    unit = keys.unit or named or reading.facts.get("unit")
    if unit is None and not re.fullmatch(r"price\W*", words) and prices.abs().mean() > _MOST_PER_KWH:
        problem = f"names no unit, and its prices are about {prices.mean():.3g}"
        raise reading.unclear(problem, "`unit` to per_mwh, cents_per_kwh or per_kwh")
    reading.facts.setdefault("unit", unit or "per_kwh")
    return unit or "per_kwh"


def _bought_and_sold(series: list[Series], named: list[str], reading: Reading) -> list[tuple[str, Series]]:
    if not series:
        raise UserError(f"{reading.name} has no column of numbers beside its times. Give a table such as `time,price`.")
    headings = list(dict.fromkeys(each.heading for each in series))
    labels = list(dict.fromkeys(label for each in series for label in each.group.labels))
    for typed in (typed for typed in reading.columns if not matching(typed, headings)):
        if len(found := matching(typed, labels)) != 1:
            problem = f'has no single column or area "{typed}". It has {quoted(headings + labels)}'
            raise reading.unclear(problem, "`column` to one of them")
        series = [each for each in series if found[0] in each.group.labels]
    told = reading.headings_named("export_column", headings, or_none=True)
    sold = [each for each in series if each.heading in told or (not reading.export_columns and _is_sold(each))]
    bought = [each for each in series if each.heading in named or (not named and each not in sold)]
    if not bought:
        raise reading.unclear(f"has no prices for purchases, only {quoted(headings)}", "`column` to the right one")
    bought = narrowed(
        bought,
        lambda each: each.heading == "price",
        lambda each: not _is_sold(each),
        lambda each: _PRICE.search(each.heading) or _unit_in(f"{each.heading} {each.unit_words}"),
        lambda each: not is_aside(each),
    )
    sold = narrowed([each for each in sold if each not in bought], lambda each: each.group is bought[0].group)
    for key, possible in (("column", bought), ("export_column", sold)):
        if len(possible) > 1:
            columns = list(dict.fromkeys(each.heading for each in possible))
            areas = list(dict.fromkeys(label for each in possible for label in each.group.labels))
            choices = [quoted(names) for names in (columns, areas) if len(names) > 1]
            fix = "one of them" if len(choices) == 1 else "a list of one column and one area"
            raise reading.unclear(f"has several series of prices: {'; for '.join(choices)}", f"`{key}` to {fix}")
    if sold and not told and sold[0].heading != "export_price":
        name = ", ".join([sold[0].heading, *sold[0].group.labels])
        reading.warn(f'Exports earn the price file\'s "{name}". If they do not, set `export_column: none`.')
    reading.facts["column"] = ", ".join([bought[0].heading, *bought[0].group.labels])
    return [("load_kw", bought[0]), *(("export_kw", each) for each in sold)]


def _is_sold(series: Series) -> bool:
    return bool(_SOLD.search(" ".join([series.heading, *series.group.labels]).lower()))
