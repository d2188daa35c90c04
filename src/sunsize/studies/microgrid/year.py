"""The site's loads and sunshine on the study's calendar, at the finest step that the data have."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from sunsize.components.battery.bank import Bank, bank_of
from sunsize.components.battery.settings import ExistingBattery
from sunsize.components.pv.plane import light_on
from sunsize.components.pv.quarter_hours import with_passing_clouds
from sunsize.components.pv.settings import PvArray
from sunsize.components.pv.sky import Sky
from sunsize.errors import UserError
from sunsize.studies.existing import existing_pv_kw, metered_site, tariff_at
from sunsize.studies.interface import Inputs
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.studies.microgrid.technology_settings import SolarThermal
from sunsize.studies.wind import wind_per_kw
from sunsize.tariffs.choice import misfits
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import Schedule, billing_step, lay_out
from sunsize.timeline.ageing import Condition
from sunsize.timeline.calendar import DAY, HOUR, laid_on, step_of
from sunsize.timeline.meter_year import MeterYear
from sunsize.timeline.series import Location, Weather

# Electricity for other uses and for chillers, heat for rooms and for water, and gas that nothing can replace.
LOADS = ("electricity", "cooling", "space_heat", "hot_water", "gas")
SUNSHINE = ("pv", "solar_thermal")  # kW for each rated kW
OWN, METERED = "own", "metered"  # what the site already generates, and the load as the meter's file has it


@dataclass(frozen=True)
class Year:
    table: pd.DataFrame  # LOADS, SUNSHINE, wind, OWN and METERED, in kW, over whole days
    tariff: Tariff
    location: Location
    meter: MeterYear
    existing_battery: ExistingBattery | None = None
    warnings: tuple[str, ...] = ()
    condition: Condition = Condition()  # noqa: RUF009 (frozen)

    def in_condition(self, condition: Condition) -> "Year":
        """With the new equipment faded and the loads grown. For a year as it was recorded."""
        if condition == self.condition:
            return self
        shares = pd.Series(dict.fromkeys(LOADS, condition.load_share) | {"pv": condition.pv_share})
        return replace(self, table=self.table * shares.reindex(self.table.columns, fill_value=1), condition=condition)

    def scaled(self, sun_share: float, load_share: float) -> "Year":
        """With more or less of all sunshine, and of the loads. A net meter's exports stay."""
        sunshine = dict.fromkeys([*SUNSHINE, *([] if self.meter.is_net else [OWN])], sun_share)
        shares = pd.Series(dict.fromkeys(LOADS, load_share) | sunshine)
        return replace(self, table=self.table * shares.reindex(self.table.columns, fill_value=1))

    def bank(self, settings: Microgrid) -> Bank:
        return bank_of(settings.battery, self.existing_battery, self.condition.battery_share)

    @property
    def step(self) -> pd.Timedelta:
        return step_of(self.table.index)

    def means(self, step: pd.Timedelta) -> pd.DataFrame:
        """`step` is a multiple of the table's."""
        rows = step // self.step
        values = self.table.to_numpy().reshape(-1, rows, self.table.shape[1]).mean(axis=1)
        return pd.DataFrame(values, self.table.index[::rows], self.table.columns)

    def schedule(self, step: pd.Timedelta) -> Schedule:
        """The tariff at this step, or a finer one if its prices change within it."""
        start, end = self.table.index[0], self.table.index[-1] + self.step
        return _schedule(self.tariff, start, end, billing_step(self.tariff, step, self.location), self.location)


@lru_cache(maxsize=4)  # every weather year asks for the same
def _schedule(tariff: Tariff, start: pd.Timestamp, end: pd.Timestamp, step: pd.Timedelta, place: Location) -> Schedule:
    return lay_out(tariff, pd.date_range(start, end, freq=step, inclusive="left"), place)


def year_of(settings: Microgrid, inputs: Inputs) -> Year:
    weather, tariff = inputs.weather(settings.site), inputs.tariff(settings.tariff)
    if tariff.export.rule == "buy_all_sell_all":
        raise UserError(
            f'tariff "{settings.tariff}" buys all generation, so none may serve the site, and a microgrid has nothing '
            "to choose. Use the `household` study, or another `export.rule`."
        )
    load = inputs.load(settings.load)
    whole, existing_battery, warnings = metered_site(settings, settings.load, inputs)
    warnings += misfits(tariff, whole)
    tariff, meter = tariff_at(settings, tariff, whole, weather.location)
    load_kw = meter.load_kw
    given = {use: inputs.load(name).kw for use, name in settings.end_uses if name}
    sunshine = {"pv": inputs.pv(settings.pv.array())} if settings.pv else {}
    existing_kw = None if meter.is_net else existing_pv_kw(settings, inputs)
    sunshine[OWN] = meter.own_kw if existing_kw is None else existing_kw  # the weather may be finer than the meter
    modelled = [name for name in sunshine if name != OWN or existing_kw is not None]
    if settings.solar_thermal:
        sunshine["solar_thermal"] = collector_output(settings.solar_thermal, weather)
    sunshine |= {name: with_passing_clouds(sunshine[name]) for name in modelled}
    if settings.wind:
        sunshine["wind"], own_warnings = wind_per_kw(settings.wind, weather)
        warnings += own_warnings

    steps = [HOUR, *(step_of(series.index) for series in (load_kw, *given.values(), *sunshine.values()))]
    step = pd.Timedelta(seconds=math.gcd(*(round(step.total_seconds()) for step in steps)))
    step = billing_step(tariff, step, weather.location)
    metered = min(step_of(load_kw.index), pd.Timedelta(minutes=15))
    if tariff.demand_minutes is None and step < metered:  # no meter bills each minute of the sunshine
        tariff = replace(tariff, demand_minutes=round(metered.total_seconds() / 60))
    start, end = load_kw.index[0].normalize(), load_kw.index[-1].normalize() + DAY
    index = pd.date_range(start, end, freq=step, inclusive="left", name="time")

    uses = _end_uses(laid_on(load.table, index, f'load "{settings.load}"'), settings.gas.boiler_efficiency)
    if tariff.controlled_kwh:
        uses["electricity"] -= laid_on(whole.load_kw - load_kw, index, f'load "{settings.load}"')
    uses |= {use: laid_on(kw, index, f"`end_uses.{use}`") for use, kw in given.items()}
    uses["cooling"] = uses["cooling"] + uses.pop("refrigeration")
    uses |= {name: laid_on(kw, index, f'the weather of site "{settings.site}"') for name, kw in sunshine.items()}
    uses[METERED] = laid_on(load_kw, index, f'load "{settings.load}"')
    table = (
        pd.DataFrame(uses, index)
        .reindex(columns=[*LOADS, *SUNSHINE, "wind", OWN, METERED], fill_value=0.0)
        .astype(float)
    )
    load_minutes = step_of(load_kw.index).total_seconds() / 60
    if (
        tariff.demand_charges
        and step_of(load_kw.index) > step
        and load_minutes > (tariff.demand_minutes or load_minutes)
    ):
        warnings.append(
            f'Tariff "{tariff.name}" measures demand over {tariff.demand_minutes} minutes, but the load has steps of '
            f"{load_minutes:g}. Real peaks, and so demand charges, will be higher."
        )
    return Year(table.clip(lower=0), tariff, weather.location, meter, existing_battery, tuple(warnings))


def collector_output(collector: SolarThermal, weather: Weather) -> pd.Series:
    """Heat for each rated kW, by the Hottel-Whillier equation."""
    sky, equator_deg = Sky(weather), 180 if weather.location.latitude >= 0 else 0
    azimuth_deg = equator_deg if collector.azimuth_deg is None else collector.azimuth_deg
    light_w_m2 = light_on(sky, PvArray(), collector.tilt_deg, azimuth_deg).total_w_m2
    lost_w_m2 = collector.heat_loss_w_m2_k * np.maximum(collector.temperature_c - sky.temp_air_c, 0)
    output = np.zeros(len(weather.table))
    output[sky.lit] = np.maximum(light_w_m2 - lost_w_m2 / collector.efficiency, 0) / 1000
    return pd.Series(output, weather.table.index)


def _end_uses(load: pd.DataFrame, boiler_efficiency: float) -> dict[str, pd.Series | float]:
    cooling, refrigeration = load.get("space_cooling_kw", 0.0), load.get("refrigeration_kw", 0.0)
    for_rooms, for_water = load.get("gas_space_heating_kw", 0.0), load.get("gas_water_heating_kw", 0.0)
    return {
        "electricity": load["load_kw"] - cooling - refrigeration,
        "cooling": cooling,
        "refrigeration": refrigeration,
        "space_heat": for_rooms * boiler_efficiency,
        "hot_water": for_water * boiler_efficiency,
        "gas": np.maximum(load.get("gas_kw", 0.0) - for_rooms - for_water, 0),
    }
