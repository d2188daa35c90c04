"""The bill that new equipment is measured against, and bills through the years."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from sunsize.economics.discounting import rates_of
from sunsize.economics.settings import Finance
from sunsize.tariffs.billing import Bill, bill
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import Schedule, billing_step, lay_out
from sunsize.timeline.calendar import step_of
from sunsize.timeline.meter_year import MeterYear
from sunsize.timeline.series import Location


def lost_in_netting(meter: MeterYear, tariff: Tariff, location: Location, modelled: Bill) -> Bill | None:
    """What the meter's own bill has beyond `modelled`, a study's bill for the same readings. None without exports.

    A study nets imports against exports within its steps, and a meter does not. Added to every bill of the study, this
    makes the baseline the meter's own and leaves the savings as they are.
    """
    if not meter.own_kw.any():
        return None
    step = billing_step(tariff, step_of(meter.load_kw.index), location)
    registers = meter.registers(step, sells_all=tariff.export.rule == "buy_all_sell_all")
    own = bill(lay_out(tariff, registers.index, location), *registers.to_numpy().T)
    return plus(own, modelled, -1)


def plus(first: Bill, second: Bill | None, sign: int = 1) -> Bill:
    """Money and energy add up. The peaks stay those of `first`."""
    if second is None:
        return first
    summed: dict[str, Any] = {
        field.name: getattr(first, field.name) + sign * getattr(second, field.name)
        for field in fields(first)
        if field.name != "peak_kw"
    }
    return replace(first, **summed)


def sells_exports(tariff: Tariff) -> bool:
    """Whether exports have a price of their own, which can grow apart from that of imports."""
    has_series = tariff.series is not None and any(tariff.series.export_price)
    is_paid = has_series or any(tier.price for rate in tariff.export.rates for tier in rate.tiers)
    return is_paid and tariff.export.rule != "net_metering"


def total_and_feed_in(bills: Bill, tariff: Tariff) -> np.ndarray:
    """Yearly sums at today's prices, along a new first axis: the bill, and the feed-in credit within it."""
    return np.array([bills.total.sum(axis=-1), bills.export_credit.sum(axis=-1) * sells_exports(tariff)])


def at_each_years_prices(total_and_feed_in: np.ndarray, finance: Finance) -> np.ndarray:
    """Bills whose last axis is the year, in today's money."""
    (total, feed_in), rates = total_and_feed_in, rates_of(finance)
    return total * rates.price_growth - feed_in * (rates.export_price_growth - rates.price_growth)


def with_feed_in_scaled(schedule: Schedule, factor: float) -> Schedule:
    """For an LP in which one year stands for all, while feed-in grows apart from the other prices."""
    tariff = schedule.tariff
    if factor == 1 or not sells_exports(tariff):
        return schedule
    rates = tuple(
        replace(rate, tiers=tuple(replace(tier, price=tier.price * factor) for tier in rate.tiers))
        for rate in tariff.export.rates
    )
    scaled = replace(tariff, export=replace(tariff.export, rates=rates))
    return replace(schedule, tariff=scaled, series_export_price=schedule.series_export_price * factor)
