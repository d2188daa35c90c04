"""A scenario's headline result over its swept keys."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sunsize.config.dotted import value_at
from sunsize.results.charts import Chart, Kind, Series
from sunsize.results.section import Headline, ScenarioResults, amount

MOST_TABLE_ROWS = 200
_MOST_SERIES = 8
_MOST_MARKERS = 40


def shown(value: Any) -> str:
    """A config value as the user would write it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def leaves(value: Any, name: str = "") -> dict[str, Any]:
    """The values that are set inside a group of keys, by their dotted paths."""
    if not isinstance(value, dict):
        return {} if value is None else {name: value}
    paths = {key: f"{name}.{key}" if name else key for key in value}
    return {path: leaf for key, inner in value.items() for path, leaf in leaves(inner, paths[key]).items()}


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
        self, results: ScenarioResults, headline: Headline, parameters: Mapping[str, Any], swept_keys: Sequence[str]
    ) -> None:
        """`parameters` holds each case's, by its id."""
        self._label = headline.label
        rows = results.all_cases(headline.table)
        groups = rows[headline.split_by].astype(str) if headline.split_by else pd.Series(headline.label, rows.index)
        by_case = rows[headline.column].astype(float).groupby([rows["case_id"], groups], sort=False)
        values = (by_case.sum(min_count=1) if headline.summed else by_case.first()).unstack()
        self._values = values.reindex(index=list(parameters), columns=groups.unique()[:_MOST_SERIES])
        self._groups = {
            key: _differing(key, [value_at(case, key) for case in parameters.values()]) for key in swept_keys
        }
        self._keys = {path: values for group in self._groups.values() for path, values in group.items()}

    def settings_of(self, case_id: str) -> str:
        row = self._values.index.get_loc(case_id)
        return ", ".join(f"{key} = {shown(values[row])}" for key, values in self._keys.items())

    def sentence(self) -> str:
        low, high = self._values.min().min(), self._values.max().max()
        return f"{self._label} runs from {amount(low)} to {amount(high)} over the {len(self._values):,} cases."

    def charts(self) -> list[Chart]:
        charts = []
        for key, group in self._groups.items():
            together = [", ".join(map(shown, values)) for values in zip(*group.values(), strict=True)]
            if len(set(together)) > 1:
                (path, values), *others = group.items()
                charts.append(self._chart(key, together, list(group)) if others else self._chart(path, values))
        return charts

    def table(self) -> pd.DataFrame:
        keys = pd.DataFrame({key: map(shown, values[:MOST_TABLE_ROWS]) for key, values in self._keys.items()})
        return pd.concat([keys, self._values.head(MOST_TABLE_ROWS).map(amount).reset_index(drop=True)], axis=1)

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
            note = f"Each label gives {', '.join(part.removeprefix(f'{key}.') for part in parts)}. {note}"
        return Chart(f"Against {key}", key, self._label, series, note.strip())
