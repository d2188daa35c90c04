"""A case's inputs, one recorded year at a time, so that a study on the grid can run its design through each.

years = weather_years(settings, inputs)
design = size(settings, years[0])
by_year = {year.year: appraise(design, year) for year in years}
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sunsize.components.pv.settings import PvArray
from sunsize.components.scenario import PricedScenario
from sunsize.studies.interface import Inputs
from sunsize.tariffs.model import Tariff
from sunsize.timeline.calendar import DAY, Data, step_of, whole_years
from sunsize.timeline.series import Load, Weather

_MOST_DAYS_UNUSED = 2


@dataclass(frozen=True)
class WeatherYear:
    """`Inputs` whose weather, PV output and weather-driven loads are those of one year. A metered load stays."""

    inputs: Inputs
    year: int  # in which it starts
    span: tuple[pd.Timestamp, pd.Timestamp] | None = None  # none if it is the only one
    sun_share: float = 1.0  # of the output that `pv` gives
    load_share: float = 1.0

    def scaled(self, sun_share: float, load_share: float) -> "WeatherYear":
        return replace(self, sun_share=sun_share, load_share=load_share)

    def weather(self, site: str) -> Weather:
        weather = self.inputs.weather(site)
        return replace(weather, table=self._own(weather.table)) if self.span else weather

    def load(self, name: str) -> Load:
        load = self.inputs.load(name)
        table = self._own(load.table) if load.weather_driven else load.table
        if self.load_share != 1:
            table = table * np.where(table.columns == "export_kw", 1, self.load_share)
        return load if table is load.table else replace(load, table=table)

    def tariff(self, name: str) -> Tariff:
        return self.inputs.tariff(name)

    def tariffs(self, names: Sequence[str]) -> list[Tariff]:
        return self.inputs.tariffs(names)

    def pv(self, array: PvArray) -> pd.Series:
        return self._own(self.inputs.pv(array)) * self.sun_share

    def _own(self, data: Data) -> Data:
        """What does not hold the year is left whole, and is matched to the load by date."""
        if self.span is None:
            return data
        rows = data.iloc[slice(*data.index.searchsorted(self.span))]
        return rows if len(rows) > 1 and len(rows) * step_of(rows.index) >= 365 * DAY else data


def weather_years(settings: PricedScenario, inputs: Inputs) -> list[WeatherYear]:
    """Every whole year. The first is the one to size on: its sun, month by month, is the nearest to their mean."""
    sun = _sunshine(settings, inputs)
    parts = [sun.iloc[rows] for rows in whole_years(sun.index)]
    numbers = [(part.index[0] + _MOST_DAYS_UNUSED * DAY).year for part in parts]  # UTC may start on 31 December
    if len(parts) == 1:
        return [WeatherYear(inputs, numbers[0])]
    monthly = np.array([np.bincount(part.index.month - 1, part, 12) for part in parts])
    off = monthly - monthly.mean(axis=0)
    distance = off.sum(axis=1) ** 2 + (off**2).sum(axis=1)
    step = step_of(sun.index)
    years = [
        WeatherYear(inputs, year, (part.index[0], part.index[-1] + step))
        for year, part in zip(numbers, parts, strict=True)
    ]
    return [years.pop(int(distance.argmin())), *years]


def weather_year_notes(
    settings: PricedScenario, years: Sequence[WeatherYear], tariffs: Sequence[Tariff], means: str = "Money and energy"
) -> Iterator[str]:
    if len(years) == 1:
        return
    numbers, last = sorted(year.year for year in years), max(year.span[1] for year in years if year.span)
    yield (
        f"{means} are the means of {len(years)} weather years, {numbers[0]} to {numbers[-1]}. Other results are "
        f"those of {years[0].year}, the year nearest to that mean."
    )
    if (unused := (_sunshine(settings, years[0].inputs).index[-1] - last) / DAY) > _MOST_DAYS_UNUSED:
        yield f"The last {unused:.0f} days of the weather make no whole year, and are left out."
    if any(tariff.series for tariff in tariffs):
        yield (
            "One year's prices meet every year's weather. Where prices fall on sunny days, that flatters PV. To keep "
            "that link, give only the weather of the prices' own year."
        )


def _sunshine(settings: PricedScenario, inputs: Inputs) -> pd.Series:
    """Output from a file has its own years, and those of the weather then change nothing."""
    pv = settings.equipment().get("pv") or settings.existing.pv
    if isinstance(pv, PvArray) and pv.model == "file":
        return inputs.pv(pv.array())
    return inputs.weather(settings.site).table["ghi_w_m2"]  # type: ignore[attr-defined]
