"""The years of a design whose study does not simulate each one."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from sunsize.components.battery.settings import Battery
from sunsize.components.pv.settings import Pv
from sunsize.economics.settings import Finance
from sunsize.timeline.ageing import Ageing, faded

Answer = TypeVar("Answer")

LEAST_BATTERY_SHARE = 0.01
_MOST_ROUNDS = 4
_NEAR_ENOUGH = 1.05


def ageing_of(finance: Finance, pv: Pv | None, battery: Battery | None = None, cycles_per_year: float = 0.0) -> Ageing:
    """Panels are rated by their first year's output. A battery has the capacity of the middle of each year."""
    years, battery_share = finance.years, np.ones(finance.years)
    if battery is not None:
        fade = battery.calendar_fade + battery.fade_per_cycle * cycles_per_year
        battery_share = faded(fade, years, battery.life_at(cycles_per_year), mid_year=True).clip(LEAST_BATTERY_SHARE)
    pv_share = faded(pv.degradation, years, pv.life_years) if pv else np.ones(years)
    return Ageing(pv_share, battery_share, (1.0 + finance.load_growth) ** np.arange(years))


def at_own_cycles(
    battery: Battery | None, size: Callable[[float], Answer], cycles_of: Callable[[Answer], float]
) -> Answer:
    """A design sized for the yearly cycles that it then makes, as these set its battery's fade and life."""
    assumed, answer = 0.0, size(0.0)
    for _ in range(_MOST_ROUNDS if battery is not None and battery.ages_by_cycles else 0):
        if (made := cycles_of(answer)) <= assumed * _NEAR_ENOUGH:
            break
        assumed, answer = made, size(made)
    return answer
