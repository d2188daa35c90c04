"""The job that builds one load from a model, from bills or from other loads, and stores it."""

from dataclasses import replace
from pathlib import Path
from typing import Any, assert_never

from pydantic import TypeAdapter

from sunsize.config.demand import AppliancesLoad, BillsLoad, DailyLoad, EvLoad, HeatPumpLoad, SumLoad
from sunsize.config.home import HomeModel
from sunsize.config.loads import BuiltLoad, StandardLoad
from sunsize.errors import is_serious
from sunsize.inputs.demand.bills import load_from_bills
from sunsize.inputs.demand.daily import appliances_load, daily_load
from sunsize.inputs.demand.ev import ev_load
from sunsize.inputs.demand.heat_pump import heat_pump_load
from sunsize.inputs.demand.home_model import home_demand
from sunsize.inputs.demand.standard import standard_load
from sunsize.inputs.demand.sums import sum_of
from sunsize.pipeline.store import open_load, open_weather, save_series
from sunsize.pipeline.used_loads import shared_offset_hours
from sunsize.timeline.load_clock import at_site
from sunsize.timeline.series import Load


def run(
    output: Path, name: str, load: dict[str, Any], files: list[str], parts: dict[str, str], weather: list[str]
) -> None:
    """`parts` are the stored loads that it is made from, and `weather` is that of the sites where it is used."""
    offset_hours = shared_offset_hours(weather)
    loads = {part: at_site(open_load(path), offset_hours, part) for part, path in parts.items()}
    built = _built(TypeAdapter(BuiltLoad).validate_python(load), name, loads, weather)
    warnings = [f'Of "{part}": {text}' for part, own in loads.items() for text in own.warnings if is_serious(text)]
    save_series(replace(built, warnings=(*built.warnings, *warnings)), output)


def _built(settings: BuiltLoad, name: str, parts: dict[str, Load], weather: list[str]) -> Load:
    match settings:
        case StandardLoad():
            return standard_load(settings)
        case HomeModel():
            return home_demand(settings, open_weather(weather[0]))
        case HeatPumpLoad():
            return heat_pump_load(settings, open_weather(weather[0]), name)
        case DailyLoad():
            return daily_load(settings)
        case AppliancesLoad():
            return appliances_load(settings)
        case EvLoad():
            return ev_load(settings)
        case BillsLoad():
            return load_from_bills(settings, next(iter(parts.values()), None), name)
        case SumLoad():
            return sum_of(settings.of, parts)
    assert_never(settings)
