"""What the checks know of a case, whatever its study."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from sunsize.components.equipment import Equipment
from sunsize.components.pv.settings import PvArray
from sunsize.components.scenario import PricedScenario
from sunsize.config.scenario import Scenario
from sunsize.studies.interface import Inputs
from sunsize.tariffs.model import Rate, Tariff
from sunsize.timeline.series import Load, Location

Result = TypeVar("Result")
_MOST_REMEMBERED = 64


def once_for_each(work_out: Callable[[Any], Result]) -> Callable[[Any], Result]:
    """By identity, as the cases of a sweep share their inputs, and hashing those would take longer than the work."""
    known: dict[int, tuple[Any, Result]] = {}

    def remembered(given: Any) -> Result:
        if id(given) not in known:
            if len(known) >= _MOST_REMEMBERED:
                del known[next(iter(known))]
            known[id(given)] = (given, work_out(given))  # holding it keeps its id from being reused
        return known[id(given)][1]

    return remembered


@once_for_each
def mean_and_peak_kw(load: Load) -> tuple[float, float]:
    return float(load.kw.mean()), float(load.kw.max())


@once_for_each
def usual_prices(tariff: Tariff) -> tuple[float, float]:
    """Of a kWh bought, and of one sold."""

    def usual(rates: tuple[Rate, ...], series: tuple[float, ...]) -> float:
        prices = [rate.tiers[0].price for rate in rates if rate.tiers and rate.tiers[0].price > 0]
        return float(np.median(prices or [0]) + np.mean(series or 0))

    series = tariff.series
    return (
        usual(tariff.rates, series.import_price if series else ()),
        usual(tariff.export.rates, series.export_price if series else ()),
    )


@dataclass(frozen=True)
class Case:
    settings: Scenario
    inputs: Inputs

    def key(self, name: str) -> Any:
        """None if the study has no such key."""
        return getattr(self.settings, name, None)

    @cached_property
    def equipment(self) -> dict[str, Equipment]:
        return self.settings.equipment() if isinstance(self.settings, PricedScenario) else {}

    @cached_property
    def sized(self) -> dict[str, Any]:
        """All equipment by its key, with what exists and what has no price."""
        existing = {f"existing.{name}": item for name, item in self.key("existing") or ()}
        return {name: item for name, item in ({"pv": self.key("pv")} | self.equipment | existing).items() if item}

    @property
    def arrays(self) -> dict[str, PvArray]:
        return {name: item for name, item in self.sized.items() if isinstance(item, PvArray)}

    @cached_property
    def location(self) -> Location | None:
        return self.inputs.weather(self.key("site")).location if self.key("site") else None

    @cached_property
    def loads(self) -> dict[str, Load]:
        """The site's own. A feeder's are not those of its equipment."""
        names = self.key("load") or []
        return {name: self.inputs.load(name) for name in ([names] if isinstance(names, str) else names)}

    @cached_property
    def tariffs(self) -> list[Tariff]:
        """Without the plans of a folder, which are not the user's own figures."""
        one = self.key("tariff") or getattr(self.key("grid"), "tariff", None)
        names = self.key("tariffs") or ([one] if one else [])
        return [tariff for tariff in self.inputs.tariffs(names) if not tariff.in_folder] if names else []

    @cached_property
    def import_price(self) -> float | None:
        prices = [price for price, _ in map(usual_prices, self.tariffs) if price > 0]
        return float(np.median(prices)) if prices else None
