"""The level at which to hold each peak. A slot's cap on imports is the lowest level of its window."""

import numpy as np

from sunsize.compiled import kernel, part
from sunsize.dispatch.grid import NO_LIMIT_KW
from sunsize.dispatch.outlook import CAP_KW, FIRM_KW, HOURS, LIKELY_KW, Cells, least_cost, shortfall_kwh

_MOST_RAISES = 60
_LONGEST_STRIDE = 3.0  # in steps, after which another window may be the cheapest to raise


@part
def cap_kw(level_kw: np.ndarray, of_window: np.ndarray, window: int) -> float:
    lowest_kw, at = NO_LIMIT_KW, 0
    while of_window[window, at] >= 0:
        lowest_kw, at = min(lowest_kw, level_kw[of_window[window, at]]), at + 1
    return lowest_kw


@part
def lift(level_kw: np.ndarray, of_window: np.ndarray, window: int, to_kw: float) -> None:
    at = 0
    while of_window[window, at] >= 0:
        level_kw[of_window[window, at]], at = max(level_kw[of_window[window, at]], to_kw), at + 1


@part
def _set_caps(outlook: np.ndarray, windows: np.ndarray, level_kw: np.ndarray, of_window: np.ndarray) -> None:
    kw = 0.0
    for h in range(len(outlook)):
        if h == 0 or windows[h] != windows[h - 1]:
            kw = cap_kw(level_kw, of_window, windows[h])
        outlook[h, CAP_KW] = kw


@kernel
def raise_levels(
    outlook: np.ndarray,
    windows: np.ndarray,
    level_kw: np.ndarray,
    price: np.ndarray,
    of_window: np.ndarray,
    cells: Cells,
    held_kwh: float,
    least_step_kw: float,
    energy_weight: float,
    export_kw: float,
) -> None:
    """Raise `level_kw` in steps, each where it gains most for its demand charge, and set the outlook's caps.

    With no `energy_weight` that goes on until `held_kwh` lasts: an empty battery would set the month's peak. With one,
    it goes on while that multiple of the energy cost saved pays for the step.
    """
    for h in range(len(outlook)):
        lift(level_kw, of_window, windows[h], outlook[h, LIKELY_KW] - cells.kw - outlook[h, FIRM_KW])
    _set_caps(outlook, windows, level_kw, of_window)
    if not energy_weight and shortfall_kwh(outlook, cells, held_kwh) <= 1e-6:
        return
    before_kw, tried = np.zeros(of_window.shape[1]), np.zeros(len(of_window))
    over_cap_price, step_kw, loss, span_hours = 1.0, 0.0, 0.0, len(outlook) * outlook[-1, HOURS]
    for peak in range(len(price)):
        over_cap_price = max(over_cap_price, 10 * price[peak])
    for number in range(1, _MOST_RAISES + 1):
        best_ratio, best_window, best_gain = 1.0 if energy_weight else 1e-9, -1, 0.0
        for h in range(-1, len(outlook)):  # first as it stands, and then with each window raised
            window, members, charge = windows[max(h, 0)], 0, 1e-9
            if h >= 0:
                if tried[window] == number or of_window[window, 0] < 0:
                    continue
                tried[window], to_kw = number, cap_kw(level_kw, of_window, window) + step_kw
                while of_window[window, members] >= 0:
                    peak = of_window[window, members]
                    before_kw[members], members = level_kw[peak], members + 1
                    charge += price[peak] * max(to_kw - level_kw[peak], 0.0)
                lift(level_kw, of_window, window, to_kw)
            _set_caps(outlook, windows, level_kw, of_window)
            if energy_weight:
                trial = energy_weight * least_cost(outlook, cells, export_kw, over_cap_price)
            else:
                trial = shortfall_kwh(outlook, cells, held_kwh)
            for member in range(members):
                level_kw[of_window[window, member]] = before_kw[member]
            if h < 0:
                loss, step_kw = trial, least_step_kw if energy_weight else max(trial / span_hours, least_step_kw)
            elif (loss - trial) / charge > best_ratio:
                best_ratio, best_window, best_gain = (loss - trial) / charge, window, loss - trial
        if best_window < 0:
            break
        if not energy_weight:  # the shortfall is convex, so Newton's step cannot overshoot
            step_kw *= min(max(loss / best_gain, 1.0), _LONGEST_STRIDE)
        lift(level_kw, of_window, best_window, cap_kw(level_kw, of_window, best_window) + step_kw)
        if not energy_weight and best_gain >= loss - 1e-6:
            break
    _set_caps(outlook, windows, level_kw, of_window)
