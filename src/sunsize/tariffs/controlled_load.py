"""A circuit with a meter and prices of its own, such as off-peak hot water. Nothing on the site can supply it."""

from dataclasses import replace

import pandas as pd

from sunsize.tariffs.billing import bill
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import Schedule, billing_step, lay_out
from sunsize.timeline.calendar import at_step, step_of
from sunsize.timeline.series import Load, Location

CHANNEL = "controlled_kw"  # the column of a load that holds this part of `load_kw`


def circuit_kw(load: Load) -> pd.Series:
    """Zero where the meter has no such channel."""
    if CHANNEL not in load.table:
        return 0 * load.kw
    return load.table[CHANNEL].fillna(0).clip(lower=0, upper=load.kw.clip(lower=0))


def controlled_kw(tariff: Tariff, load: Load) -> pd.Series | None:
    """The part of the load that the tariff bills apart. Where it has no price for it, the circuit is general use."""
    if tariff.controlled_load is None or CHANNEL not in load.table or not load.table[CHANNEL].any():
        return None
    return circuit_kw(load)


def with_controlled_load(schedule: Schedule, apart_kw: pd.Series | None, location: Location | None) -> Schedule:
    """The schedule with the circuit's charges, which every bill on it then includes. Take the circuit off the load."""
    tariff = schedule.tariff
    if apart_kw is None or tariff.controlled_load is None:
        return schedule
    shared = ("holidays", "clock_utc_offset_hours", "months_per_bill")
    own = replace(tariff.controlled_load, **{name: getattr(tariff, name) for name in shared})
    last = schedule.index[-1] + step_of(schedule.index)
    apart_kw = apart_kw[(apart_kw.index >= schedule.index[0]) & (apart_kw.index < last)]
    apart_kw = at_step(apart_kw, billing_step(own, step_of(apart_kw.index), location))
    charges = bill(lay_out(own, apart_kw.index, location), apart_kw.to_numpy())
    return replace(
        schedule, controlled_energy_charge=charges.energy_charge, controlled_fixed_charge=charges.fixed_charge
    )
