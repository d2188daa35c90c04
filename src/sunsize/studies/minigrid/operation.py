"""A plant's operation, hour by hour, for many plants at once."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import inlined, kernel
from sunsize.components.battery.step import Losses, flow_limits, stored_after
from sunsize.components.generator.step import NEGLIGIBLE_KW, dispatch, stays_on

# The rows of `plants`. Sizes are as they have faded, and LOAD multiplies the load.
PV, WIND, CAPACITY, INVERTER, GENERATOR, UNIT, CHARGE_TO, LOAD, IMPORT_LIMIT, EXPORT_LIMIT, RESERVE, START = range(12)
PLANT_ROWS = 12
# The rows of the accounts, in kWh unless named otherwise. DUMPED is the generator's, and STORED is what is left.
UNSERVED, SHORT_HOURS, GENERATED, RUNNING_HOURS, RUNNING_KW_HOURS, CHARGED, DELIVERED = range(7)
CURTAILED, DUMPED, BOUGHT, SOLD, STORED = range(7, 12)
ACCOUNTS = 12

# Plants run side by side in vector registers. They share one flat array, as the compiler can then tell its rows apart.
_LANES, _VECTOR = 32, 8
_ACCOUNT = PLANT_ROWS
_STORED, _STAYS_ON, _NET_IMPORT = _ACCOUNT + STORED, _ACCOUNT + ACCOUNTS, _ACCOUNT + ACCOUNTS + 1
_ROWS = _NET_IMPORT + 1


class Hours(NamedTuple):
    """One year."""

    pv_per_kw: np.ndarray
    wind_per_kw: np.ndarray
    existing_kw: np.ndarray
    load_kw: np.ndarray
    grid_is_up: np.ndarray


class Meter(NamedTuple):
    """A tariff on the same hours. Without one, the arrays are empty and nothing is sold."""

    register: np.ndarray
    series_price: np.ndarray
    series_export_price: np.ndarray
    pays_for_exports: np.ndarray


NO_METER = Meter(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0), np.empty(0, dtype=bool))


@inlined
def _hour(
    state: np.ndarray,
    lane: int,
    series: tuple[float, float, float, float],
    is_up: bool,
    sells: bool,
    losses: Losses,
    min_load: float,
) -> None:
    sun, wind, existing_kw, load_kw = series
    renewable_kw = sun * state[PV * _LANES + lane] + wind * state[WIND * _LANES + lane] + existing_kw
    net_kw = load_kw * state[LOAD * _LANES + lane] - renewable_kw
    stored_kwh, capacity_kwh = state[_STORED * _LANES + lane], state[CAPACITY * _LANES + lane]
    can_deliver, can_take = flow_limits(stored_kwh, capacity_kwh, state[INVERTER * _LANES + lane], losses)
    bought_kw = 0.0
    if is_up:  # the grid serves what the battery cannot above its reserve, and refills that
        lacking = state[RESERVE * _LANES + lane] - stored_kwh * losses.kept_per_step
        least_flow = lacking * (1 / losses.stored_per_charged if lacking > 0 else 1 / losses.drawn_per_delivered)
        wanted_kw = net_kw + min(max(least_flow, -can_deliver), can_take)
        bought_kw = min(max(wanted_kw, 0.0), state[IMPORT_LIMIT * _LANES + lane])
        net_kw -= bought_kw

    charge_to_kwh = state[CHARGE_TO * _LANES + lane]
    running_kw, output_kw = dispatch(
        net_kw - can_deliver,
        net_kw,
        net_kw + can_take,
        state[GENERATOR * _LANES + lane],
        state[UNIT * _LANES + lane],
        min_load,
        charge_to_kwh > 0,
        (state[_STAYS_ON * _LANES + lane] > 0) & (not is_up),
    )
    flow_kw = min(max(output_kw - net_kw, -can_deliver), can_take)
    stored_kwh = state[_STORED * _LANES + lane] = stored_after(stored_kwh, flow_kw, losses)
    state[_STAYS_ON * _LANES + lane] = 1.0 if stays_on(running_kw, stored_kwh, charge_to_kwh) else 0.0

    left_kw = output_kw - net_kw - flow_kw
    spare_kw = max(left_kw, 0.0)
    if is_up:  # nothing is bought to be thrown away
        unneeded_kw = min(spare_kw, bought_kw)
        bought_kw, spare_kw = bought_kw - unneeded_kw, spare_kw - unneeded_kw
    curtailed_kw = min(spare_kw, renewable_kw)
    state[(_ACCOUNT + DUMPED) * _LANES + lane] += spare_kw - curtailed_kw
    if is_up:
        sold_kw = min(curtailed_kw, state[EXPORT_LIMIT * _LANES + lane]) if sells else 0.0
        curtailed_kw -= sold_kw
        state[(_ACCOUNT + BOUGHT) * _LANES + lane] += bought_kw
        state[(_ACCOUNT + SOLD) * _LANES + lane] += sold_kw
        state[_NET_IMPORT * _LANES + lane] = bought_kw - sold_kw
    state[(_ACCOUNT + CURTAILED) * _LANES + lane] += curtailed_kw
    state[(_ACCOUNT + UNSERVED) * _LANES + lane] += -left_kw if left_kw < -NEGLIGIBLE_KW else 0.0
    state[(_ACCOUNT + SHORT_HOURS) * _LANES + lane] += 1.0 if left_kw < -NEGLIGIBLE_KW else 0.0
    state[(_ACCOUNT + GENERATED) * _LANES + lane] += output_kw
    state[(_ACCOUNT + RUNNING_HOURS) * _LANES + lane] += 1.0 if running_kw > 0 else 0.0
    state[(_ACCOUNT + RUNNING_KW_HOURS) * _LANES + lane] += running_kw
    state[(_ACCOUNT + CHARGED) * _LANES + lane] += max(flow_kw, 0.0)
    state[(_ACCOUNT + DELIVERED) * _LANES + lane] += max(-flow_kw, 0.0)


@kernel
def operate(
    hours: Hours,
    plants: np.ndarray,
    losses: Losses,
    min_load: float,
    meter: Meter,
    accounts: np.ndarray,
    readings: np.ndarray,
    so_far: np.ndarray,
) -> None:
    """Fill `accounts`, by [account, plant], and with a meter `readings`, by [field of Readings, register, plant].

    `so_far`, if it is not empty, takes the first plant's accounts at the end of each hour.
    """
    state, count = np.empty(_ROWS * _LANES), plants.shape[1]
    is_metered = len(meter.register) > 0
    for first in range(0, count, _LANES):
        used = min(count - first, _LANES)
        lanes = min((used + _VECTOR - 1) // _VECTOR * _VECTOR, _LANES)
        for lane in range(_LANES):
            for row in range(_ROWS):
                state[row * _LANES + lane] = plants[row, first + min(lane, used - 1)] if row < PLANT_ROWS else 0.0
            state[_STORED * _LANES + lane] = state[START * _LANES + lane]
        for hour in range(len(hours.load_kw)):
            series = (hours.pv_per_kw[hour], hours.wind_per_kw[hour], hours.existing_kw[hour], hours.load_kw[hour])
            if hours.grid_is_up[hour]:
                sells = is_metered and meter.pays_for_exports[hour]
                for lane in range(lanes):
                    _hour(state, lane, series, True, sells, losses, min_load)
                if is_metered:
                    _read(state, meter, hour, readings, first, used)
            else:
                for lane in range(lanes):
                    _hour(state, lane, series, False, False, losses, min_load)
            if len(so_far) and not first:
                for account in range(ACCOUNTS):
                    so_far[hour, account] = state[(_ACCOUNT + account) * _LANES]
        for account in range(ACCOUNTS):
            for lane in range(used):
                accounts[account, first + lane] = state[(_ACCOUNT + account) * _LANES + lane]


@inlined
def _read(state: np.ndarray, meter: Meter, hour: int, readings: np.ndarray, first: int, used: int) -> None:
    register, price, export_price = meter.register[hour], meter.series_price[hour], meter.series_export_price[hour]
    for lane in range(used):
        net_kw, plant = state[_NET_IMPORT * _LANES + lane], np.uint64(first + lane)
        bought_kw, sold_kw = max(net_kw, 0.0), max(-net_kw, 0.0)
        readings[0, register, plant] += bought_kw
        readings[1, register, plant] += sold_kw
        readings[2, register, plant] = max(readings[2, register, plant], bought_kw)
        readings[3, register, plant] += bought_kw * price
        readings[4, register, plant] += sold_kw * export_price
