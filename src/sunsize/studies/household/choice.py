"""The best designs on one plan: without a battery, and with each product in each mode."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from sunsize.components.costs import CostFactors, cost_factors
from sunsize.studies.household.finalists import climb, steer
from sunsize.studies.household.home import Home
from sunsize.studies.household.lives import NOTHING, Design, Lives, Storage, mean_lives
from sunsize.studies.household.search import Score, Space, best_of, refine, search
from sunsize.studies.household.settings import Mode
from sunsize.studies.household.valuation import HomeYear, Valuation

_LEAST_YIELD_KWH_PER_KW = 700
_CLOSE_SHARE = 0.05
_WIDENINGS = 3  # of a range that has no `max_units`, each to four times its size


class NoBestSize(Exception):
    """Ever more units keep paying. The message says which limit to set."""


@dataclass(frozen=True)
class Choice:
    storage: Storage
    design: Design
    npv: float


class Chooser:
    def __init__(self, home: Home, baseline: Lives, other_years: Sequence[HomeYear] = ()) -> None:
        """`baseline` is the life on the cheapest tariff with no new equipment.

        The search runs on `home`, and its finalists on every weather year.
        """
        self.home, self.settings, self.years = home, home.settings, [HomeYear(home, baseline), *other_years]
        self.baseline = mean_lives([year.baseline for year in self.years])
        self._mean = Valuation(self.years)
        self._first = Valuation(self.years[:1]) if other_years else self._mean
        self._spaces: dict[Storage, list[Space]] = {}
        self.without_battery = self._search(home.no_new_battery, [])
        self.with_battery: list[Choice] = []
        modes = list(dict.fromkeys(self.settings.modes))
        for battery, product in self.settings.batteries.items():
            own: dict[Mode, Choice] = {}
            for mode in sorted(modes, key=lambda mode: mode == "smart") if product.max_units != 0 else ():
                storage = self._alike(Storage(battery, mode))
                found = next((one for one in own.values() if self._alike(one.storage) == storage), None)
                found = found or self._search(storage, [self.without_battery, *own.values()])
                own[mode] = Choice(Storage(battery, mode), found.design, found.npv)
            self.with_battery += [own[mode] for mode in modes if own]

    @property
    def best(self) -> Choice:
        """A battery must gain something to be chosen, unless every product insists on a unit."""
        products = self.settings.batteries.values()
        may_go_without = not products or any(product.unit_range[0] == 0 for product in products)
        choices = [self.without_battery] * may_go_without + self.with_battery
        most = max(choice.npv for choice in choices)
        return next(choice for choice in choices if choice.npv >= most - 1e-6)

    @property
    def best_with_panels(self) -> Design:
        """Without a battery. It is known even where the best design has no panels."""
        designs = [design for design in self.tried(self.home.no_new_battery) if design.pv_units]
        return best_of(designs or [NOTHING], partial(self.npv, self.home.no_new_battery))

    def spaces(self, storage: Storage) -> list[Space]:
        return self._spaces[storage if storage.battery is None else self._alike(storage)]

    def npv(self, storage: Storage, designs: Sequence[Design]) -> np.ndarray:
        return self._mean.npv(storage, designs)

    def tried(self, storage: Storage) -> list[Design]:
        """Those whose NPV is known."""
        return list(self._mean.known.get(storage, ()))

    def break_even_unit_price(self, battery: str, npv_to_match: float) -> float | None:
        """The highest price of a unit at which some design with it is worth as much. None unless above 0."""
        product, finance = self.settings.batteries[battery], self.settings.finance
        factors_at = cache(partial(cost_factors, product, finance))

        def price(storage: Storage, designs: Sequence[Design]) -> np.ndarray:
            gain, units = self.npv(storage, designs) - npv_to_match, np.array([one.battery_units for one in designs])
            lives = self._mean.battery_life_years
            factors = CostFactors(*np.array([factors_at(lives[storage, one]) for one in designs]).T)
            surcharge = factors.surcharge_worth(gain, product, units * product.module_kw, units * product.module_kwh)
            return product.module_price + surcharge / units

        starts = []
        for storage in [storage for storage in self._spaces if storage.battery == battery]:
            score = partial(price, storage)
            for space in self._spaces[storage]:
                start = best_of(
                    [*filter(space.holds, self.tried(storage)), *self._best_of_counts(storage, space)], score
                )
                starts.append((float(score([start])[0]), storage, space, start))
        # The search has tried most sizes in each mode, so only the modes that are close to the best can still win.
        close = max(start[0] for start in starts) - _CLOSE_SHARE * abs(max(start[0] for start in starts))
        refined = {(choice.storage, choice.design) for choice in self.with_battery}
        prices = []
        for first, storage, space, start in starts:
            if first >= close and (storage, start) not in refined:
                # For one number of units, the best design is the same at every price.
                least, most = (end._replace(battery_units=start.battery_units) for end in (space.least, space.most))
                best = self._refined(storage, replace(space, least=least, most=most), start)
                prices.append(float(price(storage, [best])[0]))
            prices.append(first)
        return max(prices) if max(prices) > 0 else None

    def _alike(self, storage: Storage) -> Storage:
        """The first mode that runs the same way on this plan."""
        modes = sorted(self.settings.modes, key=lambda mode: mode == "smart")
        mode = next(mode for mode in modes if self.home.same_operation(mode, storage.mode))
        return Storage(storage.battery, mode)

    def _best_of_counts(self, storage: Storage, space: Space) -> list[Design]:
        """For the fewest and the most units, the best that the first weather year knows."""
        designs = list(filter(space.holds, self._first.known.get(storage, ())))
        ends = ([one for one in designs if one.battery_units == end.battery_units] for end in (space.least, space.most))
        return [best_of(some, partial(self._first.npv, storage)) for some in ends if some]

    def _first_score(self, storage: Storage) -> Score:
        return partial(self.npv if self._first is self._mean else self._first.npv, storage)

    def _guide(self, storage: Storage) -> Score:
        """For `smart`: the score of the rule that has done best with the same battery."""
        known = self._first.known
        rules = [one for one in known if one.battery == storage.battery and not self.home.needs_controller(one)]
        return self._first_score(max(rules, key=lambda one: max(known[one].values()), default=Storage(storage.battery)))

    def _found(self, storage: Storage, space: Space, hints: list[Design]) -> Design:
        if not self.home.needs_controller(storage):
            return self._finished(storage, space, search(space, self._first_score(storage), self.settings.seed, hints))
        return self._refined(storage, space, search(space, self._guide(storage), self.settings.seed, hints))

    def _refined(self, storage: Storage, space: Space, start: Design) -> Design:
        score = self._first_score(storage)
        if self.home.needs_controller(storage):
            return self._finished(storage, space, steer(space, score, self._guide(storage), start))
        return self._finished(storage, space, refine(space, score, start))

    def _finished(self, storage: Storage, space: Space, design: Design) -> Design:
        """From the first weather year's best to that of them all."""
        if self._first is self._mean:
            return design
        return climb(space, partial(self.npv, storage), design, is_quick=not self.home.needs_controller(storage))

    def _search(self, storage: Storage, hints: list[Choice]) -> Choice:
        pv, load_kw = self.settings.pv, abs(self.home.net_load_kw).mean()
        product = self.settings.batteries[storage.battery] if storage.battery is not None else None
        least_pv, most_pv = pv.unit_range if pv else (0, 0)
        least_batteries, most_batteries = (max(product.unit_range[0], 1), product.unit_range[1]) if product else (0, 0)
        # Where there is no limit, start from panels for the year's use and storage for a day's.
        ample_pv = least_pv + 1 + math.ceil(load_kw * 8760 / _LEAST_YIELD_KWH_PER_KW / pv.module_kw) if pv else 0
        ample_batteries = least_batteries + 1 + math.ceil(load_kw * 24 / product.module_kwh) if product else 0
        score: Score = partial(self.npv, storage)
        for _ in range(_WIDENINGS + 1):
            panels = range(least_pv, (ample_pv if most_pv is None else most_pv) + 1)
            batteries = range(least_batteries, (ample_batteries if most_batteries is None else most_batteries) + 1)
            self._spaces[storage] = spaces = self._spaces_of(panels, batteries)
            found = [self._found(storage, space, [hint.design for hint in hints]) for space in spaces]
            best = best_of(found, score)
            wants_panels = most_pv is None and best.pv_units == ample_pv
            wants_batteries = most_batteries is None and best.battery_units == ample_batteries
            if not (wants_panels or wants_batteries):
                return Choice(storage, best, float(score([best])[0]))
            ample_pv, ample_batteries = (
                ample_pv * (4 if wants_panels else 1),
                ample_batteries * (4 if wants_batteries else 1),
            )
        key, units = ("pv", best.pv_units) if wants_panels else (f"batteries.{storage.battery}", best.battery_units)
        raise NoBestSize(
            f'On "{self.home.tariff.name}", more of `{key}` still pays at {units:,} units, so no size is best. '
            f"Set `{key}.max_units` to what there is room for, and check its costs."
        )

    def _spaces_of(self, panels: range, batteries: range) -> list[Space]:
        """Designs without panels face no way, so they are searched apart."""
        sunlight, spaces = self.home.sunlight, []
        if 0 in panels:
            spaces.append(Space(Design(0, batteries[0], 0, 0), Design(0, batteries[-1], 0, 0)))
        if panels[-1]:
            least = Design(max(panels[0], 1), batteries[0], 0, 0)
            most = Design(panels[-1], batteries[-1], len(sunlight.tilts_deg) - 1, len(sunlight.azimuths_deg) - 1)
            spaces.append(Space(least, most, sunlight.azimuth_wraps))
        return spaces
