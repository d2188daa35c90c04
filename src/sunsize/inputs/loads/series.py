"""One of the series that a table holds, and what its numbers show it to be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.inputs.clocks import standard_offset_hours
from sunsize.inputs.dates import Stamps
from sunsize.inputs.loads.groups import Group
from sunsize.inputs.loads.registers import Counter, evenly_spread, is_regular
from sunsize.inputs.loads.units import in_kw, is_energy
from sunsize.inputs.loads.words import Role, role_of
from sunsize.inputs.stamps import usual_step
from sunsize.timeline.calendar import DAY, HOUR

_ALIKE = 0.99  # correlation
_NOON_HOURS = (9.5, 15.5)  # summer time, and zones as wide as Spain's, move the sun's noon
_NEXT_TO_NOTHING = 0.04  # of the mean load


@dataclass(frozen=True, eq=False)
class Series:
    heading: str
    group: Group
    values: np.ndarray
    stamps: Stamps
    unit: str | None
    keys: LoadKeys
    unit_words: str = ""  # from a row of units

    @cached_property
    def column_role(self) -> Role | None:
        return role_of(f"{self.heading} {self.unit_words}")

    @property
    def role(self) -> Role | None:
        """As the words have it. A row's label says more than a heading that all rows share."""
        return "other" if self.column_role == "other" and not self.keys.column else self.group.role or self.column_role

    @cached_property
    def step(self) -> pd.Timedelta:
        return HOUR if self._is_logged_on_change else usual_step(self.stamps.times) or HOUR

    @cached_property
    def _is_logged_on_change(self) -> bool:
        """Then its flow is by the hour, so that it can be set beside others."""
        times = self.stamps.times
        step = usual_step(times)
        if not (0 * HOUR < step <= HOUR and times.max() - times.min() > 3 * HOUR):
            return False
        return not is_regular(times, step) or (times[:200] - times[:200].floor(step)).nunique() > 6

    @cached_property
    def is_register(self) -> bool:
        return is_register(pd.Series(self.values, self.stamps.times), self.keys.unit or self.unit, self.keys.register)

    @cached_property
    def flow(self) -> pd.Series:
        """The value of each interval, in the order of time."""
        values = pd.Series(self.values, self.stamps.times)
        flow = Counter.of(values).increases() if self.is_register else values[~values.index.duplicated()].sort_index()
        if self._is_logged_on_change and self.is_register and len(flow) > 1:
            flow = evenly_spread(flow, HOUR, DAY, phase=0 * HOUR)
        elif self._is_logged_on_change:
            by_hour = flow.dropna().groupby(flow.dropna().index.floor("h"))
            flow = by_hour.sum() if is_energy(self.keys.unit or self.unit or "h") else by_hour.mean()
        return flow.dropna()

    @property
    def is_idle(self) -> bool:
        return not self.flow.any()

    @property
    def is_negative(self) -> bool:
        return bool(self.flow.max() <= 0 and not self.is_idle)

    def kw(self, usual_unit: str | None = None) -> pd.Series:
        unit = self.unit or usual_unit or "kWh"
        unit = f"{unit}h" if self.is_register and not is_energy(unit) else unit
        return in_kw(self.flow.to_frame(), unit, np.full(len(self.flow), self.step.total_seconds())).iloc[:, 0]

    @cached_property
    def is_sunny(self) -> bool:
        """Whether it is zero at night and swells at noon, as generation and exports do, and a day tariff does not."""
        size = self.flow.abs()
        if self.step > HOUR or self.is_idle:
            return False
        by_hour = size.groupby(size.index.hour).sum().reindex(range(24), fill_value=0).to_numpy()
        hours = np.arange(24) + 0.5
        centre = np.angle((by_hour * np.exp(2j * np.pi * hours / 24)).sum()) * 12 / np.pi % 24
        from_centre = np.abs((hours - centre + 12) % 24 - 12)
        shift = self._hours_to_local_time()
        is_at_noon = shift is None or _NOON_HOURS[0] <= (centre + shift) % 24 <= _NOON_HOURS[1]
        shares = by_hour / by_hour.sum()
        if not (is_at_noon and shares[from_centre > 8].sum() < 0.02 and shares[from_centre < 4.5].sum() > 0.6):
            return False
        return not _starts_and_stops_by_the_clock(size.set_axis(size.index + round(12 - centre) * HOUR), self.step)

    def _hours_to_local_time(self) -> float | None:
        zone, offsets = self.keys.timezone, self.stamps.offset_hours
        if zone == "UTC" or (offsets is not None and not offsets.any()):
            return standard_offset_hours(zone, self.stamps.times[0].year) if zone and zone != "UTC" else None
        return 0

    def displaces(self, load: "Series") -> bool:
        """Whether `load` is next to nothing while this is large: a meter cannot both import and export."""
        size = self.flow.abs().loc[load.flow.index.min() : load.flow.index.max()] if len(load.flow) else load.flow
        large = size.index[size >= size[size > 0].median()]
        beside = load.flow.reindex(large, fill_value=0)
        return bool(len(large)) and (beside <= _NEXT_TO_NOTHING * load.flow.mean()).mean() > 0.5

    def overlap(self, other: "Series") -> float:
        """The share of its active intervals in which the other is active too."""
        active = self.flow.index[self.flow != 0]
        return float((other.flow.reindex(active, fill_value=0) != 0).mean()) if len(active) else 0.0

    def repeats(self, other: "Series") -> bool:
        """Whether both give the same readings: as energy and as power, or as a register and its differences."""
        if self.is_idle or other.is_idle or (not (self.unit and other.unit) and self.is_register == other.is_register):
            return False
        # A register may be read at the start of its row's interval.
        for kw in (self.kw(other.unit), self.kw(other.unit).shift(-1), self.kw(other.unit).shift()):
            both = pd.concat([kw, other.kw(self.unit)], axis=1, sort=True).dropna().to_numpy()
            if len(both) > 1 and np.abs(both[:, 0] - both[:, 1]).sum() < 0.1 * np.abs(both[:, 1]).sum():
                if self.is_register != other.is_register or not both.std(axis=0).all():
                    return self.is_register != other.is_register or is_energy(self.unit or "") != is_energy(
                        other.unit or ""
                    )
                return self.unit != other.unit and np.corrcoef(both.T)[0, 1] > _ALIKE
        return False


def is_register(values: pd.Series, unit: str | None, told: bool | None) -> bool:
    if told is not None:
        return told
    moves = np.sign(np.diff(values.to_numpy()))
    if values.index.is_monotonic_increasing and (moves < 0).sum() > 0.5 * (moves > 0).sum():  # as most loads are
        return False
    counter = Counter.of(values)
    return counter.is_register if unit is None or is_energy(unit) else counter.never_falls


def _starts_and_stops_by_the_clock(size: pd.Series, step: pd.Timedelta) -> bool:
    """On the same timetable every day, and abruptly at one end at least."""
    active = size[size > 0]
    clock = pd.Series(active.index - active.index.normalize(), active.index.normalize())
    timetables = clock.groupby(level=0).agg(["min", "max"]).value_counts()
    seasons = 1 + (timetables.sum() > 28)  # one timetable for summer, and one for winter
    if timetables.iloc[:seasons].sum() < 0.9 * timetables.sum():
        return False
    profile = active.groupby(clock.to_numpy()).sum()
    first, last = timetables.index[0]
    inward = max(HOUR // step, 1) * step
    edges = ((profile[first], profile.get(first + inward, 0)), (profile[last], profile.get(last - inward, 0)))
    return any(edge > max(0.8 * inner, profile.median() / 2) or edge > 0.7 * profile.max() for edge, inner in edges)


def take_turns(parts: Sequence[Series]) -> bool:
    """Whether a timetable decides which of them counts, as with a meter's day and night registers, or with months."""
    active = pd.concat([part.flow != 0 for part in parts], axis=1, sort=True).fillna(False).astype(bool)
    if (active.sum(axis=1) > 1).mean() > 0.1:
        return False
    if not any(one.flow.index.isin(other.flow.index).any() for one in parts for other in parts if one is not other):
        return True
    slot = [active.index.day_of_week >= 5, active.index.hour]
    usually = active.groupby(slot).transform("mean")
    return bool((usually[active].mean() > 0.7).all())


def added(parts: Sequence[Series]) -> Series:
    """Columns of the same rows. A row that has any of them has no gap, unless they are registers."""
    if len(parts) == 1:
        return parts[0]
    table = pd.DataFrame(np.column_stack([part.values for part in parts]))
    total = table.sum(axis=1, min_count=len(parts) if all(part.is_register for part in parts) else 1)
    return replace(parts[0], heading=" + ".join(part.heading for part in parts), values=total.to_numpy())
