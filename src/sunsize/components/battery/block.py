"""The battery of `step.py` in an optimisation."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import losses_of
from sunsize.solver.model import values
from sunsize.solver.size import Size, is_given, most_of, sized
from sunsize.solver.steps import Steps


def battery_block(steps: Steps, settings: BatteryLosses, kwh: Size, kw: Size | None) -> Any:
    """A battery of `kwh` and `kw` (None for no limit) that ends each period as full as it began.

    `charge_kw[t]` and `discharge_kw[t]` are at the terminals. `usable_kwh[t]` is the energy above `min_soc` at the end
    of the step: counting from there saves a row for each step. Nothing here stops both flows in one step.
    """
    losses = losses_of(settings, steps.hours)
    stored_per_kw = losses.stored_per_charged * steps.hours
    drawn_per_kw = losses.drawn_per_delivered * steps.hours
    usable_share = 1 - losses.min_soc
    previous = steps.previous

    most_charge_kw, most_discharge_kw, most_usable_kwh = most_of(kw), most_of(kw), most_of(kwh) * usable_share
    if is_given(kwh):
        most_charge_kw = min(most_charge_kw, kwh * (1 - losses.min_soc * losses.kept_per_step) / stored_per_kw)
        most_discharge_kw = min(most_discharge_kw, most_usable_kwh / drawn_per_kw)

    battery = pyo.Block(concrete=True)
    battery.kwh = sized(kwh)
    battery.kw = None if kw is None else sized(kw)
    battery.min_soc = losses.min_soc
    battery.charge_kw = charge = pyo.Var(steps.all, bounds=(0, most_charge_kw))
    battery.discharge_kw = discharge = pyo.Var(steps.all, bounds=(0, most_discharge_kw))
    battery.usable_kwh = usable = pyo.Var(steps.all, bounds=(0, most_usable_kwh))

    floor_leak_share = (1 - losses.kept_per_step) * losses.min_soc
    floor_leak_kwh = floor_leak_share * battery.kwh if floor_leak_share else 0.0

    @battery.Constraint(steps.all)
    def balance(_: Any, t: int) -> Any:
        kept_kwh = losses.kept_per_step * usable[previous[t]]
        return kept_kwh + stored_per_kw * charge[t] - drawn_per_kw * discharge[t] - usable[t] - floor_leak_kwh == 0

    if not is_given(kwh):
        battery.within_kwh = pyo.Constraint(steps.all, rule=lambda _, t: usable[t] - usable_share * battery.kwh <= 0)
    if kw is not None and not is_given(kw):
        battery.within_kw = pyo.Constraint(steps.all, rule=lambda _, t: charge[t] + discharge[t] - battery.kw <= 0)
    return battery


def stored_kwh(battery: Any) -> np.ndarray:
    """All the energy in a solved battery at the end of each step."""
    return values(battery.usable_kwh) + battery.min_soc * pyo.value(battery.kwh)
