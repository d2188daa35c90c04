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
    "column": ("HEADING", "The column of the load, or of GHI. Repeat it to add up loads."),
    "meter": ("NUMBER", "The meter or customer, in a load file that has several."),
    "unit": ("UNIT", "kW, kWh, W, Wh, MW or MWh; for weather w_m2, kw_m2, wh_m2, kwh_m2 or mj_m2."),
    "timezone": ("ZONE", "The IANA zone of the meter or site, or UTC for stamps in UTC."),
    "daylight_saving": ("true|false", "Whether the stamps move with daylight saving."),
    "stamp": ("start|middle|end", "Where in its interval a row's time lies."),
    "date_order": ("dmy|mdy", "Whether the day or the month comes first."),
    "decimal_mark": ("point|comma", "What stands before the decimals."),
    "year": ("YEAR", "The year of a load file that names none."),
    "annual_kwh": ("KWH", "Scale the load to this much a year."),
    "max_gap_hours": ("HOURS", "The longest gap that a run would fill."),
    "latitude": ("DEGREES", "Of a weather table that does not give it."),
    "longitude": ("DEGREES", "Likewise; the Americas are negative."),
    "elevation_m": ("METRES", "Likewise."),
    "label": ("LABEL", "The tariff, in a file that has several."),
}
_WIDTH = 100


def _with_keys(command: Callable[..., None]) -> Callable[..., None]:
    for name, (metavar, description) in reversed(_KEYS.items()):
        command = click.option(_option(name), metavar=metavar, multiple=name == "column", help=description)(command)
    return command


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"


class _TakingAnyFileName(click.Command):
    """A file's name may start with a minus sign, as the NSRDB's do south of the equator."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [f"./{a}" if re.match(r"-\d", a) and Path(a).is_file() else a for a in args])


@click.command("inspect", cls=_TakingAnyFileName)
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for other programs.")
@_with_keys
def inspect(file: Path, as_json: bool, column: tuple[str, ...], **keys: Any) -> None:
    """Say how a weather, load or tariff file is understood. The options are the config's keys."""
    from sunsize.inputs.inspect import inspect_file

    keys["column"] = list(column) if len(column) > 1 else next(iter(column), None)
    try:
        facts = inspect_file(file, {name: value for name, value in keys.items() if value is not None})
    except UserError as error:
        named = [_option(name) for name in _KEYS if re.search(rf"`{name}[`:]", str(error))]
        raise UserError(f"{error} Here, use {' and '.join(named)}." if named else str(error)) from None
    click.echo(json.dumps(facts, indent=2) if as_json else _as_text(facts))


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
