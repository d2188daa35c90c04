"""Stored loads as the studies see them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from sunsize.errors import warning_row
from sunsize.pipeline.store import open_load, stored_offset_hours, stored_warnings
from sunsize.timeline.load_clock import at_site, utc_name
from sunsize.timeline.series import Load


def loads_by_site(entry: dict[str, Any]) -> dict[str | None, Load]:
    """One load, unless the sites at which it is used put it on different clocks. Each has the warnings of all."""
    load = open_load(entry["path"])
    if load.utc_offset_hours is None:
        return {entry["site"]: load}
    offsets = {site: stored_offset_hours(path) for site, path in entry["used_at"].items() if Path(path).exists()}
    used: dict[str | None, Load] = {site: at_site(load, offset, entry["name"]) for site, offset in offsets.items()}
    if not used:
        note = f"Times are in {utc_name(load.utc_offset_hours)}, as the load has no `timezone` and is used at no site."
        return {None: load if load.place_known else replace(load, warnings=(*load.warnings, note))}
    if len({each.utc_offset_hours for each in used.values()}) == 1:
        chosen: dict[str | None, Load] = {None: next(iter(used.values()))}
    else:
        chosen = used
    warnings = tuple(dict.fromkeys(warning for each in used.values() for warning in each.warnings))
    return {site: replace(each, warnings=warnings) for site, each in chosen.items()}


def shared_offset_hours(weather_paths: list[str]) -> float | None:
    """That of the sites' standard time, if there is just one."""
    offsets = set(map(stored_offset_hours, weather_paths))
    return offsets.pop() if len(offsets) == 1 else None


def warning_rows(entry: dict[str, Any]) -> list[dict[str, str]]:
    return [{"subject": f"{entry['section']}.{entry['name']}", **warning_row(text)} for text in _warnings(entry)]


def _warnings(entry: dict[str, Any]) -> list[str]:
    if "used_at" not in entry:
        return stored_warnings(entry["path"])
    return list(next(iter(loads_by_site(entry).values())).warnings)
