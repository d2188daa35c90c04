"""The generator. Its relief is the demand that it lifts off the panels and the battery: its electricity, and
the electric space heating that its heat displaces in the same hour. Other heat is lost.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sunsize.compiled import inlined
from sunsize.components.generator.settings import Generator, Rule
from sunsize.timeline.series import Load

HEATING = "space_heating_kw"
_LIGHT_LOAD = 0.4  # of the rating: below it an engine's efficiency falls fast
_FEW_HOURS = 500
NEGLIGIBLE_KW = 1e-7


class Engine(NamedTuple):
    """How a generator runs under one rule, in the form that kernels take."""

    unit_kw: float
    min_load: float
    charge_to_soc: float  # 0 if it follows the load
    heating_saved_per_kwh: float


def engine_of(generator: Generator, rule: Rule, unit_kw: float) -> Engine:
    charge_to_soc = generator.charge_to_soc * (rule == "cycle_charging")
    return Engine(*map(float, (unit_kw, generator.min_load, charge_to_soc, generator.heating_saved_per_kwh)))


@inlined
def relief_kw(output_kw: float, heating_kw: float, heating_saved_per_kwh: float) -> float:
    return output_kw + min(output_kw * heating_saved_per_kwh, heating_kw)


@inlined
def output_for_kw(wanted_kw: float, heating_kw: float, heating_saved_per_kwh: float) -> float:
    """The electric output whose relief is `wanted_kw`."""
    return max(wanted_kw * (1 / (1 + heating_saved_per_kwh)), wanted_kw - heating_kw)


@inlined
def dispatch(
    short_kw: float,
    net_kw: float,
    room_kw: float,
    rated_kw: float,
    unit_kw: float,
    min_load: float,
    cycle_charging: bool,
    is_held_on: bool,
) -> tuple[float, float]:
    """The rating of the units that run, and their output.

    `net_kw` is the load that is left for the battery and the generator, `short_kw` the part that the battery cannot
    cover, and `room_kw` what the load and the battery can take together. Following the load, the fewest units cover
    what is short. Charging in cycles, the fewest that carry the net load run as hard as there is room for.
    """
    runs = (short_kw > NEGLIGIBLE_KW) | (is_held_on & (net_kw > NEGLIGIBLE_KW))
    units = np.ceil(((net_kw if cycle_charging else short_kw) - NEGLIGIBLE_KW) / unit_kw)
    running_kw = min(units * unit_kw, rated_kw) if runs else 0.0
    return running_kw, min(max(room_kw if cycle_charging else short_kw, min_load * running_kw), running_kw)


@inlined
def dispatch_with_heat(
    short_kw: float, net_kw: float, room_kw: float, heating_kw: float, rated_kw: float, engine: Engine, is_held_on: bool
) -> tuple[float, float, float]:
    """`dispatch` for amounts that its relief is to meet. The relief is returned too."""
    saved = engine.heating_saved_per_kwh
    running_kw, output_kw = dispatch(
        output_for_kw(short_kw, heating_kw, saved),
        output_for_kw(net_kw, heating_kw, saved),
        output_for_kw(room_kw, heating_kw, saved),
        rated_kw,
        engine.unit_kw,
        engine.min_load,
        engine.charge_to_soc > 0,
        is_held_on,
    )
    return running_kw, output_kw, relief_kw(output_kw, heating_kw, saved)


@inlined
def stays_on(running_kw: float, stored_kwh: float, charge_to_kwh: float) -> bool:
    """Whether a generator is held on in the next step. `charge_to_kwh` is 0 for one that follows the load."""
    return (running_kw > 0) & (stored_kwh < charge_to_kwh - NEGLIGIBLE_KW)


def heating_saved_kw(output_kw: np.ndarray, heating_kw: np.ndarray, heating_saved_per_kwh: float) -> np.ndarray:
    """The part of the relief that is not electricity, by hour."""
    return np.minimum(output_kw * heating_saved_per_kwh, heating_kw)


def electric_heating_kw(load: Load) -> pd.Series:
    return load.table[HEATING].clip(0, load.kw) if HEATING in load.table else load.kw * 0.0


def fuel_and_co2(generator: Generator, output_kwh: Any, kw_hours: Any) -> dict[str, Any]:
    """As columns of a table. Litres and CO2 are NaN unless the fuel's are known."""
    fuel_kwh = generator.fuel_kwh(output_kwh, kw_hours)
    return {
        "generator_kwh": output_kwh,
        "fuel_kwh": fuel_kwh,
        "fuel_litres": fuel_kwh / generator.kwh_per_litre,
        "co2_kg": fuel_kwh * generator.co2_kg_per_fuel_kwh,
    }


def warnings_about_light_load(
    subject: str, generator: Generator, hours: float, kw_hours: float, output_kwh: float
) -> Iterator[str]:
    if hours > _FEW_HOURS and output_kwh < _LIGHT_LOAD * kw_hours and not generator.idle_litres_per_kw_hour:
        yield (
            f"{subject} runs {hours:,.0f} hours a year at a mean {output_kwh / kw_hours:.0%} of its rating, where an "
            "engine burns more for each kWh. `generator.idle_litres_per_kw_hour` and `min_load` allow for that."
        )


def warnings_about_generator(generator: Generator, loads: Mapping[str, Load]) -> Iterator[str]:
    if not generator.price_per_fuel_kwh:
        yield "`generator.fuel_price` is not given, nor `fuel_price_per_litre`, so fuel counts as free."
    for name, load in loads.items():
        if generator.heat_per_kwh and not electric_heating_kw(load).any():
            yield f'Load "{name}" shows no electric space heating, so the generator\'s heat is not used.'
