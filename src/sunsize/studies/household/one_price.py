"""Perfect dispatch where a kWh has one price. It needs no LP, which would take ten times as long as the search."""

import math

import numpy as np

from sunsize.components.battery.bank import bank_of
from sunsize.components.battery.settings import BatteryUnits
from sunsize.components.battery.step import NO_POWER_LIMIT_KW, follow_surpluses, losses_of
from sunsize.studies.household.home import Home
from sunsize.studies.household.lives import Design
from sunsize.studies.household.modes import leaves_nothing_to_plan
from sunsize.tariffs.baseline import plus


def least_bill_at_one_price(home: Home, product: BatteryUnits, design: Design) -> float | None:
    """Storing every surplus and covering every lack is then the best, in a year that repeats. None on other tariffs."""
    schedule, tariff, bank = home.schedule, home.schedule.tariff, bank_of(product, home.existing_battery)
    is_linear = tariff.export.rule == "feed_in" and not (
        tariff.tiered or schedule.minimum.any() or tariff.minimum_per_year
    )
    is_linear &= all(len(rate.tiers) == 1 for rate in tariff.export.rates)
    if (
        not is_linear
        or bank.losses.self_discharge
        or not leaves_nothing_to_plan(schedule, bank.losses.round_trip_efficiency)
    ):
        return None
    hours = schedule.step_hours
    kwh = float(bank.kwh(design.battery_units * product.module_kwh))
    limit_kwh = float(bank.kw(design.battery_units * (product.module_kw or NO_POWER_LIMIT_KW)) * hours)
    surplus_kwh = (np.maximum(home.pv_kw(design), 0) - home.net_load_kw) * hours
    laps = follow_surpluses(np.tile(surplus_kwh, 2), kwh, limit_kwh, losses_of(bank.losses, hours))
    flow_kwh, stored_kwh = (values.reshape(2, -1) for values in laps)
    if not math.isclose(*stored_kwh[:, -1], abs_tol=1e-9):  # so large a battery takes longer to settle
        return None
    net_kw = (flow_kwh[1] - surplus_kwh) / hours
    return plus(home.biller.settle(home.biller.read(net_kw.clip(0), (-net_kw).clip(0))), home.lost_in_netting).yearly
