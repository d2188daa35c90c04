"""The household on one tariff: its bills through the life of any design."""

from collections.abc import Sequence
from copy import copy
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.components.ageing import ageing_of
from sunsize.components.battery.bank import bank_of
from sunsize.components.battery.settings import BatteryUnits, ExistingBattery
from sunsize.components.battery.step import NO_POWER_LIMIT_KW, losses_of
from sunsize.economics.assets import Asset, year_of
from sunsize.economics.discounting import rates_of
from sunsize.studies.existing import tariff_at
from sunsize.studies.household.lives import NOTHING, Design, Lives, Storage
from sunsize.studies.household.modes import least_offer_kwh, leaves_nothing_to_plan, ranked_periods
from sunsize.studies.household.operation import (
    CURTAILED,
    END_CAPACITY,
    PEAK,
    THROUGHPUT,
    Batteries,
    Year,
    operate,
    with_nights_merged,
)
from sunsize.studies.household.settings import Household, Mode
from sunsize.studies.household.smart import SmartHome
from sunsize.studies.household.sunlight import Sunlight
from sunsize.tariffs.baseline import at_each_years_prices, lost_in_netting, plus, total_and_feed_in
from sunsize.tariffs.billing import Biller, Readings
from sunsize.tariffs.choice import misfits
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import billing_step, lay_out
from sunsize.timeline.calendar import DAY, at_step
from sunsize.timeline.meter_year import MeterYear
from sunsize.timeline.series import Location

_NO_BATTERY = BatteryUnits(kwh=1)  # of which there are then no units
_NOT_RECORDED = np.empty((0, 4))


class _Course(NamedTuple):
    """What all designs with one product and mode have in common."""

    year: Year
    sunlight_rows: np.ndarray
    product: BatteryUnits


class Home:
    def __init__(
        self,
        settings: Household,
        tariff: Tariff,
        meter: MeterYear,
        existing_battery: ExistingBattery | None,
        step: pd.Timedelta,
        location: Location,
        sunlight: Sunlight,
        no_new_battery: Storage | None = None,
    ) -> None:
        """`no_new_battery` is how any existing battery runs, if that is settled."""
        # Each tariff that follows has a whole life of its own, of which its years are taken.
        self.later = [
            (Home(settings, other, meter, existing_battery, step, location, sunlight, no_new_battery), years)
            for other, years in tariff.spans(settings.finance.years)[1:]
        ]
        self.offered, self.least_step, self.misfits = tariff, step, list(misfits(tariff, meter))
        tariff, meter = tariff_at(settings, tariff, meter, location)
        self.settings, self.tariff, self.sunlight, self.existing_battery = settings, tariff, sunlight, existing_battery
        # A step as long as the tariff's demand or netting window measures as its meter does.
        windows = [tariff.export.netting_minutes, tariff.demand_minutes if tariff.demand_charges else None]
        self.windows = [pd.Timedelta(minutes=minutes) for minutes in windows if minutes]
        self.step = billing_step(tariff, max(step, min(self.windows, default=step)), location)
        sells_all = tariff.export.rule == "buy_all_sell_all"
        self.load_kw = at_step(meter.load_kw, self.step)
        own_kw = at_step(meter.own_kw, self.step).to_numpy() * (meter.is_net or not sells_all)
        self.net_load_kw, self._own_is_pv, self._sun_share = self.load_kw.to_numpy() - own_kw, not meter.is_net, 1.0
        self.schedule = schedule = lay_out(tariff, self.load_kw.index, location)
        self.biller = Biller(schedule)
        netted = self.biller.settle(self.biller.read(self.net_load_kw.clip(0), (-self.net_load_kw).clip(0)))
        self.lost_in_netting = lost_in_netting(meter, tariff, location, netted)
        self.periods = ranked_periods(schedule)
        rules = (mode for mode in (Storage().mode, *settings.modes) if mode != "smart")
        self._offers: dict[Mode, np.ndarray] = {mode: least_offer_kwh(mode, self.periods) for mode in rules}
        batteries = [*settings.batteries.values(), *filter(None, [existing_battery])]
        efficiency = min((battery.round_trip_efficiency for battery in batteries), default=1)
        if "smart" in settings.modes and not sells_all and leaves_nothing_to_plan(schedule, efficiency):
            self._offers["smart"] = self._offers["self_consumption"]
        self._rows = sunlight.rows_for(self.load_kw.index)
        self.ageing = ageing_of(settings.finance, settings.pv)
        self._module_kw, steps = settings.pv.module_kw if settings.pv else 0.0, len(self.load_kw)
        self._course = cache(self._work_out_course)
        self._year = Year(
            self.load_kw.to_numpy() * schedule.step_hours,
            own_kw * schedule.step_hours,
            self.biller.register.astype(np.uint64),
            np.ones(steps),
            self._offers[Storage().mode],
            np.append(np.arange(0, steps, DAY // self.step), steps).astype(np.uint64),
            float(not sells_all),
            bool(tariff.demand_charges) or any(rate.has_limits_per_kw for rate in tariff.rates),
            tariff.series is not None,
            bool(settings.pv and settings.pv.production_incentive),
            schedule.series_price.copy(),
            schedule.series_export_price.copy(),
        )
        # An existing battery runs in its best mode, so that a new one is not credited with a change of mode.
        modes = settings.modes if existing_battery else [Storage().mode]
        self.no_new_battery = no_new_battery or min((Storage(None, mode) for mode in modes), key=self._baseline_cost)
        self.baseline = self.lives(self.no_new_battery, [NOTHING])

    def scaled(self, sun_share: float, load_share: float) -> "Home":
        """With PV output and the load times these, in every year. Only its lives are meant to be used."""
        home = copy(self)
        home.later = [(later.scaled(sun_share, load_share), years) for later, years in self.later]
        home.ageing = self.ageing._replace(load_share=self.ageing.load_share * load_share)
        home._sun_share, home._course = sun_share, cache(home._work_out_course)
        home._year = self._year._replace(own_kwh=self._year.own_kwh * (sun_share if self._own_is_pv else 1))
        vars(home).pop("_smart", None)
        if load_share != 1 or (self._own_is_pv and self._year.own_kwh.any()):
            home.baseline = home.lives(self.no_new_battery, [NOTHING])
        return home

    def needs_controller(self, storage: Storage) -> bool:
        return any(storage.mode not in home._offers for home in (self, *(home for home, _ in self.later)))

    def same_operation(self, mode: Mode, other: Mode) -> bool:
        if self.needs_controller(Storage(None, mode)) or self.needs_controller(Storage(None, other)):
            return mode == other
        homes = [self, *(home for home, _ in self.later)]
        return all(np.array_equal(home._offers[mode], home._offers[other]) for home in homes)

    def pv_kw(self, design: Design) -> np.ndarray:
        """In the first year, by step."""
        per_kw = self.sunlight.per_kw(design.tilt, design.azimuth, self._rows)
        return design.pv_units * self._module_kw * self._sun_share * per_kw

    def lives(self, storage: Storage, designs: Sequence[Design]) -> Lives:
        """Takes up to LANES designs."""
        if storage.mode in self._offers:
            lives = self._run(self._course(storage, merged=True), designs, _NOT_RECORDED)
        else:
            lives = self._smart.lives(storage.battery, designs, map(self.pv_kw, designs))
        for home, years in self.later:
            lives = lives.with_years_of(home.lives(storage, designs), years)
        return lives

    def first_year(self, storage: Storage, design: Design) -> pd.DataFrame:
        steps, pv_kw = np.empty((len(self.load_kw), 4)), self.pv_kw(design)
        if storage.mode in self._offers:
            self._run(self._course(storage, merged=False), [design], steps)
            stored_kwh, (import_kw, export_kw, curtailed_kw) = steps[:, 0], steps[:, 1:].T / self.schedule.step_hours
        else:
            import_kw, export_kw, curtailed_kw, _, stored_kwh = self._smart.year(storage.battery, design, pv_kw)
        columns = {
            "load_kw": self.net_load_kw,
            "pv_kw": pv_kw,
            "battery_kw": (pv_kw - self.net_load_kw + import_kw - export_kw - curtailed_kw).round(12) + 0.0,
            "import_kw": import_kw,
            "export_kw": export_kw,
            "curtailed_kw": curtailed_kw,
            "stored_kwh": stored_kwh,
        }
        return pd.DataFrame(columns, self.load_kw.index)

    @cached_property
    def _smart(self) -> SmartHome:
        share = self.ageing.load_share[0] / self.schedule.step_hours
        load_kw, own_kw = self._year.load_kwh * share, self._year.own_kwh / self.schedule.step_hours
        return SmartHome(
            self.settings, self.biller, self.lost_in_netting, load_kw, own_kw, self._own_is_pv, self.existing_battery
        )

    def _baseline_cost(self, storage: Storage) -> float:
        return round(rates_of(self.settings.finance).levelised(self.lives(storage, [NOTHING]).yearly_bill[0]), 6)

    def _work_out_course(self, storage: Storage, *, merged: bool) -> _Course:
        product = self.settings.batteries[storage.battery] if storage.battery is not None else _NO_BATTERY
        bank = bank_of(None if product is _NO_BATTERY else product, self.existing_battery)
        year = self._year._replace(least_offer_kwh=self._offers[storage.mode])
        if not merged or bank.losses.self_discharge:
            return _Course(year, self._rows, product)
        least_limit_kwh = (bank.existing_kw or product.module_kw or NO_POWER_LIMIT_KW) * self.schedule.step_hours
        is_dark = self.sunlight.is_dark(self._rows)
        year, firsts = with_nights_merged(year, is_dark, least_limit_kwh / self.ageing.worst.load_share)
        return _Course(year, self._rows[firsts], product)

    def _run(self, course: _Course, designs: Sequence[Design], first_year: np.ndarray) -> Lives:
        (year, rows, product), count, hours = course, len(designs), self.schedule.step_hours
        if count > 1:  # a part of a vector is slower than a whole one
            designs = [*designs, *[designs[-1]] * (-count % 4)]
        pv_units, battery_units = np.array(designs, dtype=float).T[:2]
        per_kw = np.array([self.sunlight.per_kw(design.tilt, design.azimuth, rows) for design in designs])
        pv_kwh = np.multiply(per_kw.T, pv_units * self._module_kw * self._sun_share * hours, order="C")
        bank = bank_of(None if product is _NO_BATTERY else product, self.existing_battery)
        most_export_kw = [self.tariff.export.most_kw_from(design.pv_units * self._module_kw) for design in designs]

        def operated(years: int, lives: Sequence[float | None]) -> tuple[np.ndarray, np.ndarray]:
            batteries = Batteries(
                battery_units * product.module_kwh,
                float(bank.existing_kwh),
                bank.kw(battery_units * (product.module_kw or NO_POWER_LIMIT_KW)) * hours,
                losses_of(bank.losses, hours),
                float(product.fade_per_cycle),
                product.calendar_fade / (len(year.day_starts) - 1),
                np.stack([_starts_new(life, years) for life in lives], axis=1),
                np.minimum(most_export_kw, NO_POWER_LIMIT_KW) * hours,
            )
            readings = np.zeros((years, self.biller.registers, len(Readings._fields), len(designs)))
            yearly, shares = np.zeros((years, 3, len(designs))), (self.ageing.pv_share, self.ageing.load_share)
            operate(year, batteries, pv_kwh, (shares[0][:years], shares[1][:years]), readings, yearly, first_year)
            readings[:, :, PEAK] /= hours
            return readings[..., :count], yearly.T

        lives = [product.life_years] * len(designs)
        if product.replace_after_cycles:  # at the pace of the first year
            usable_kwh = np.maximum(bank.kwh(battery_units * product.module_kwh) * (1 - bank.losses.min_soc), 1e-9)
            lives = list(map(product.life_at, (operated(1, lives)[1][:, THROUGHPUT, 0] / 2 / usable_kwh).tolist()))
        readings, yearly = operated(self.settings.finance.years, lives)
        bills = plus(
            self.biller.settle(Readings(*np.ascontiguousarray(readings.transpose(2, 3, 0, 1)))), self.lost_in_netting
        )
        production_kwh = np.zeros((count, self.settings.finance.years))
        if year.reads_curtailment:
            production_kwh = np.outer(pv_kwh.sum(axis=0)[:count], self.ageing.pv_share)
            production_kwh -= yearly[:count, CURTAILED].clip(0, production_kwh)  # the new panels give way first
        yearly_bill = at_each_years_prices(total_and_feed_in(bills, self.tariff), self.settings.finance)
        return Lives(bills, yearly_bill, yearly[:count, END_CAPACITY], production_kwh, lives[:count])


@lru_cache(maxsize=64)
def _starts_new(life_years: float | None, years: int) -> np.ndarray:
    """By year: whether it starts with a new battery. One that ends within a year serves that year out."""
    is_new = np.arange(years + 1) == 0
    is_new[[year_of(time) for time in Asset(life_years=life_years).replacement_times(years)]] = True
    return is_new[:years]
