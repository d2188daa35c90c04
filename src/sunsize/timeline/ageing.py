"""How panels and batteries fade and the load grows, year by year, and the year that stands for them all."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Condition(NamedTuple):
    """One year's PV output, battery capacity and load, each over that at the start."""

    pv_share: float = 1.0
    battery_share: float = 1.0
    load_share: float = 1.0


class Ageing(NamedTuple):
    """The same by year from 1."""

    pv_share: np.ndarray
    battery_share: np.ndarray
    load_share: np.ndarray

    @property
    def worst(self) -> Condition:
        """For which a supply that must not fail is built."""
        return Condition(float(self.pv_share.min()), float(self.battery_share.min()), float(self.load_share.max()))

    @property
    def share_of_worst_load(self) -> np.ndarray:
        """A study that simulates only the worst year takes the others' energy to be in step with their load."""
        return self.load_share / self.load_share.max()

    def weighted(self, weights: np.ndarray) -> Condition:
        """For an LP in which one year stands for all. The weights are the years' discounted values."""
        return Condition(*(round(float(np.average(shares, weights=weights)), 12) for shares in self))

    def by_year(self, figures_at: Callable[[Condition], np.ndarray], known: Condition) -> np.ndarray:
        """Figures by [figure, year], from a few runs: at `known`, and with one share at a time at each of its ends."""
        usual = figures_at(known)
        figures = np.repeat(usual[:, None], len(self.pv_share), axis=1)
        for name, shares, own in zip(self._fields, self, known, strict=True):
            points = sorted({min(float(shares.min()), own), own, max(float(shares.max()), own)})
            runs = np.array([usual if at == own else figures_at(known._replace(**{name: at})) for at in points])
            figures += [np.interp(shares, points, change) for change in (runs - usual).T]
        return figures


def faded(fade_per_year: float, years: int, life_years: float | None, *, mid_year: bool = False) -> np.ndarray:
    """What is left in each year of a straight-line fade, which starts again with each replacement."""
    age_years = (np.arange(years) + 0.5 * mid_year) % (life_years or np.inf)
    return np.maximum(1 - fade_per_year * (age_years if mid_year else np.floor(age_years)), 0.0)
