"""The smallest battery for a system that stands alone, found for many array sizes side by side."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import kernel
from sunsize.components.battery.step import NO_POWER_LIMIT_KW, Losses, follow_surplus, follow_surplus_plainly

LANES = 64  # designs in the inner loop: enough to fill the vector units and hide their latency
SIZES_PER_PASS = 16
UNMET = np.iinfo(np.int32).max  # stands for the battery unit count where no allowed battery is enough
NEGLIGIBLE_KWH = 1e-9


class Storage(NamedTuple):
    """What each battery unit adds to a system, and what the system has without any."""

    unit_kwh: float
    unit_kw: float
    existing_kwh: float = 0.0
    existing_kw: float = 0.0

    def sizes(self, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Capacities and power limits."""
        return self.existing_kwh + units * self.unit_kwh, self.existing_kw + units * self.unit_kw


@kernel
def count_outage_hours(
    pv_per_kw: np.ndarray,
    load_kw: np.ndarray,
    pv_kw: np.ndarray,
    capacity_kwh: np.ndarray,
    limit_kw: np.ndarray,
    initial_soc: float,
    losses: Losses,
) -> np.ndarray:
    """For each design, the hours with any unserved load."""
    stored_kwh = capacity_kwh * initial_soc
    outage_hours = np.zeros(len(pv_kw), dtype=np.int64)
    plain = losses.min_soc == 0 and losses.kept_per_step == 1
    for lane in range(len(pv_kw)):
        plain &= limit_kw[lane] >= NO_POWER_LIMIT_KW or capacity_kwh[lane] == 0
    plain_hours = len(load_kw) // 2 * 2 if plain else 0
    for hour in range(0, plain_hours, 2):  # two at a time, which halves the trips to memory
        sun, load, next_sun, next_load = pv_per_kw[hour], load_kw[hour], pv_per_kw[hour + 1], load_kw[hour + 1]
        for lane in range(len(pv_kw)):
            kw, capacity = pv_kw[lane], capacity_kwh[lane]
            stored, lacked = follow_surplus_plainly(stored_kwh[lane], sun * kw - load, capacity, losses)
            stored_kwh[lane], next_lacked = follow_surplus_plainly(stored, next_sun * kw - next_load, capacity, losses)
            count = outage_hours[lane] + (lacked > NEGLIGIBLE_KWH)
            outage_hours[lane] = count + (next_lacked > NEGLIGIBLE_KWH)
    for hour in range(plain_hours, len(load_kw)):
        sun, load = pv_per_kw[hour], load_kw[hour]
        for lane in range(len(pv_kw)):
            surplus, capacity = sun * pv_kw[lane] - load, capacity_kwh[lane]
            stored_kwh[lane], flow = follow_surplus(stored_kwh[lane], surplus, capacity, limit_kw[lane], losses)
            outage_hours[lane] += flow - surplus > NEGLIGIBLE_KWH
    return outage_hours


@kernel
def fewest_battery_units(
    pv_per_kw: np.ndarray,
    loads_kw: np.ndarray,
    pv_kw: np.ndarray,
    storage: Storage,
    battery_unit_range: tuple[int, int],
    allowed_hours: int,
    initial_soc: float,
    losses: Losses,
    guess: np.ndarray,
) -> np.ndarray:
    """The fewest battery units that keep outages within `allowed_hours`, by [load, array size], or UNMET.

    Where the power limit covers the peak load, a larger battery holds at least as much in every hour. So outages never
    rise with it, and narrowing a bracket is exact. The lanes are shared out among the sizes whose bracket is still
    open. `guess` affects only the speed.
    """
    # Plain loops throughout: array expressions would triple the time to compile.
    fewest, most = battery_unit_range
    sizes = len(pv_kw)
    needed = np.empty((len(loads_kw), sizes), dtype=np.int64)
    too_few, enough, near = np.empty_like(guess), np.empty_like(guess), guess.copy()
    size_of_lane, battery_units = np.zeros(LANES, dtype=np.int64), np.zeros(LANES, dtype=np.int64)
    lane_pv_kw, capacity_kwh, limit_kw = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    for profile in range(len(loads_kw)):
        for size in range(sizes):
            too_few[size], enough[size] = fewest - 1, max(fewest, most + 1)
        unsettled = sizes if fewest <= most else 0
        while unsettled:
            probes, lanes = LANES // unsettled, 0
            for size in range(sizes):
                for position in range(probes if enough[size] - too_few[size] > 1 else 0):
                    size_of_lane[lanes], lane_pv_kw[lanes] = size, pv_kw[size]
                    battery_units[lanes] = _probe(position, probes, too_few[size], enough[size], most, near[size])
                    capacity_kwh[lanes] = storage.existing_kwh + battery_units[lanes] * storage.unit_kwh
                    limit_kw[lanes] = storage.existing_kw + battery_units[lanes] * storage.unit_kw
                    lanes += 1
            load_kw = loads_kw[profile]
            outages = count_outage_hours(pv_per_kw, load_kw, lane_pv_kw, capacity_kwh, limit_kw, initial_soc, losses)
            for lane in range(lanes):  # each size's probes ascend
                size = size_of_lane[lane]
                if outages[lane] <= allowed_hours:
                    enough[size] = min(enough[size], battery_units[lane])
                elif battery_units[lane] < enough[size]:
                    too_few[size] = battery_units[lane]
            unsettled = 0
            for size in range(sizes):
                near[size] = -1
                unsettled += enough[size] - too_few[size] > 1
        for size in range(sizes):
            needed[profile, size] = UNMET if enough[size] > most else enough[size]
            near[size] = min(enough[size], most)  # the next load is most often the same one, shifted
    return needed


@kernel
def _probe(position: int, probes: int, too_few: int, enough: int, most: int, near: int) -> int:
    """A battery unit count to try inside the bracket: around `near` if given, upward if none was enough yet, else
    evenly.
    """
    if near >= 0 or enough - too_few <= probes + 1:
        battery_units = max(min(near - probes // 2, enough - probes), too_few + 1) + position
    elif enough > most:
        battery_units = too_few + max(1, too_few // 8) * (1 << min(position, 30))
    else:
        battery_units = too_few + (enough - too_few) * (position + 1) // (probes + 1)
    return min(battery_units, enough - 1)
