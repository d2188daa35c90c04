"""`sunsize inspect`. The readers are imported only when it runs, so that other commands start quickly."""

import json
import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from sunsize.errors import UserError

# Values stay text here: the config's models check them, and word the errors.
_KEYS = {
    "column": ("HEADING", "The column of the load, the prices, the PV output or GHI. Repeat it to add up loads."),
    "meter": ("NUMBER", "The meter, customer or label of the rows, in a file that has several."),
    "export_column": ("HEADING", "The column of exports or of their price, or none."),
    "export_meter": ("NUMBER", "The meter or label of the rows of exports."),
    "register": ("true|false", "Whether the values are a counter's readings."),
    "blank": ("gap|zero", "What an empty cell of a load means."),
    "unit": (
        "UNIT",
        "kW, kWh, W, Wh, MW or MWh; for prices per_kwh, cents_per_kwh or per_mwh; for weather w_m2, kw_m2, wh_m2, "
        "kwh_m2, j_m2 or mj_m2.",
    ),
    "timezone": ("ZONE", "The IANA zone of the meter or site, or UTC for stamps in UTC."),
    "daylight_saving": ("true|false", "Whether the stamps move with daylight saving."),
    "stamp": ("start|middle|end", "Where in its interval a row's time lies."),
    "date_order": ("dmy|mdy", "Whether the day or the month comes first."),
    "decimal_mark": ("point|comma", "What stands before the decimals."),
    "year": ("YEAR", "The year of a load file that names none."),
    "annual_kwh": ("KWH", "Scale the load to this much a year."),
    "fill_from": (
        "SHAPE",
        "Complete a load's year from a file, or from the residential, commercial or agricultural profile.",
    ),
    "max_gap_hours": ("HOURS", "The longest gap that a run would fill."),
    "latitude": ("DEGREES", "Of a weather table that does not give it."),
    "longitude": ("DEGREES", "Likewise; the Americas are negative."),
    "elevation_m": ("METRES", "Likewise."),
    "columns": ("NAME=HEADING", "The heading of ghi, dni, dhi, temp_air or wind_speed. Repeat it for each."),
    "rated_kw": ("KW", "The size of the array whose output a PV file gives."),
    "location": ("NAME", "The location, in charging records that have several."),
    "label": ("LABEL", "The tariff, in a file that has several."),
    "power_factor": ("SHARE", "The site's kW for each kVA, for a tariff's charges on kVA or kvar."),
    "feed_in_option": ("NUMBER", "Which of an Australian plan's feed-in tariffs is taken."),
    "controlled_load_option": ("NUMBER", "Which of its controlled-load tariffs is taken."),
    "holidays": ("REGION", "A tariff's public holidays, such as AU-NSW."),
}
_KINDS = ("load", "bills", "weather", "pv", "price", "tariff", "charging")
_REPEATED = ("column", "export_column", "columns")
_WIDTH = 100


def _with_keys(command: Callable[..., None]) -> Callable[..., None]:
    for name, (metavar, description) in reversed(_KEYS.items()):
        command = click.option(_option(name), metavar=metavar, multiple=name in _REPEATED, help=description)(command)
    return command


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"


class _TakingAnyFileName(click.Command):
    """A file's name may start with a minus sign, as the NSRDB's do south of the equator."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [f"./{a}" if re.match(r"-\d", a) and Path(a).is_file() else a for a in args])


@click.command("inspect", cls=_TakingAnyFileName)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--kind", type=click.Choice(_KINDS), help="What the file is, if its content does not show it.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for other programs.")
@_with_keys
def inspect(files: tuple[str, ...], as_json: bool, columns: tuple[str, ...], **keys: Any) -> None:
    """Say how an input file is understood. Several files, or a glob, are joined. The options are the config's keys."""
    from sunsize.config.references import matching_files
    from sunsize.inputs.inspect import inspect_file

    for name in ("column", "export_column"):
        keys[name] = list(keys[name]) if len(keys[name]) > 1 else next(iter(keys[name]), None)
    keys["columns"] = dict(map(_name_and_heading, columns)) or None
    paths = [Path(file) for pattern in files for file in matching_files(pattern) or [pattern]]
    try:
        facts = inspect_file(paths, {name: value for name, value in keys.items() if value is not None})
    except UserError as error:
        named = [_option(name) for name in _KEYS if re.search(rf"`(?:\w+\.)?{name}[`:]", str(error))]
        raise UserError(f"{error} Here, use {' and '.join(named)}." if named else str(error)) from None
    click.echo(json.dumps(facts, indent=2) if as_json else _as_text(facts))


def _name_and_heading(given: str) -> tuple[str, str]:
    """As `ghi=Sensor 3`, or as a message prints it for the config: `{ghi: "Sensor 3"}`."""
    found = re.fullmatch(r'\{? *(\w+) *[=:] *"?(.*?)"? *\}?', given)
    if not found:
        raise UserError(f'--columns is "{given}", but must be such as "ghi=Sensor 3".')
    return found[1], found[2]


def _as_text(facts: dict[str, Any]) -> str:
    single = {name: value for name, value in facts.items() if not isinstance(value, list) and value is not None}
    lines = [f"{name:<{max(map(len, single))}}  {_shown(value)}" for name, value in single.items()]
    for name, items in facts.items():
        if isinstance(items, list):
            lines += ["", f"{name}:" if items else f"{name}: none"]
            lines += [textwrap.fill(item, _WIDTH, initial_indent="- ", subsequent_indent="  ") for item in items]
    return "\n".join(lines)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return str(value).lower() if isinstance(value, bool) else re.sub(r"(?<=\d)T(\d\d:\d\d):00$", r" \1", str(value))
