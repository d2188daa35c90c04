"""A day hour by hour, from a site's PV and a load."""

from dataclasses import dataclass, replace

import pandas as pd

from sunsize.errors import UserError
from sunsize.studies.feeder.problem import Problem
from sunsize.studies.feeder.settings import Feeder
from sunsize.studies.interface import Inputs
from sunsize.timeline.calendar import HOUR, laid_on, whole_days


@dataclass(frozen=True)
class Profiles:
    """Hourly, on the load's calendar."""

    load_kw: pd.Series
    pv_kw: pd.Series  # at each PV bus

    @classmethod
    def of(cls, settings: Feeder, inputs: Inputs) -> "Profiles | None":
        if settings.load is None:
            return None
        _, load_kw = whole_days(inputs.load(settings.load).kw, HOUR)
        if load_kw.max() <= 0:
            raise UserError(f'load "{settings.load}" is never above 0, so it gives the day no shape. Name another.')
        per_kw = laid_on(inputs.pv(settings.pv.array()), load_kw.index, f'The PV of site "{settings.site}"').clip(0)
        rated_kw = settings.pv.fixed_kw
        if rated_kw is None:
            rated_kw = (settings.pv_kw or 0) / per_kw.max() if per_kw.max() > 0 else 0
        return cls(load_kw.clip(0), per_kw * rated_kw)


def inverter_thd_at(output_kw: float, known_kw: float, known_thd: float) -> float:
    """An inverter's harmonic current hardly changes with its output (Ahsan 2022, table 5.3), so its THD does.

    Near no output, where the table says nothing, the THD stops at 100%.
    """
    return min(known_thd * known_kw / output_kw, max(known_thd, 1.0)) if output_kw > 0 else 0.0


def solve_day(problem: Problem, profiles: Profiles, day: str | None, demand_kw: float) -> pd.DataFrame:
    """`demand_kw` is that of the whole network at full load."""
    case = problem.point
    load_shares = profiles.load_kw / profiles.load_kw.max()
    surplus_kw = profiles.pv_kw * len(case.pv_buses) - load_shares * demand_kw
    # Without PV, the day of the peak load is the hard one.
    date = _date(load_shares.index, day) if day else (surplus_kw if case.pv_buses else load_shares).idxmax().normalize()
    rows = []
    for time in pd.date_range(date, periods=24, freq="h"):
        pv_kw = float(profiles.pv_kw[time])
        thd = inverter_thd_at(pv_kw, case.pv_kw, case.inverter_thd)
        point = replace(case, load_share=float(load_shares[time]), pv_kw=pv_kw, inverter_thd=thd)
        figures = problem.assess_or_explain(point, f"at {time:%H:%M on %Y-%m-%d}").figures()
        total_kw = pv_kw * len(case.pv_buses)
        rows.append({"time": time, "total_pv_kw": total_kw, "inverter_thd": thd if total_kw else None, **figures})
    return pd.DataFrame(rows)


def _date(hours: pd.DatetimeIndex, day: str) -> pd.Timestamp:
    """The last of the load's days that fits."""
    dates = hours[::24]
    fitting = dates[dates.strftime("%Y-%m-%d").str.endswith(day)]
    if fitting.empty:
        raise UserError(
            f"`day` is {day}, but the load, from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, has no such day. "
            "Name one that it has."
        )
    return fitting[-1]
