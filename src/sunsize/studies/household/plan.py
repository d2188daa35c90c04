"""The household on one retail plan: its bills through the life of any design."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sunsize.components.battery.step import NO_POWER_LIMIT_KW, losses_of
from sunsize.studies.household.modes import least_offer_kwh, ranked_periods
from sunsize.studies.household.money import replacement_flags
from sunsize.studies.household.operation import PEAK, Batteries, Year, operate_many, operate_one, with_nights_merged
from sunsize.studies.household.settings import BatteryProduct, Household, Mode
from sunsize.studies.household.sunlight import Sunlight
from sunsize.tariffs.billing import Bill, Biller, Readings
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import billing_step, lay_out
from sunsize.timeline.calendar import DAY, at_step
from sunsize.timeline.series import Location

_NO_BATTERY = BatteryProduct(kwh=1)  # of which there are then no units


class Design(NamedTuple):
    pv_units: int
    battery_units: int
    tilt: int  # positions among those of Sunlight
    azimuth: int


class Storage(NamedTuple):
    """A battery product and how it runs."""

    battery: str | None = None
    mode: Mode = "self_consumption"


NOTHING = Design(0, 0, 0, 0)


class Life(NamedTuple):
    bills: Bill  # by year and month
    first_year: pd.DataFrame  # by step
    capacity_kwh: np.ndarray  # at the end of each year


class _Course(NamedTuple):
    """What all designs with one product and mode have in common."""

    year: Year
    sunlight_rows: np.ndarray
    unit: Batteries


class Plan:
    def __init__(
        self,
        settings: Household,
        tariff: Tariff,
        load_kw: pd.Series,
        step: pd.Timedelta,
        location: Location,
        sunlight: Sunlight,
    ) -> None:
        self.settings, self.tariff, self.sunlight = settings, tariff, sunlight
        # A step as long as the plan's demand or netting window measures as its meter does.
        windows = [tariff.export.netting_minutes, tariff.demand_minutes if tariff.demand_charges else None]
        self.windows = [pd.Timedelta(minutes=minutes) for minutes in windows if minutes]
        self.step = billing_step(tariff, max(step, min(self.windows, default=step)), location)
        self.load_kw = at_step(load_kw, self.step)
        self.schedule = schedule = lay_out(tariff, self.load_kw.index, location)
        self.biller = Biller(schedule)
        self.periods = ranked_periods(schedule)
        self._offers = {mode: least_offer_kwh(mode, self.periods) for mode in (Storage().mode, *settings.modes)}
        self._rows = sunlight.rows_for(self.load_kw.index)
        pv, years = settings.pv, range(1, settings.finance.years + 1)
        self.pv_share = np.array([pv.output_share(year, pv.life_years) if pv else 1.0 for year in years])
        self._kit_kw, steps = pv.kit_kw if pv else 0.0, len(self.load_kw)
        self._course = cache(self._work_out_course)
        self._year = Year(
            self.load_kw.to_numpy() * schedule.step_hours,
            self.biller.register.astype(np.uint64),
            np.ones(steps),
            self._offers[Storage().mode],
            np.append(np.arange(0, steps, DAY // self.step), steps).astype(np.uint64),
            float(tariff.export.rule != "buy_all_sell_all"),
            min(tariff.export.most_kw, NO_POWER_LIMIT_KW) * schedule.step_hours,
            bool(tariff.demand_charges) or any("per_kw" in rate.limit_unit for rate in tariff.rates),
            tariff.series is not None,
            schedule.series_price.copy(),
            schedule.series_export_price.copy(),
        )
        self.monthly_without_system = self.life(Storage(), NOTHING).bills.total[0]

    def same_operation(self, mode: Mode, other: Mode) -> bool:
        return np.array_equal(self._offers[mode], self._offers[other])

    def pv_kw(self, design: Design) -> np.ndarray:
        """In the first year, by step."""
        return design.pv_units * self._kit_kw * self.sunlight.per_kw(design.tilt, design.azimuth, self._rows)

    def yearly_bills(self, storage: Storage, designs: Sequence[Design]) -> np.ndarray:
        """By design and year, at today's prices. Takes up to LANES designs."""
        course = self._course(storage, merged=True)
        if len(designs) == 1:
            return self._run(operate_one, course, designs)[0].total.sum(axis=-1)
        filled = [*designs, *[designs[-1]] * (-len(designs) % 4)]  # a part of a vector is slower than a whole one
        return self._run(operate_many, course, filled)[0].total.sum(axis=-1)[: len(designs)]

    def life(self, storage: Storage, design: Design) -> Life:
        bills, (steps, capacity_kwh) = self._run(operate_one, self._course(storage, merged=False), [design])
        flows_kw = steps[:, 1:] / self.schedule.step_hours
        export_kw = np.minimum(flows_kw[:, 2], self.tariff.export.most_kw)
        columns = {
            "load_kw": self.load_kw.to_numpy(),
            "pv_kw": self.pv_kw(design),
            "battery_kw": flows_kw[:, 0],
            "import_kw": flows_kw[:, 1],
            "export_kw": export_kw,
            "curtailed_kw": flows_kw[:, 2] - export_kw,
            "stored_kwh": steps[:, 0],
        }
        by_year = Bill(*(values[0] for values in vars(bills).values()))
        return Life(by_year, pd.DataFrame(columns, self.load_kw.index), capacity_kwh)

    def _work_out_course(self, storage: Storage, *, merged: bool) -> _Course:
        product = self.settings.batteries[storage.battery] if storage.battery is not None else _NO_BATTERY
        hours, years = self.schedule.step_hours, len(self.pv_share)
        unit = Batteries(
            np.array([product.pack_kwh]),
            np.array([(product.pack_kw or NO_POWER_LIMIT_KW) * hours]),
            losses_of(product, hours),
            (1 - product.end_of_life_capacity) / product.cycle_life,
            np.append(True, replacement_flags(product.life_years, years)[1:years] > 0),
        )
        year = self._year._replace(least_offer_kwh=self._offers[storage.mode])
        if not merged or product.self_discharge:
            return _Course(year, self._rows, unit)
        year, firsts = with_nights_merged(year, self.sunlight.is_dark(self._rows), unit.limit_kwh[0])
        return _Course(year, self._rows[firsts], unit)

    def _run(self, operate: Callable[..., Any], course: _Course, designs: Sequence[Design]) -> tuple[Bill, Any]:
        year, rows, unit = course
        hours = self.schedule.step_hours
        pv_units, battery_units = np.array(designs, dtype=float).T[:2]
        batteries = unit._replace(new_kwh=battery_units * unit.new_kwh, limit_kwh=battery_units * unit.limit_kwh)
        per_kw = np.array([self.sunlight.per_kw(design.tilt, design.azimuth, rows) for design in designs])
        pv_kwh = np.multiply(per_kw.T, pv_units * self._kit_kw * hours, order="C")
        readings = np.zeros((len(self.pv_share), self.biller.registers, len(Readings._fields), len(designs)))
        returned = operate(year, batteries, pv_kwh, self.pv_share, readings)
        readings[:, :, PEAK] /= hours
        return self.biller.settle(Readings(*np.ascontiguousarray(readings.transpose(2, 3, 0, 1)))), returned
