"""The plans of a large folder that can matter to the answer."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sunsize.economics.discounting import rates_of
from sunsize.studies.household.choice import Chooser, NoBestSize
from sunsize.studies.household.home import Home
from sunsize.tariffs.choice import contenders
from sunsize.tariffs.model import Tariff

MOST_PLANS = 40  # a home takes several MB on each, so not all of a market's fit in memory


def shortlist(tariffs: Sequence[Tariff], home_on: Callable[[Tariff], Home]) -> list[Tariff]:
    """Each plan is searched in turn. Those kept are the best, and the best with no system and with no battery."""
    if sum(tariff.in_folder for tariff in tariffs) <= MOST_PLANS:
        return list(tariffs)
    baseline, scores = home_on(tariffs[0]).baseline, []  # any one will do for a ranking
    for home in map(home_on, tariffs):
        bill = rates_of(home.settings.finance).levelised(home.baseline.yearly_bill[0])
        try:
            chooser = Chooser(home, baseline)
            scores.append((chooser.best.npv, chooser.without_battery.npv, -bill))
        except NoBestSize:
            scores.append((math.inf, -math.inf, -bill))
    npv, *others = np.where(contenders(tariffs), np.transpose(scores), -math.inf)
    kept = {*np.argsort(-npv, kind="stable")[: MOST_PLANS // 2], *(score.argmax() for score in others)}
    return [tariff for at, tariff in enumerate(tariffs) if at in kept or not tariff.in_folder]
