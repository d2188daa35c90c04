"""A case's figures on the steps of one resolution."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.components.battery.bank import Bank
from sunsize.economics.discounting import rates_of
from sunsize.solver.steps import Steps
from sunsize.studies.microgrid.clouds import Clouds
from sunsize.studies.microgrid.drops import SLOTS, slots_of
from sunsize.studies.microgrid.equipment import Items, items_of
from sunsize.studies.microgrid.settings import GENERATORS, Microgrid
from sunsize.studies.microgrid.technology_settings import GeneratorType
from sunsize.studies.microgrid.typical_days import TypicalDays
from sunsize.studies.microgrid.year import LOADS, METERED, OWN, Year
from sunsize.tariffs.baseline import lost_in_netting, total_and_feed_in
from sunsize.tariffs.billing import Bill, Biller
from sunsize.tariffs.schedule import Schedule
from sunsize.timeline.calendar import HOUR, step_hours


class Weights(NamedTuple):
    """One year stands for all. These are its prices over today's, with the years weighted by their discounted value."""

    price: float
    feed_in: float
    fuel: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays are by step, unless they say otherwise."""

    settings: Microgrid
    year: Year
    steps: Steps
    kw: Mapping[str, np.ndarray]  # the columns of a `Year`
    slots: np.ndarray
    schedule: Schedule
    step_of: np.ndarray  # for each step of the schedule
    clouds: Clouds | None = None
    battery_cycles_per_year: float = 0.0  # for its life

    @cached_property
    def items(self) -> Items:
        return items_of(self.settings, self.battery_cycles_per_year)

    @cached_property
    def bank(self) -> Bank:
        return self.year.bank(self.settings)

    @property
    def has_own_equipment(self) -> bool:
        return bool(self.bank.existing_kwh or self.kw[OWN].any())

    @cached_property
    def weights(self) -> Weights:
        rates = rates_of(self.settings.finance)
        return Weights(*map(rates.levelised, (rates.price_growth, rates.export_price_growth, rates.fuel_price_growth)))

    def levelised(self, bill: Bill) -> float:
        total, feed_in = total_and_feed_in(bill, self.schedule.tariff)
        return float(total * self.weights.price - feed_in * (self.weights.feed_in - self.weights.price))

    @cached_property
    def lost_in_netting(self) -> Bill | None:
        meter = self.year.meter
        sees_more = not meter.is_net and self.steps.hours < step_hours(meter.load_kw.index)  # of modelled panels
        if sees_more or not self.kw[OWN].any():
            return None
        net_kw = (self.kw[METERED] - self.kw[OWN])[self.step_of]
        netted = self.biller.settle(self.biller.read(net_kw.clip(0), (-net_kw).clip(0)))
        return lost_in_netting(meter, self.schedule.tariff, self.year.location, netted)

    @property
    def is_typical_days(self) -> bool:
        return self.steps.per_period is not None

    @cached_property
    def hours(self) -> np.ndarray:
        """How many hours of the year each step stands for."""
        return np.bincount(self.step_of) * self.schedule.step_hours

    @property
    def biller(self) -> Biller:
        return _biller(self.schedule)

    @cached_property
    def electric_kw(self) -> np.ndarray:
        return self.kw["electricity"] + self.kw["cooling"]

    @cached_property
    def heat_kw(self) -> np.ndarray:
        return self.kw["space_heat"] + self.kw["hot_water"]

    @cached_property
    def import_price(self) -> np.ndarray:
        return np.bincount(self.step_of, self.schedule.import_price) / np.bincount(self.step_of)

    @property
    def export_limit_kw(self) -> float:
        limits = (self.settings.export_limit_kw, self.schedule.tariff.export.limit_kw)
        return min((limit for limit in limits if limit is not None), default=np.inf)

    @cached_property
    def unavoidable(self) -> tuple[float, float]:
        """The yearly cost and kg of CO2 that no design changes. The solver's gap is a share of the rest."""
        settings, gas, gas_kw = self.settings, self.settings.gas, self.kw["gas"]
        makes_heat = any(generator.heat_per_kwh for generator in self.generators(self.items).values())
        drops_heat = any(tranche.end_use != "electricity" for tranche in settings.demand_response)
        if not (makes_heat or drops_heat or "solar_thermal" in self.items):
            gas_kw = gas_kw + self.heat_kw / gas.boiler_efficiency
        co2_kg = float(self.hours @ gas_kw) * gas.co2_kg_per_kwh
        cost = self.weights.fuel * ((self.hours * gas_kw) @ self.gas_price + 12 * gas.fixed_per_month)
        cost += self.weights.price * self.schedule.fixed_charge.sum() + self.tax_per_kg * co2_kg
        cost *= 1 - settings.finance.tax_rate
        for item in self.items.values():
            if all(size.least == size.most for size in item.sizes.values()):
                sizes = {dimension: size.least for dimension, size in item.sizes.items()}
                cost += item.yearly_cost.present_cost(item.equipment, **sizes)
        return float(cost), co2_kg

    @cached_property
    def scale_kw(self) -> float:
        """The order of size of the site and its equipment."""
        groups = [*self.settings.technologies.values(), *self.settings.generator_types.values()]
        sizes = [getattr(group, key, 0) or 0 for group in groups for key in ("kw", "fixed_kw", "unit_kw")]
        return float(max(self.electric_kw.max(), self.heat_kw.max(), self.kw[OWN].max(), *sizes, 1.0))

    @cached_property
    def connection_kw(self) -> float:
        """Flows and sizes need some finite limit. An answer that nears this one has run away."""
        settings = self.settings
        allowed = [self.export_limit_kw, settings.roof_area_m2]  # a m² gives under a kW
        for group in [*settings.technologies.values(), *settings.generator_types.values()]:
            allowed += [
                getattr(group, "max_kw", 0),
                (getattr(group, "unit_kw", 0) or 0) * (getattr(group, "max_units", 0) or 0),
            ]
        return max(100 * self.scale_kw, 10 * sum(kw for kw in allowed if kw and kw < np.inf))

    @cached_property
    def gas_price(self) -> np.ndarray:
        return np.broadcast_to(self.settings.gas.price_per_kwh, 12)[self.slots // 24].astype(float)

    @cached_property
    def grid_co2_kg_per_kwh(self) -> np.ndarray:
        given = np.atleast_1d(self.settings.co2.grid_kg_per_kwh if self.settings.co2 else 0.0).astype(float)
        return (given.repeat(24) if len(given) == 12 else np.resize(given, SLOTS))[self.slots]

    @property
    def tax_per_kg(self) -> float:
        return self.settings.co2.tax_per_kg if self.settings.co2 else 0.0

    @cached_property
    def drop_kw_per_kw(self) -> np.ndarray:
        if self.clouds is None or self.clouds.drops is None:
            return np.zeros(self.steps.count)
        return self.clouds.drops.lost_kw_per_kw(self.slots, self.kw["pv"])

    @cached_property
    def own_drop_kw(self) -> np.ndarray:
        """That of the existing panels."""
        rated_kw = _existing_kw(self.settings, self.year)
        if self.clouds is None or self.clouds.drops is None or not rated_kw:
            return np.zeros(self.steps.count)
        return rated_kw * self.clouds.drops.lost_kw_per_kw(self.slots, self.kw[OWN] / rated_kw)

    @cached_property
    def drop_hours(self) -> np.ndarray:
        drops = self.clouds.drops if self.clouds else None
        return np.ones(self.steps.count) if drops is None else np.nan_to_num(drops.hours[self.slots], nan=1)

    def generators(self, items: Container[str]) -> dict[str, GeneratorType]:
        """The types among `items`, by item."""
        types = {GENERATORS + name: generator for name, generator in self.settings.generator_types.items()}
        return {name: generator for name, generator in types.items() if name in items}

    def fuel_cost(self, generator: GeneratorType) -> np.ndarray:
        """For each kWh of electricity."""
        price = generator.fuel_price
        return (self.gas_price if price is None else np.full(self.steps.count, price)) / generator.efficiency

    def co2_kg_per_kwh(self, generator: GeneratorType) -> float:
        """For each kWh of electricity."""
        of_fuel = generator.fuel_co2_kg_per_kwh
        return (self.settings.gas.co2_kg_per_kwh if of_fuel is None else of_fuel) / generator.efficiency

    def cover_cost(self, generator: GeneratorType) -> np.ndarray:
        """The expected yearly cost of a kW that stands ready for a drop (eq. 4.12). It is never a gain."""
        chance = 1 - ((self.clouds.confidence if self.clouds else None) or 1)
        dearer_by = np.maximum(self.fuel_cost(generator) + generator.om_per_kwh - self.import_price, 0)
        return chance * self.hours * self.drop_hours * dearer_by


_biller = lru_cache(maxsize=4)(Biller)


def on_typical_days(settings: Microgrid, year: Year, schedule: Schedule, clouds: Clouds | None) -> Problem:
    hourly = year.means(HOUR)
    hour_of = np.arange(len(schedule.index)) // (len(schedule.index) // len(hourly))
    prices = np.array([max(tier.price for tier in charge.tiers) for charge in schedule.tariff.demand_charges])
    demand_price = schedule.in_demand * schedule.demand_scale[:, schedule.month] * prices[:, None]
    demand_price *= schedule.month == schedule.index.month - 1  # summer time puts an hour on the next month's bill
    demand_price = demand_price.reshape(len(prices), len(hourly), len(hour_of) // len(hourly)).max(axis=2)
    days = TypicalDays(hourly["electricity"] + hourly["cooling"], demand_price)
    kw = {name: days.load(hourly[name].to_numpy()) for name in (*LOADS, METERED)}
    kw["pv"] = days.sunshine(hourly["pv"].to_numpy(), clouds.cloudy_day_kw_per_kw if clouds else None)
    kw["solar_thermal"] = days.sunshine(hourly["solar_thermal"].to_numpy(), None)
    kw["wind"] = days.sunshine(hourly["wind"].to_numpy(), np.zeros(SLOTS))  # a peak day may be calm
    existing_kw = _existing_kw(settings, year)
    kw[OWN] = days.sunshine(
        hourly[OWN].to_numpy(), existing_kw * clouds.cloudy_day_kw_per_kw if clouds and existing_kw else None
    )
    return Problem(settings, year, days.steps, kw, days.slots, schedule, days.step_of_hour[hour_of], clouds)


def on_every_step(
    settings: Microgrid, year: Year, schedule: Schedule, step: pd.Timedelta, clouds: Clouds | None = None
) -> Problem:
    table = year.means(step)
    step_of = np.arange(len(schedule.index)) // (len(schedule.index) // len(table))
    kw = {name: table[name].to_numpy(copy=True) for name in table}
    return Problem(settings, year, Steps(len(table), step / HOUR), kw, slots_of(table.index), schedule, step_of, clouds)


def _existing_kw(settings: Microgrid, year: Year) -> float:
    """Rated panels whose output is modelled. A net meter's exports have no rating."""
    return settings.existing.pv.rated_kw if settings.existing.pv and not year.meter.is_net else 0.0
