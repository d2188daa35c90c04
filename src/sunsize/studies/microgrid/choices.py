"""The designs and policies that the search by replay may move among."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sunsize.solver.pattern_search import Axis
from sunsize.studies.microgrid.equipment import Design, Items, Size
from sunsize.studies.microgrid.investment import leak_kw, roof_m2_per_kw
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.replay import Choice

Sizes = dict[tuple[str, str], float]

_FIRST_SHARES = (0.2, 0.04)  # of the site's scale: the sizes at which an item that a design lacks is tried
_CO2_PRICES = (0.0, 0.3, 1.0, 3.0, 10.0, 100.0)  # over that at which the grid's CO2 costs as much as its energy
_WEAR_SHARES = (0.0, 0.25, 0.5, 1.0)  # of a battery's price over all that it can deliver
_BISECTIONS = 12
_SLACK = 1e-6


class Choices:
    """Only the sizes of `items` change. Every choice that it gives keeps all the limits on sizes, and the outage."""

    def __init__(self, problem: Problem, items: Items, outage: Outage | None, *, weighs_co2: bool) -> None:
        self._problem, self._outage = problem, outage if outage and outage.hours else None
        self._items = {name: item for name, item in items.items() if not item.exists}
        self._policies = {"co2_price": self._co2_prices() if weighs_co2 else [], "wear_per_kwh": self._wear_prices()}

    def axes(self, choice: Choice) -> list[Axis[Choice]]:
        """A store grows as a whole along one axis, and in power alone along another."""
        axes: list[Axis[Choice]] = []
        for name in filter(choice.design.has, self._items):
            free = self._free(name)
            whole = [dimension for dimension, size in free.items() if size.per_unit]
            smooth = [dimension for dimension in free if dimension not in whole]
            axes += [Axis(partial(self._by_units, name), is_whole=True)] if whole else []
            axes += [Axis(partial(self._scaled, name, smooth[at:])) for at in range(len(smooth))]
        steered = [field for field, prices in self._policies.items() if prices]
        return axes + [Axis(partial(self._steered, field), is_whole=True) for field in steered]

    def jumps(self, choice: Choice) -> Iterator[Choice]:
        """With one item more, or one fewer."""
        for name, item in self._items.items():
            others = {key: size for key, size in choice.sizes if key[0] != name}
            if choice.design.has(name):
                tries = [] if item.required else [others]
            else:
                tries = [others | self._first_sizes(name, share) for share in _FIRST_SHARES]
            yield from filter(None, (self._fitted(sizes, choice) for sizes in tries))

    def _free(self, name: str) -> dict[str, Size]:
        sizes = self._items[name].sizes if name in self._items else {}
        return {dimension: size for dimension, size in sizes.items() if size.least != size.most}

    def _first_sizes(self, name: str, share: float) -> Sizes:
        sizes, kw = self._items[name].sizes, share * self._problem.scale_kw
        wanted = {dimension: kw * (1.5 if dimension == "kwh" else 1) for dimension in sizes}
        units = next((max(wanted[key] // size.per_unit, 1) for key, size in sizes.items() if size.per_unit), 1)
        return {(name, key): units * size.per_unit if size.per_unit else wanted[key] for key, size in sizes.items()}

    def _scaled(self, name: str, dimensions: list[str], choice: Choice, step: float, share: float) -> Choice | None:
        sizes = dict(choice.sizes)
        sizes |= {(name, key): sizes[name, key] * (1 + step) ** share for key in dimensions}
        return self._fitted(sizes, choice)

    def _by_units(self, name: str, choice: Choice, step: float, share: float) -> Choice | None:
        sizes = dict(choice.sizes)
        for dimension, size in self._free(name).items():
            if size.per_unit:
                units = round(sizes[name, dimension] / size.per_unit)
                units += round(share) * max(math.floor(units * step / 2), 1)
                if units < 1:
                    return None
                sizes[name, dimension] = units * size.per_unit
        return self._fitted(sizes, choice)

    def _steered(self, field: str, choice: Choice, _: float, share: float) -> Choice | None:
        prices = self._policies[field]
        at = prices.index(getattr(choice.policy, field)) + round(share)
        return choice._replace(policy=choice.policy._replace(**{field: prices[at]})) if 0 <= at < len(prices) else None

    def _fitted(self, sizes: Sizes, origin: Choice) -> Choice | None:
        """The nearest choice that is allowed. None if there is none, or if that is `origin`."""
        if self._outage and ("battery", "kw") in sizes and not self._problem.items["battery"].sizes["kw"].per_unit:
            sizes = sizes | {
                ("battery", "kw"): max(sizes["battery", "kw"], self._outage.least_battery_kw(Design(sizes)))
            }
        design = self._within_limits(sizes)
        if design and self._outage:
            design = self._for_outage(design, self._outage)
        if design is None or (design.sizes.keys() == dict(origin.sizes).keys() and _is_same(design, origin.design)):
            return None
        return Choice.of(design, origin.policy)

    def _within_limits(self, sizes: Sizes) -> Design | None:
        settings, items = self._problem.settings, self._problem.items
        most = dict.fromkeys(sizes, 4 * self._problem.connection_kw)
        if settings.roof_area_m2 is not None:
            m2_per_kw = {(name, "kw"): m2 for name, m2 in roof_m2_per_kw(settings).items() if (name, "kw") in sizes}
            spare_m2 = settings.roof_area_m2 - sum(sizes[key] * m2 for key, m2 in m2_per_kw.items())
            most |= {key: sizes[key] + spare_m2 / m2 for key, m2 in m2_per_kw.items() if spare_m2 < 0}
        fitted = {}
        for (name, dimension), wanted in sizes.items():
            size = items[name].sizes[dimension]
            highest = min(most[name, dimension], math.inf if size.most is None else size.most)
            fitted[name, dimension] = max(min(wanted, highest), size.least)
            is_cut = abs(fitted[name, dimension] - wanted) > _SLACK
            if (size.per_unit and is_cut) or fitted[name, dimension] > highest + _SLACK or highest <= 0:
                return None
        for name in {"battery", "heat_storage"} & {name for name, _ in sizes}:
            store, kwh, power = getattr(settings, name), fitted[name, "kwh"], items[name].sizes["kw"]
            least_kw, most_kw = kwh / (store.max_hours or math.inf), kwh / (store.min_hours or _SLACK)
            least_kw = max(least_kw, leak_kw(store, store.min_soc * kwh), power.least)
            most_kw = min(most_kw, math.inf if power.most is None else power.most)
            if not power.per_unit:
                fitted[name, "kw"] = min(max(fitted[name, "kw"], least_kw), most_kw)
            if not least_kw - _SLACK <= fitted[name, "kw"] <= most_kw + _SLACK:
                return None
        return Design(fitted)

    def _for_outage(self, design: Design, outage: Outage) -> Design | None:
        """With the least reserve that meets it, and a larger battery if even a full one would not."""

        def when_full(kwh: float) -> Design | None:
            larger = self._within_limits({**design.sizes, ("battery", "kwh"): kwh}) if kwh else design
            usable_kwh = (1 - outage.bank.losses.min_soc) * outage.bank.kwh(larger.kwh("battery")) if larger else 0
            return larger and replace(larger, backup_kwh=usable_kwh)

        def is_met(trial: Design | None) -> bool:
            return trial is not None and outage.is_met(trial)

        kwh, size = design.kwh("battery"), self._free("battery").get("kwh")
        if not is_met(when_full(kwh)):
            if not (kwh and size and not size.per_unit and is_met(when_full(2 * kwh))):
                return None
            kwh = _least(lambda trial_kwh: is_met(when_full(trial_kwh)), kwh, 2 * kwh)
        full = when_full(kwh)
        assert full is not None
        backup_kwh = _least(lambda trial_kwh: is_met(replace(full, backup_kwh=trial_kwh)), 0, full.backup_kwh)
        bank = self._problem.bank
        held_kwh = bank.losses.min_soc * bank.kwh(kwh) + backup_kwh
        can_hold = leak_kw(bank.losses, held_kwh) <= bank.kw(full.kw("battery")) + _SLACK
        return replace(full, backup_kwh=backup_kwh) if can_hold else None

    def _co2_prices(self) -> list[float]:
        problem = self._problem
        even = max(float(abs(problem.import_price).mean()), 0.01) / max(float(problem.grid_co2_kg_per_kwh.mean()), 0.05)
        return [share * even for share in _CO2_PRICES]

    def _wear_prices(self) -> list[float]:
        battery = self._problem.settings.battery
        if battery is None or battery.replace_after_cycles is None or not battery.is_priced:
            return []
        kwh = battery.fixed("kwh") or battery.per_unit("kwh") or self._problem.scale_kw
        price = battery.price(kwh / 2, kwh) * battery.replacement_cost_share
        return [share * price * battery.cycles(1, kwh) / battery.replace_after_cycles for share in _WEAR_SHARES]


def _is_same(first: Design, second: Design) -> bool:
    return bool(np.allclose([*first.sizes.values()], [second.sizes[key] for key in first.sizes], rtol=1e-3))


def _least(holds: Callable[[float], bool], low: float, high: float) -> float:
    """`holds(high)` is true."""
    if holds(low):
        return low
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
