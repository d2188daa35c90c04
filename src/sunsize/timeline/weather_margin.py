"""How far demand is raised for sizing, so that a design meets its target in years that its weather does not hold.

The demand that a design can carry in a year's darkest spell varies from year to year much as an extreme value does.
So the logarithm of the margin is a scale, which is the site's and the design's, times the logarithm of the odds asked
for over the odds that the record alone gives. `python -m benchmarks.fit_weather_margin` fits the constants.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sunsize.errors import serious
from sunsize.timeline.record import Record
from sunsize.timeline.trial_settings import ConfidenceSettings

MANY_YEARS = 10  # more make a design surer, but hardly cheaper
_HIGHEST_CONFIDENCE = 0.995  # no margin makes a design certain
_SEASON_DAYS, _SPELL_DAYS = 91, 5
_IDLE_SHARE = 0.05  # of the mean: a season with less sun or load than this says nothing about dark days
_USUAL_UTILIZATION = 0.35
_FEW_YEARS, _FEW_DARK_DAYS = 5, 0.1
_MARGIN_MISSED = 0.1  # of the demand: about 15 points of confidence
_USUAL_SPELL, _SPELL_RANGE = 0.6, (0.1, 1.3)  # the range is that of the sites fitted


class Constants(NamedTuple):
    scale: float
    worst_spell: float  # how much a record that already holds a rare spell takes off
    target: float  # how much a loose target takes off
    utilization: float  # the same for a design that stores between seasons, and so rides through dark days
    resampled_odds: float  # that each year of the record is worth, in spells
    recorded_odds: float  # and in its own order
    typical_years: float  # the recorded years that a typical year is worth
    peak_scale: float  # for a peak load that follows the weather
    saved_share: float  # of the margin that more years take off. The rest comes back as the darker spells in them.


FITTED = Constants(
    scale=0.217,
    worst_spell=0.839,
    target=3.95,
    utilization=1.26,
    resampled_odds=0.909,
    recorded_odds=0.72,
    typical_years=0.439,
    peak_scale=0.081,
    saved_share=0.162,
)


class Margin(NamedTuple):
    """Shares by which demand is raised."""

    demand: Any = 0.0  # for the panels, turbines and battery; an array if `utilization` was one
    peak: Any = 0.0  # for a generator or a grid, whose output does not depend on the weather

    @property
    def firm_credit(self) -> Any:
        """With demand raised by `demand`, a generator or a grid counts as this many times its rating."""
        return (1 + self.demand) / (1 + self.peak)


@dataclass(frozen=True)
class Variability:
    """What a record tells of the years that it lacks."""

    years: int
    typical: bool
    dark_days: float  # the share of their season's output that the darkest tenth of days lack, when sun is scarcest
    worst_spell: float  # the log of how far a year's darkest five days lie below those that come one time in twenty
    driven_peak: float  # the share of the peak load that follows the weather

    @classmethod
    def of_record(cls, record: Record, *, typical: bool) -> "Variability":
        driven_kw = sum(record.weather_driven_kw.values(), np.zeros(len(record.times)))
        load_kw = sum(record.routine_kw.values(), driven_kw)
        return cls.of(record.pv_per_kw, load_kw, driven_kw, record.years, typical=typical)

    @classmethod
    def of(
        cls, pv_kw: np.ndarray, load_kw: np.ndarray, driven_kw: np.ndarray, years: int, *, typical: bool
    ) -> "Variability":
        """From hourly values over `years` years of equal length."""
        sun, load = (kw.reshape(years, -1, 24).sum(axis=2) for kw in (pv_kw, load_kw))
        usual_sun, usual_load = (_running_mean(days.mean(axis=0), np.hanning(_SEASON_DAYS)) for days in (sun, load))
        counts = (usual_sun > _IDLE_SHARE * sun.mean()) & (usual_load > _IDLE_SHARE * load.mean())
        peak = load_kw >= np.quantile(load_kw, 0.99)
        driven_peak = float(driven_kw[peak].sum() / load_kw[peak].sum()) if load_kw.any() else 0.0
        if not counts.any():
            return cls(years, typical, 0.0, _USUAL_SPELL, driven_peak)
        spells = _running_mean(sun.ravel(), np.ones(_SPELL_DAYS)).reshape(sun.shape)[:, counts]
        usual_sun, usual_load = usual_sun[counts], usual_load[counts]
        scarce = usual_sun / usual_load <= np.quantile(usual_sun / usual_load, 1 / 3)
        shares = np.sort((sun[:, counts] / usual_sun)[:, scarce], axis=None)
        dark_days = round(max(1 - float(shares[: len(shares) // 10 + 1].mean()), 0.0), 9)
        cover = np.log(np.maximum(spells, _IDLE_SHARE * usual_sun) / usual_load)
        worst_spell = np.clip(np.quantile(cover, 0.05) - cover.min(axis=1).mean(), *_SPELL_RANGE)
        return cls(years, typical, dark_days, float(worst_spell), driven_peak)


def margin_for(
    settings: ConfidenceSettings,
    variability: Variability,
    target_share: float = 0.0,
    utilization: Any = _USUAL_UTILIZATION,
) -> Margin:
    """`target_share` of the hours or the energy may go unserved.

    `utilization` is yearly demand over what the design without a margin could generate, its generator flat out.
    """
    if (asked := settings.margin_asked) != "auto":
        return Margin(asked, asked)
    odds = settings.worst_year_odds(variability.years)
    site = (variability.years, variability.typical, variability.dark_days, variability.worst_spell)
    design = (settings.confidence, math.nan if odds is None else odds, target_share, utilization)
    logs = log_margins(FITTED, *site, variability.driven_peak, *design)
    return Margin(*map(np.expm1, logs))


def log_margins(
    constants: Constants,
    years: Any,
    typical: Any,
    dark_days: Any,
    worst_spell: Any,
    driven_peak: Any,
    confidence: Any,
    record_odds: Any,
    target_share: Any,
    utilization: Any,
) -> tuple[Any, Any]:
    """For demand and for the peak. The arguments broadcast; `record_odds` is NaN where the weather is resampled."""
    confidence = np.minimum(confidence, _HIGHEST_CONFIDENCE)
    odds = confidence / (1 - confidence) / np.where(typical, constants.typical_years, 1)
    gap = np.where(
        np.isnan(record_odds),
        np.log1p(odds / (constants.resampled_odds * years)),
        np.maximum(np.log(odds / (constants.recorded_odds * record_odds)), 0),
    ) * np.exp(-constants.target * np.sqrt(target_share))
    relief = constants.worst_spell * (worst_spell - _USUAL_SPELL) / years
    relief = relief + constants.utilization * np.minimum(utilization, 1) ** 2
    peak = constants.peak_scale * driven_peak * gap
    return np.maximum(constants.scale * dark_days * np.exp(-relief) * gap, peak), peak


def saved_by_many_years(settings: ConfidenceSettings, variability: Variability, margin_cost: float) -> float | None:
    """The part of an automatic margin's cost that MANY_YEARS recorded years would save, on average."""
    if settings.margin_asked != "auto" or variability.years >= MANY_YEARS:
        return None
    # What a typical year needs beyond a recorded one only makes up for its lack of dark spells.
    recorded = replace(variability, typical=False)
    cases = (variability, recorded, replace(recorded, years=MANY_YEARS))
    own, now, then = (math.log1p(margin_for(settings, each).demand) for each in cases)
    return FITTED.saved_share * max(now - then, 0) / own * max(margin_cost, 0) if own else 0.0


def warnings_about_margin(
    settings: ConfidenceSettings, variability: Variability, auto: float, given: float | None = None
) -> Iterator[str]:
    """`auto` is what that margin is, or would be, for the design. `given` is what stands in for it, if not the key."""
    is_short = variability.typical or variability.years < _FEW_YEARS
    years = f"{variability.years} recorded year{'s' * (variability.years > 1)}"
    weather = "one typical year, which holds no bad year" if variability.typical else "only " * is_short + years
    more = "Give more years before you build: NSRDB and PVGIS take `years: all`."
    if (asked := settings.margin_asked) == "auto":
        if variability.dark_days < _FEW_DARK_DAYS:
            yield (
                "The weather has hardly a dark day, so `weather_margin: auto` adds next to nothing. If it holds mean "
                "days, give recorded ones, or set the margin yourself."
            )
        elif is_short and auto:
            yield f"The weather is {weather}. The margin allows for that, but only on average over sites. {more}"
        if settings.confidence > _HIGHEST_CONFIDENCE:
            yield f"No design is certain in a year that it has not seen. The margin is that for {_HIGHEST_CONFIDENCE}."
    elif auto - (asked if given is None else given) > _MARGIN_MISSED:
        yield serious(
            f"The weather is {weather}, so the design will meet its target in fewer than {settings.confidence:.0%} of "
            f"real years. `weather_margin: auto` allows for that, by sizing for {auto:.0%} more demand."
        )
    elif is_short:
        yield f"The weather is {weather}, and real years may be darker. {more}"


def _running_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Centred, and round from the end to the start."""
    return np.convolve(np.pad(values, len(weights) // 2, mode="wrap"), weights / weights.sum(), "valid")
