"""A scenario's headline result over its swept keys."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sunsize.config.cases import value_at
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
        self._keys = {key: [value_at(case, key) for case in parameters.values()] for key in swept_keys}

    def sentence(self) -> str:
        low, high = self._values.min().min(), self._values.max().max()
        return f"{self._label} runs from {amount(low)} to {amount(high)} over the {len(self._values):,} cases."

    def charts(self) -> list[Chart]:
        return [self._chart(key, values) for key, values in self._keys.items() if len(set(map(shown, values))) > 1]

    def table(self) -> pd.DataFrame:
        keys = pd.DataFrame({key: map(shown, values[:MOST_TABLE_ROWS]) for key, values in self._keys.items()})
        return pd.concat([keys, self._values.head(MOST_TABLE_ROWS).map(amount).reset_index(drop=True)], axis=1)

    def _chart(self, key: str, values: list[Any]) -> Chart:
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
        return Chart(f"Against {key}", key, self._label, series, note)
