"""What the controller expects of the next 24 hours. Its unit of time is the slot: an hour, or half of one."""

from typing import NamedTuple

import numpy as np

from sunsize.compiled import kernel

HISTORY_DAYS = 28  # of load that a forecast rests on, and that the start of a year takes from its end
_FITTED_DAYS = 21  # of errors, from which their persistence is learnt
_HALF_LIFE_DAYS = 10.0
_ALL_DAY_SHARE = 0.75  # of the variance of the sun forecast's error
_CLEAR_SKY_DAYS = 10  # either side
_SEED = 13
MOST_ERROR = 6.0  # spreads; one odd hour must not throw the whole day


class LoadForecast(NamedTuple):
    """By slot. An error is the load less `usual_kw`, over `spread_kw`."""

    usual_kw: np.ndarray
    spread_kw: np.ndarray
    highest_kw: np.ndarray  # within an hour of this time of day, on any of the days before
    day_error: np.ndarray  # the mean of the 24 hours before
    fit: np.ndarray  # by day and slots ahead: the weights of the present error and of `day_error`, and what is left


class SunForecast(NamedTuple):
    """By slot."""

    kw: np.ndarray
    clear_kw: np.ndarray
    error: float
    bias: np.ndarray  # of today's forecast, from its earlier slots, as a share of `clear_kw`
    error_left: np.ndarray  # today's error once that is known


def with_history(values: np.ndarray, per_day: int) -> np.ndarray:
    """A year, after the weeks that end it, with weekdays in step. Less than a year has no past but its own."""
    if values.shape[-1] < 364 * per_day:
        return values
    return np.concatenate([values[..., (364 - HISTORY_DAYS) * per_day : 364 * per_day], values], axis=-1)


def load_forecast(load_kw: np.ndarray, per_day: int) -> LoadForecast:
    """`load_kw` is by slot, over whole days. The forecast runs a day beyond it."""
    days = with_history(load_kw, per_day).reshape(-1, per_day)
    usual_kw, spread_kw = (kw[len(days) - len(load_kw) // per_day :].ravel() for kw in _usual_days(days))
    errors = np.clip((load_kw - usual_kw[:-per_day]) / spread_kw[:-per_day], -MOST_ERROR, MOST_ERROR)
    day_error = np.convolve(errors, np.append(0, np.full(per_day, 1 / per_day)))[: len(errors)]
    highest_kw = _highest(days)[len(days) - len(load_kw) // per_day :].ravel()
    return LoadForecast(usual_kw, spread_kw, highest_kw, day_error, _persistence(errors, day_error, per_day))


def _highest(days: np.ndarray) -> np.ndarray:
    """Yesterday is left out, as its later hours are not over when today is first forecast."""
    per_hour = days.shape[1] // 24
    near = np.maximum.reduce([np.roll(days, shift, axis=1) for shift in range(-per_hour, per_hour + 1)])
    padded = np.pad(near, ((HISTORY_DAYS, 0), (0, 0)))
    highest = np.maximum.reduce([padded[shift : shift + len(days) + 1] for shift in range(HISTORY_DAYS - 1)])
    return np.maximum(highest, np.pad(days, ((1, 0), (0, 0))))


@kernel
def _usual_days(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each day's mean and spread over the days before, weighted by their age and by how alike their weekdays are."""
    count, per_day = days.shape
    usual_kw, spread_kw = np.zeros((count + 1, per_day)), np.full((count + 1, per_day), 1e-9)
    weights, unlike = np.zeros(HISTORY_DAYS + 1), np.zeros(7)
    for day in range(1, count + 1):
        known = min(day, HISTORY_DAYS)
        for weekday in range(7):  # yesterday is left out, as it is not over when today is first forecast
            squares, pairs = 0.0, 0
            for same in range(7, known + 1, 7):
                for other in range(weekday, known + 1, 7):
                    if other > 1 and other != same:
                        pairs += 1
                        for slot in range(per_day):
                            squares += (days[day - same, slot] - days[day - other, slot]) ** 2
            unlike[weekday] = squares / max(pairs, 1) + 1e-12
        total = 0.0
        for back in range(1, known + 1):
            weights[back] = 0.5 ** (back / _HALF_LIFE_DAYS) * min(unlike[0] / unlike[back % 7], 1.0) ** 4
            total += weights[back]
        for slot in range(per_day):
            mean = square = 0.0
            for back in range(1, known + 1):
                mean += weights[back] / total * days[day - back, slot]
                square += weights[back] / total * days[day - back, slot] ** 2
            usual_kw[day, slot], spread_kw[day, slot] = mean, np.sqrt(max(square - mean**2, 0.0))
        least_kw = 1e-9  # from the day before's figures, which are complete by then
        for slot in range(per_day):
            least_kw += (0.3 * spread_kw[day - 1, slot] + 0.01 * abs(usual_kw[day - 1, slot])) / per_day
        for slot in range(per_day):
            spread_kw[day, slot] = np.hypot(spread_kw[day, slot], least_kw + 0.01 * usual_kw[day, slot])
    return usual_kw, spread_kw


def _persistence(errors: np.ndarray, day_error: np.ndarray, per_day: int) -> np.ndarray:
    """A ridge regression for each day and lead, on the errors that were known when the day began."""
    padded = (np.append(np.zeros(per_day - 1), series) for series in (errors, day_error))
    now, day = (np.lib.stride_tricks.sliding_window_view(series, per_day)[:, ::-1] for series in padded)
    later = np.broadcast_to(errors[:, None], now.shape)

    def recent(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        by_day = (first * second).reshape(-1, per_day, per_day).mean(axis=1)
        padded = np.vstack([np.zeros((_FITTED_DAYS, per_day)), by_day[:-1]])
        return np.lib.stride_tricks.sliding_window_view(padded, _FITTED_DAYS, axis=0).sum(axis=2)

    prior = np.exp(-np.arange(per_day) * 24 / per_day / 5)  # it weighs as much as a day
    nn, nd, dd = recent(now, now) + 1, recent(now, day), recent(day, day) + 1
    nl, dl, ll = recent(now, later) + prior, recent(day, later), recent(later, later) + 1
    of_now, of_day = (nl * dd - dl * nd) / (nn * dd - nd**2), (dl * nn - nl * nd) / (nn * dd - nd**2)
    days = np.minimum(np.arange(len(nn)), _FITTED_DAYS)[:, None] + 1
    return np.stack([of_now, of_day, np.sqrt(np.maximum(ll - of_now * nl - of_day * dl, 0) / days)], axis=2)


def sun_forecast(generation_kw: np.ndarray, per_day: int, error: float) -> SunForecast:
    """The truth with a seeded error. Clear-sky output is the most that the same time of day gives in those weeks."""
    actual_kw = generation_kw.reshape(-1, per_day)
    around = np.pad(actual_kw, ((_CLEAR_SKY_DAYS, _CLEAR_SKY_DAYS), (0, 0)), mode="edge")
    clear_kw = np.maximum.reduce([around[shift : shift + len(actual_kw)] for shift in range(2 * _CLEAR_SKY_DAYS + 1)])
    draws = np.random.default_rng(_SEED).standard_normal((len(actual_kw), 25))
    by_hour = draws[:, np.arange(per_day) * 24 // per_day]
    noise = np.sqrt(_ALL_DAY_SHARE) * draws[:, 24:] + np.sqrt(1 - _ALL_DAY_SHARE) * by_hour
    forecast_kw = np.clip(actual_kw + error * noise * clear_kw, 0, np.maximum(clear_kw, 0))

    def earlier(values: np.ndarray) -> np.ndarray:
        return np.pad(values[:, :-1].cumsum(axis=1), ((0, 0), (1, 0)))

    prior = (1 - _ALL_DAY_SHARE) / _ALL_DAY_SHARE * per_day / 24 * clear_kw.max(axis=1, keepdims=True) ** 2 + 1e-12
    evidence = prior + earlier(clear_kw**2)
    bias = earlier(clear_kw * (actual_kw - forecast_kw)) / evidence
    left = error * np.sqrt(1 - _ALL_DAY_SHARE + _ALL_DAY_SHARE * prior / evidence)
    return SunForecast(forecast_kw.ravel(), clear_kw.ravel(), float(error), bias.ravel(), left.ravel())
