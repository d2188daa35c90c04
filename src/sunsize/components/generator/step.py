"""The backup generator. Its relief is the demand that it lifts off the panels and the battery: its electricity, and
the electric space heating that its heat displaces in the same hour. Other heat is lost.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sunsize.compiled import inlined
from sunsize.components.generator.settings import Generator
from sunsize.timeline.series import Load

HEATING = "space_heating_kw"
_LIGHT_LOAD = 0.4  # of the rating: below it an engine's efficiency falls fast
_FEW_HOURS = 500
NEGLIGIBLE_KW = 1e-7


@inlined
def relief_kw(output_kw: float, heating_kw: float, heating_saved_per_kwh: float) -> float:
    return output_kw + min(output_kw * heating_saved_per_kwh, heating_kw)


@inlined
def output_for_kw(wanted_kw: float, heating_kw: float, heating_saved_per_kwh: float) -> float:
    """The electric output whose relief is `wanted_kw`."""
    return max(wanted_kw * (1 / (1 + heating_saved_per_kwh)), wanted_kw - heating_kw)


@inlined
def dispatched_kw(wanted_kw: float, rated_kw: float, least_kw: float) -> float:
    """The output of running units that are asked for `wanted_kw`. Those that are asked for nothing stop."""
    return min(max(wanted_kw, least_kw), rated_kw) if wanted_kw > 0 else 0.0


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
def stays_on(running_kw: float, stored_kwh: float, charge_to_kwh: float) -> bool:
    """Whether a generator is held on in the next step. `charge_to_kwh` is 0 for one that follows the load."""
    return (running_kw > 0) & (stored_kwh < charge_to_kwh - NEGLIGIBLE_KW)


def heating_saved_kw(output_kw: np.ndarray, heating_kw: np.ndarray, heating_saved_per_kwh: float) -> np.ndarray:
    """The part of the relief that is not electricity, by hour."""
    return np.minimum(output_kw * heating_saved_per_kwh, heating_kw)


def electric_heating_kw(load: Load) -> pd.Series:
    return load.table[HEATING].clip(0, load.kw) if HEATING in load.table else load.kw * 0.0


def fuel_and_co2(generator: Generator, output_kwh: Any) -> dict[str, Any]:
    """As columns of a table. CO2 is unknown unless the fuel's is given."""
    fuel_kwh = output_kwh / generator.efficiency
    co2_kg_per_kwh = np.nan if generator.fuel_co2_kg_per_kwh is None else generator.fuel_co2_kg_per_kwh
    return {"generator_kwh": output_kwh, "fuel_kwh": fuel_kwh, "co2_kg": fuel_kwh * co2_kg_per_kwh}


def doubts_about_running(subject: str, rated_kw: float, hours: float, output_kwh: float) -> Iterator[str]:
    if hours > _FEW_HOURS and output_kwh < _LIGHT_LOAD * rated_kw * hours:
        yield (
            f"{subject} runs {hours:,.0f} hours a year at a mean {output_kwh / rated_kw / hours:.0%} of its rating, "
            "where an engine burns more for each kWh. Check that `generator.efficiency` holds at that load."
        )


def doubts_about_light_load(subject: str, hours: float, kw_hours: float, output_kwh: float) -> Iterator[str]:
    """For a generator whose fuel curve has no intercept."""
    if hours > _FEW_HOURS and output_kwh < _LIGHT_LOAD * kw_hours:
        yield (
            f"{subject} runs {hours:,.0f} hours a year at a mean {output_kwh / kw_hours:.0%} of its rating, where an "
            "engine burns more for each kWh. `generator.idle_litres_per_kw_hour` and `min_load` allow for that."
        )


def doubts_about_generator(generator: Generator, loads: Mapping[str, Load]) -> Iterator[str]:
    if not generator.fuel_price:
        yield "`generator.fuel_price` is not given, so fuel counts as free."
    for name, load in loads.items():
        if generator.heat_per_kwh and not electric_heating_kw(load).any():
            yield f'Load "{name}" shows no electric space heating, so the generator\'s heat is not used.'
