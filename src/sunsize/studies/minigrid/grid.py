"""The grid's bills."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.studies.minigrid.operation import Meter
from sunsize.tariffs.baseline import total_and_feed_in
from sunsize.tariffs.billing import Biller, Readings
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import lay_out
from sunsize.timeline.calendar import HOUR, laid_on, one_year, whole_days
from sunsize.timeline.series import Load, Location


@dataclass(frozen=True)
class Contract:
    """One tariff, and the years of the project in which it holds."""

    biller: Biller
    years: slice
    step_of_hour: np.ndarray  # for each hour of a trial's year from 1 January, its step in the schedule

    def meter(self, hours_of_year: np.ndarray) -> Meter:
        steps, schedule = self.step_of_hour[hours_of_year], self.biller.schedule
        prices = (schedule.series_price[steps], schedule.series_export_price[steps])
        return Meter(self.biller.register[steps].astype(np.int64), *prices, schedule.export_price[steps] > 0)

    def empty_readings(self, plants: int) -> np.ndarray:
        return np.zeros((len(Readings._fields), self.biller.registers, plants))

    def bills(self, readings: np.ndarray) -> np.ndarray:
        """By [the bill or the feed-in within it, plant], at today's prices."""
        return total_and_feed_in(self.biller.settle(Readings(*readings.swapaxes(1, 2))), self.biller.tariff)


def contracts_of(tariff: Tariff, years: int, load: Load, year: pd.DatetimeIndex, location: Location) -> list[Contract]:
    """A tariff is laid on the load's own calendar, so that the weekdays of the two agree."""
    index = whole_days(one_year(load.kw)[0], HOUR)[1].index
    steps = laid_on(pd.Series(np.arange(len(index)), index), year, "The load").to_numpy()
    contracts = []
    for own, span in tariff.spans(years):
        if own.export.rule == "buy_all_sell_all":
            raise UserError(
                f'tariff "{own.name}" has the rule `buy_all_sell_all`, but a mini-grid uses its own power first. '
                "Give `grid.tariff` one with another `export.rule`."
            )
        contracts.append(Contract(Biller(lay_out(own, index, location)), span, steps))
    return contracts
