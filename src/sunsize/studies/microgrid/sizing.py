"""Sizing by replay: from the optimiser's designs to the best that the controller can run."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from sunsize.solver.pattern_search import improved, rank
from sunsize.studies.microgrid.choices import Choices
from sunsize.studies.microgrid.equipment import Items, without_optional_generators
from sunsize.studies.microgrid.optimise import CO2_SLACK, Optimiser, Optimum
from sunsize.studies.microgrid.outage import Outage
from sunsize.studies.microgrid.replay import Choice, Replay
from sunsize.studies.microgrid.year import OWN, SUNSHINE

_YEARS_SEARCHED = 3  # of the weather; the answer is then run through them all
_SMALL_SHARE = 0.005  # of the savings
_MOST_JUMPS = 3
_TIE_BREAK = 1e-3  # money for each kW or kWh, so that no more of what is free is chosen than is used


class ReplaySizing:
    """With `resize` false, the optimiser's sizes stay, and only the controller's policy is chosen."""

    def __init__(self, optimiser: Optimiser, replay: Replay, outage: Outage | None, *, resize: bool) -> None:
        self._optimiser, self._replay, self._outage, self._resize = optimiser, replay, outage, resize
        self._some_years = _spanning_years(replay)
        self.baseline = Choice.of(optimiser.baseline.operation.design)
        self._known: list[Choice] = []  # the answers so far, from which later searches may start

    def late_by(self, choice: Choice, years: Sequence[int] = ()) -> float:
        """The yearly savings that it lacks to pay back in time."""
        accounts, limit = self._replay.accounts(choice, years), self._replay.settings.finance.max_payback_years
        if not limit or not accounts.outlay or not self._resize:
            return 0.0
        return (
            accounts.outlay / limit
            - self._replay.accounts(self.baseline, years).annual_cost
            + accounts.operating_cost
            - 1e-4
        )

    def cheapest(self, optimum: Optimum, most_co2_kg: float | None = None) -> Choice:
        return self._best(optimum, most_co2_kg, minimise_co2=False)

    def cleanest(self, optimum: Optimum, cheapest: Choice) -> Choice:
        """The cheapest of the designs with the least CO2."""
        clean = self._best(optimum, None, minimise_co2=True)
        return self.cheapest(
            optimum, self._replay.accounts(clean).co2_kg + CO2_SLACK * self._replay.accounts(cheapest).co2_kg
        )

    def front(self, optima: Sequence[Optimum], cheapest: Choice) -> list[Choice]:
        """From the cheapest to the cleanest, at even steps of CO2."""
        cleanest = self.cleanest(optima[-1], cheapest)
        first_kg, last_kg = (self._replay.accounts(end).co2_kg for end in (cheapest, cleanest))
        most_kg = np.linspace(first_kg, last_kg, len(optima))
        return [cheapest, *map(self.cheapest, optima[1:-1], most_kg[1:-1].tolist()), cleanest]

    def _best(self, optimum: Optimum, most_co2_kg: float | None, *, minimise_co2: bool) -> Choice:
        """First without the generators on offer, so that offering them cannot make the answer worse."""
        problem, start = self._optimiser.problem, Choice.of(optimum.operation.design)
        items = problem.items if self._resize else {}
        weighs_co2 = minimise_co2 or most_co2_kg is not None

        def score_of(years: Sequence[int], choice: Choice) -> np.ndarray:
            accounts = self._replay.accounts(choice, years)
            cost = accounts.annual_cost + _TIE_BREAK * sum(size for _, size in choice.sizes)
            over_kg = 0.0 if most_co2_kg is None else accounts.co2_kg - most_co2_kg
            return np.array(
                [accounts.co2_kg + 1e-4 * cost if minimise_co2 else cost, self.late_by(choice, years), over_kg]
            )

        def best_of(choices: Iterable[Choice], years: Sequence[int]) -> Choice:
            return min(choices, key=lambda choice: rank(score_of(years, choice)))

        def searched(choice: Choice, among: Items, years: Sequence[int]) -> Choice:
            choices, score = Choices(problem, among, self._outage, weighs_co2=weighs_co2), partial(score_of, years)

            def small(at: Choice) -> float:
                before, after = score(self.baseline)[0], score(at)[0]
                return _SMALL_SHARE * (max(after, CO2_SLACK * before) if minimise_co2 else abs(before - after)) + 1e-3

            for _ in range(_MOST_JUMPS):
                settled = improved(choice, choices.axes(choice), score, small)
                if (choice := best_of([settled, *choices.jumps(settled)], years)) == settled:
                    break
            return choice

        known = [choice for choice in self._known if self._resize or choice.sizes == start.sizes]
        years, found = self._some_years, []
        if self._resize and optimum.without_generators is not None and not weighs_co2:
            found.append(searched(Choice.of(optimum.without_generators), without_optional_generators(items), years))
        is_same = found and optimum.without_generators == optimum.operation.design
        found.append(searched(found[0] if is_same else best_of([start, *known], years), items, years))
        best = best_of(dict.fromkeys([*found, *known]), self._replay.every_year)
        if rank(score_of(self._replay.every_year, best))[0] and years != self._replay.every_year:
            best = searched(best, items, self._replay.every_year)
        if self._resize and self._optimiser.may_buy_nothing:
            best = best_of([self.baseline, best], self._replay.every_year)
        self._known.append(best)
        return best


def _spanning_years(replay: Replay) -> tuple[int, ...]:
    """A dull, a middling and a bright one."""
    count = len(replay.years)
    if count <= _YEARS_SEARCHED:
        return tuple(range(count))
    order = np.argsort([year.table[[*SUNSHINE, "wind", OWN]].mean().sum() for year in replay.years], kind="stable")
    return tuple(order[((np.arange(_YEARS_SEARCHED) + 0.5) * count / _YEARS_SEARCHED).astype(int)].tolist())
