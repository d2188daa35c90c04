"""A design's cash flow: its replay against that of business as usual, through the years."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.components.costs import asset_of, wear_beyond_replacements
from sunsize.economics.assets import Asset
from sunsize.economics.cash_flows import CashFlows, cash_flows
from sunsize.economics.discounting import rates_of
from sunsize.results.design_rows import Appraisal, design_rows_over_years
from sunsize.studies.microgrid.accounts import Accounts
from sunsize.studies.microgrid.equipment import Items
from sunsize.studies.microgrid.replay import Choice, Replay
from sunsize.tariffs.baseline import at_each_years_prices, total_and_feed_in
from sunsize.timeline.ageing import Ageing

_LINES = ("gas", "fuel", "upkeep", "carbon_tax", "demand_response")


class Span(NamedTuple):
    """Years of the study on one tariff."""

    years: slice
    replay: Replay


class Appraiser:
    """Gas counts by what the design changes, so that the NPC and LCOE are those of electricity.

    Ageing is replayed in the first year of weather. The others differ from that as they do at the mean age.
    """

    def __init__(self, spans: Sequence[Span], choice: Choice, baseline: Choice, items: Items, ageing: Ageing) -> None:
        self._spans, self._choice, self._baseline, self._items, self._ageing = spans, choice, baseline, items, ageing
        self._finance = spans[0].replay.settings.finance
        self._aged = cache(self._aged_in)

    def first_bills(self) -> tuple[float, float]:
        """Before and after, as means of the weather years."""
        before, after = (self._by_year(choice, ())["bill"][0] for choice in (self._baseline, self._choice))
        return float(before), float(after)

    def rows(self, weather_years: Sequence[int]) -> dict[str, pd.DataFrame]:
        """By table. `weather_years` has the number of each of the replay's."""
        design, old = self._choice.design, self._baseline.design
        sizes = {
            "pv_kw": design.kw("pv") - old.kw("pv"),
            "wind_kw": design.kw("wind") - old.kw("wind"),
            "battery_kwh": design.kwh("battery") - old.kwh("battery"),
            "battery_kw": design.kw("battery") - old.kw("battery"),
            "generator_kw": design.generator_kw - old.generator_kw,
        }
        by_year = {
            weather_years[at]: self._appraisal(self._by_year(self._baseline, [at]), self._by_year(self._choice, [at]))
            for at in self._spans[0].replay.every_year
        }
        return design_rows_over_years(by_year, {name: max(size, 0.0) for name, size in sizes.items()}, self._rerun)

    def _rerun(self, sun_share: float, load_share: float) -> CashFlows:
        """By the controller, even where the replay has foresight."""
        choices = (self._baseline, self._choice)
        before, after = (
            np.hstack([self._aged(span.replay, it)[:, span.years] for span in self._spans]) for it in choices
        )
        for years, replay in self._spans:
            usual = replay if type(replay) is Replay else Replay(replay.settings, replay.years, replay.condition)
            changed = Replay(replay.settings, [replay.years[0].scaled(sun_share, load_share)], replay.condition)
            for figures, choice in zip((before, after), choices, strict=True):
                new, old = (self._figures(each, each.accounts(choice, [0])) for each in (changed, usual))
                figures[:, years] += (new - old)[:, None]
        return self._appraisal(self._named(before), self._named(after)).flows

    def _appraisal(self, before: Mapping[str, np.ndarray], after: Mapping[str, np.ndarray]) -> Appraisal:
        design, fuel_growth = self._choice.design, rates_of(self._finance).fuel_price_growth
        saved = {line: before[line] - after[line] for line in ("bill", "wear", *_LINES)}
        assets = {
            name: asset_of(item.equipment, design.kw(name), design.kwh(name), after[name], item.life_years)
            for name, item in self._items.items()
            if design.has(name) and not item.exists
        }
        flows = cash_flows(
            [replace(asset, om=0.0) for asset in assets.values()],
            self._finance,
            bill_savings=saved["bill"] + saved["gas"] * fuel_growth,
            fuel=saved["fuel"] * fuel_growth,
            om=saved["upkeep"],
            wear=0 - wear_beyond_replacements(-saved["wear"], assets.get("battery", Asset()), self._finance),
            other=saved["carbon_tax"] + saved["demand_response"],
        )
        baseline_cost = before["bill"] + before["fuel"] * fuel_growth + sum(before[line] for line in _LINES[2:])
        return Appraisal(flows, after["served_kwh"], baseline_cost)

    def _by_year(self, choice: Choice, weather_years: Sequence[int]) -> dict[str, np.ndarray]:
        parts = []
        for years, replay in self._spans:
            own, first = (self._figures(replay, replay.accounts(choice, of)) for of in (weather_years, [0]))
            parts.append(self._aged(replay, choice)[:, years] + (own - first)[:, None])
        return self._named(np.hstack(parts))

    def _aged_in(self, replay: Replay, choice: Choice) -> np.ndarray:
        """By figure and year. What a design does not have needs no replays at other ages."""
        known, ones = replay.condition, np.ones(self._finance.years)
        lacking = [f"{item}_share" for item in ("pv", "battery") if not choice.design.has(item)]
        ageing = self._ageing._replace(**{share: ones * getattr(known, share) for share in lacking})
        return ageing.by_year(lambda condition: self._figures(replay, replay.accounts(choice, [0], condition)), known)

    def _figures(self, replay: Replay, accounts: Accounts) -> np.ndarray:
        outputs = [accounts.output_kwh.get(name, 0.0) for name in self._items]
        bill = total_and_feed_in(accounts.bill, replay.years[0].tariff)
        return np.array(
            [*bill, *(accounts.lines[line] for line in _LINES), accounts.wear, accounts.served_kwh, *outputs]
        )

    def _named(self, yearly: np.ndarray) -> dict[str, np.ndarray]:
        """The bill at each year's prices, the other costs at today's, the load served, and each item's output."""
        bill = at_each_years_prices(yearly[:2], self._finance)
        return dict(zip(("bill", *_LINES, "wear", "served_kwh", *self._items), (bill, *yearly[2:]), strict=True))
