"""A scenario's result over all of its cases."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sunsize.config.base import SHARE
from sunsize.config.dotted import leaves, shown, value_at
from sunsize.results.assumptions import Assumption
from sunsize.results.charts import Chart, Kind, Series
from sunsize.results.key_figures import HEADINGS, cells, equipment, figure_columns
from sunsize.results.section import Headline, ScenarioResults
from sunsize.results.words import amount, capitalised, in_words, joined, named

MOST_TABLE_ROWS = 200
MOST_CASES_IN_DETAIL = 12
_FEW_CASES_IN_DETAIL = 5  # of a sweep too long to show them all
_MOST_SERIES = 8
_MOST_MARKERS = 40
_MOST_KEYS_NAMED = 3


def _differing(key: str, values: list[Any]) -> dict[str, list[Any]]:
    """A swept key's values in each case. Of a swept group, only the keys that tell its cases apart."""
    if not any(isinstance(value, dict) for value in values):
        return {key: values}
    cases = [leaves(value, key) for value in values]
    set_ones = [case for case in cases if case]
    paths = dict.fromkeys(path for case in cases for path in case)
    kept = [path for path in paths if len({shown(case.get(path)) for case in set_ones}) > 1]
    if not kept:
        return {key: ["given" if case else "left out" for case in cases]}
    return {path: [case.get(path) for case in cases] for path in kept}


class SweepView:
    def __init__(
        self,
        results: ScenarioResults,
        headline: Headline,
        parameters: Mapping[str, Any],
        swept_keys: Sequence[str],
        designs: pd.DataFrame,
        assumption: Callable[[str, Any], Assumption] = Assumption,
    ) -> None:
        """`parameters` holds each case's, and `designs` its best design if it has one, by the case's id."""
        self._label, self._money, self._assumption = headline.label, results.money, assumption
        self._all_values = headline.values(results).reindex(index=list(parameters))
        self._values = self._all_values.iloc[:, :_MOST_SERIES]
        self._groups = {
            key: _differing(key, [value_at(case, key) for case in parameters.values()]) for key in swept_keys
        }
        self.keys = {path: values for group in self._groups.values() for path, values in group.items()}
        self._designs = designs
        self._name, self._ranked, self._show = self._measure()

    def _measure(self) -> tuple[str, pd.Series, Callable[[float], str]]:
        """The figure that ranks the cases: its name, its values from the least, and how to write one."""
        for column, name in (("npv", "the NPV"), ("net_present_cost", "the net present cost")):
            if len(self._designs) and self._designs[column].notna().any():
                return name, self._designs[column].dropna().sort_values(kind="stable"), self._money
        name, _, unit = self._label.removesuffix(")").partition(" (")
        ranked = self._all_values.stack().dropna().droplevel(1).sort_values(kind="stable")
        name = name if name[1:2].isupper() else name[:1].lower() + name[1:]
        if unit.startswith("money"):
            return name, ranked, self._money
        return name, ranked, lambda value: f"{amount(value)}{' ' * (unit not in ('', '%'))}{unit}"

    def settings_of(self, case_id: str) -> str:
        row = self._values.index.get_loc(case_id)
        return ", ".join(f"{in_words(key)} {self._text(key, values[row])}" for key, values in self.keys.items())

    def _text(self, key: str, value: Any) -> str:
        if isinstance(value, str):
            return value if value in ("given", "left out") else named(value)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return "at " * is_number + self._assumption(key, value).text(self._money)

    def answer(self) -> str:
        over, ranked, show = f"Over the {len(self._values):,} cases", self._ranked, self._show
        if ranked.empty:
            return f"{over}, {self._name} has no value."
        low, high = ranked.iloc[0], ranked.iloc[-1]
        if show(low) == show(high):
            sentences = [f"{over}, {self._name} is {show(low)} throughout."]
        else:
            median = f", with a median of {show(ranked.median())}" * (len(ranked) > 2)
            sentences = [f"{over}, {self._name} runs from {show(low)} to {show(high)}{median}."]
            if 0 < len(self.keys) <= _MOST_KEYS_NAMED and ranked.index[0] != ranked.index[-1]:
                lowest, highest = (self.settings_of(ranked.index[end]) for end in (0, -1))
                sentences.append(f"It is lowest with {lowest}, and highest with {highest}.")
        if len(self._designs) and (bought := equipment(self._designs)):
            sentences.append(f"The designs have {bought}.")
        if len(self._designs) and self._designs["npv"].notna().any() and low <= 0 < high:
            sentences.append(f"The investment pays in {(ranked > 0).sum():,} of the cases.")
        return " ".join(sentences)

    def cases_in_detail(self, answered: Sequence[str]) -> list[str]:
        """All of a short sweep. Of a long one, the median case, and then from the lowest to the highest by quartile."""
        ranked = self._ranked.index[self._ranked.index.isin(answered)]
        if len(answered) <= MOST_CASES_IN_DETAIL or ranked.empty:
            return list(answered[:MOST_CASES_IN_DETAIL])
        places = np.linspace(0, len(ranked) - 1, _FEW_CASES_IN_DETAIL).round().astype(int)
        return list(dict.fromkeys([ranked[places[len(places) // 2]], *ranked[places]]))

    def charts(self) -> list[Chart]:
        charts = []
        for key, group in self._groups.items():
            together = [", ".join(map(shown, values)) for values in zip(*group.values(), strict=True)]
            if len(set(together)) > 1:
                (path, values), *others = group.items()
                charts.append(self._chart(key, together, list(group)) if others else self._chart(path, values))
        return charts

    def table(self) -> pd.DataFrame:
        """The first cases, by their ids."""
        ids = self._values.index[:MOST_TABLE_ROWS]
        columns = {self._heading(key): list(map(shown, values[: len(ids)])) for key, values in self.keys.items()}
        figures = figure_columns(self._designs) if len(self._designs) else []
        designs = self._designs.reindex(ids)
        results = {HEADINGS[column]: cells(designs, column) for column in figures}
        if not {"npv", "net_present_cost"} & set(figures):
            results |= {name: values[ids].map(amount).tolist() for name, values in self._values.items()}
        return pd.concat([pd.DataFrame(columns, ids), pd.DataFrame(results, ids)], axis=1)

    def _heading(self, key: str) -> str:
        unit = self._assumption(key, None).unit
        return capitalised(in_words(key)) + f" ({unit})" * (unit not in ("", SHARE, key))

    def _chart(self, key: str, values: list[Any], parts: Sequence[str] = ()) -> Chart:
        numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
        groups = self._values.groupby(pd.Index(values if numeric else map(shown, values)), sort=numeric)
        median, low, high = groups.median(), groups.min(), groups.max()
        several = len(median) < len(values)
        kind: Kind = "bars" if not numeric else "marked_line" if len(median) <= _MOST_MARKERS else "line"
        whiskers = several and kind != "line"
        series = [
            Series(name, median.index, median[name], kind, (low[name], high[name]) if whiskers else None)
            for name in median
        ]
        note = f"The median over the other swept keys{', with the lowest and highest' * whiskers}." if several else ""
        if parts:
            note = f"Each label gives {joined(in_words(part.removeprefix(f'{key}.')) for part in parts)}. {note}"
        title = f"{self._label.partition(' (')[0]} against {in_words(key)}"
        return Chart(title, self._heading(key), self._label, series, note.strip())
