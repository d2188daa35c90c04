"""A community's operation, hour by hour, with or without trading."""

import numpy as np

from sunsize.compiled import kernel
from sunsize.components.battery.step import Losses, flow_limits, stored_after
from sunsize.studies.offgrid.charging import Plant, run_plant
from sunsize.studies.offgrid.single_battery import NEGLIGIBLE_KWH
from sunsize.studies.offgrid.trading import ALL_OR_NOTHING, POOLED, trade_all_or_nothing, trade_pooled

# The columns of the accounts. STORED is kept by hour only, and PURCHASES counts the homes that buy in an hour.
UNSERVED, CURTAILED, BOUGHT, SOLD, CHARGED, DISCHARGED, PURCHASES, STORED = range(8)
ACCOUNTS = 8


@kernel
def operate(
    pv_per_kw: np.ndarray,
    loads_kw: np.ndarray,
    profile_of_home: np.ndarray,
    pv_kw: np.ndarray,
    capacity_kwh: np.ndarray,
    limit_kw: np.ndarray,
    initial_soc: float,
    losses: Losses,
    trading: int,
    plant: Plant,
    next_risk: np.ndarray,
    give_up_hours: int,
    by_home: np.ndarray,
    by_hour: np.ndarray,
) -> np.ndarray:
    """Each home's hours with unserved load. It stops once every home has more than `give_up_hours`.

    Whenever every battery is full, it jumps to `next_risk[hour]`, if that array is not empty. It adds the accounts in
    kWh to `by_home` and `by_hour`, if those are not empty.
    """
    homes = len(pv_kw)
    stored_kwh = capacity_kwh * initial_soc
    own, surplus, rank = np.empty(homes), np.empty(homes), np.empty(homes)
    can_deliver, can_take = np.empty(homes), np.empty(homes)
    winner = np.empty(2 * homes, dtype=np.int64)
    outage_hours = np.zeros(homes, dtype=np.int64)
    hour = 0
    while hour < len(pv_per_kw):
        curtailment = shortfall = room = spare = 0.0
        for home in range(homes):
            left = own[home] = surplus[home] = pv_per_kw[hour] * pv_kw[home] - loads_kw[profile_of_home[home], hour]
            deliver, take = flow_limits(stored_kwh[home], capacity_kwh[home], limit_kw[home], losses)
            can_deliver[home], can_take[home] = deliver, take
            curtailment += max(left - take, 0.0)
            shortfall += max(-deliver - left, 0.0)
            room += max(take - left, 0.0)
            spare += max(left + deliver, 0.0)

        can_sell, can_buy = curtailment > 0 and room > 0, shortfall > 0 and spare > 0
        if plant.rated_kw and run_plant(plant, hour, (stored_kwh, capacity_kwh, can_deliver, can_take), own, surplus):
            pass  # it has settled the trades too
        elif trading == POOLED and (can_sell or can_buy):
            trade_pooled(surplus, can_deliver, can_take, curtailment, shortfall, room, spare)
        elif trading == ALL_OR_NOTHING:
            for direction in (1.0, -1.0):
                if can_sell if direction > 0 else can_buy:
                    trade_all_or_nothing(
                        direction, surplus, can_deliver, can_take, stored_kwh, capacity_kwh, losses, rank, winner
                    )

        not_full = 0
        for home in range(homes):
            flow = min(max(surplus[home], -can_deliver[home]), can_take[home])
            stored_kwh[home] = stored_after(stored_kwh[home], flow, losses)
            not_full += stored_kwh[home] < capacity_kwh[home] - NEGLIGIBLE_KWH
        if shortfall > 0:
            for home in range(homes):
                outage_hours[home] += -can_deliver[home] - surplus[home] > NEGLIGIBLE_KWH
            if outage_hours.min() > give_up_hours:
                break
        if len(by_hour):
            _account(own, surplus, can_deliver, can_take, stored_kwh, by_home, by_hour[hour])
        hour += 1
        if not not_full and hour < len(next_risk):
            hour = next_risk[hour]
    return outage_hours


@kernel
def _account(
    own: np.ndarray,
    surplus: np.ndarray,
    can_deliver: np.ndarray,
    can_take: np.ndarray,
    stored_kwh: np.ndarray,
    by_home: np.ndarray,
    this_hour: np.ndarray,
) -> None:
    for home in range(len(own)):
        flow = min(max(surplus[home], -can_deliver[home]), can_take[home])
        bought = surplus[home] - own[home]
        amounts = (
            flow - surplus[home] if flow - surplus[home] > NEGLIGIBLE_KWH else 0.0,
            max(surplus[home] - flow, 0.0),
            max(bought, 0.0),
            max(-bought, 0.0),
            max(flow, 0.0),
            max(-flow, 0.0),
            1.0 if bought > NEGLIGIBLE_KWH else 0.0,
        )
        for account in range(len(amounts)):
            by_home[home, account] += amounts[account]
            this_hour[account] += amounts[account]
        this_hour[STORED] += stored_kwh[home]


@kernel
def next_risk_hours(
    pv_per_kw: np.ndarray,
    loads_kw: np.ndarray,
    profile_of_home: np.ndarray,
    pv_kw: np.ndarray,
    capacity_kwh: np.ndarray,
    limit_kw: np.ndarray,
    losses: Losses,
) -> np.ndarray:
    """For each hour that starts with every battery full, a later such hour before which no home can run short.

    Most of a year is such a stretch. If the homes get through it alone with these batteries, they also do with larger
    ones, and trading then only shares surplus. So a search may skip it. Self-discharge grows with size and voids this.
    """
    hours = len(pv_per_kw)
    stored_kwh = capacity_kwh.copy()
    next_risk = np.arange(hours, dtype=np.int32)
    calm_since = 0  # every full hour from here on may jump to the latest one
    full_hours = np.zeros(hours + 1, dtype=np.int32)
    count = 1
    for hour in range(hours):
        not_full = short = 0
        for home in range(len(pv_kw)):
            left = pv_per_kw[hour] * pv_kw[home] - loads_kw[profile_of_home[home], hour]
            deliver, take = flow_limits(stored_kwh[home], capacity_kwh[home], limit_kw[home], losses)
            stored_kwh[home] = stored_after(stored_kwh[home], min(max(left, -deliver), take), losses)
            not_full += stored_kwh[home] < capacity_kwh[home] - NEGLIGIBLE_KWH
            short += left < -deliver
        if short:
            for position in range(calm_since, count):
                next_risk[full_hours[position]] = full_hours[count - 1]
            calm_since = count
        if not not_full and hour + 1 < hours:
            full_hours[count] = hour + 1
            count += 1
    for position in range(calm_since, count):
        next_risk[full_hours[position]] = hours
    return next_risk
