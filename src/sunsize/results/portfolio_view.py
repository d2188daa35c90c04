"""A scenario with `cases_from`: its totals, the distribution, a ranking, a map and the failed rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sunsize.config.dotted import shown, value_at
from sunsize.results.charts import Chart, Series
from sunsize.results.key_figures import HEADINGS, KeyFigure, cells, equipment, figure_columns
from sunsize.results.section import Headline, ScenarioResults
from sunsize.results.site_map import SiteMap
from sunsize.results.words import amount, in_words, joined

MOST_ROWS_LISTED = 200
_AT_EACH_END = 10  # of a ranking too long to show whole
_MOST_BINS = 30
_MOST_PLACES = 5000
_MOST_GROUPS = 8
_MONEY_TOTALS = {
    "capital_cost": "Investment",
    "savings": "Savings in year 1",
    "npv": "NPV",
    "net_present_cost": "Net present cost",
}
_ADDED_UP = ("pv_kw", "wind_kw", "battery_kwh", "generator_kw", *_MONEY_TOTALS)
_QUANTILES = {"Lowest": 0, "10th percentile": 0.1, "Median": 0.5, "90th percentile": 0.9, "Highest": 1}


class PortfolioView:
    """With a sweep, each combination has its own totals, and all else describes the first."""

    def __init__(
        self,
        results: ScenarioResults,
        headline: Headline,
        cases: pd.DataFrame,
        parameters: Mapping[str, Any],
        swept_keys: Sequence[str],
        designs: pd.DataFrame,
    ) -> None:
        """`parameters` holds each case's, and `designs` its best design if it has one, by the case's id."""
        self._database, self._money = results.database, results.money
        self._cases = cases = cases.set_index("case_id").assign(site=[it.get("site") for it in parameters.values()])
        self._combinations = pd.Series(
            [", ".join(f"{in_words(k)} {shown(value_at(it, k))}" for k in swept_keys) for it in parameters.values()],
            cases.index,
        )
        self.combination = self._combinations[results.case_id]
        self._is_priced = bool(len(designs)) and bool(designs["net_present_cost"].notna().any())
        if self._is_priced:
            self._all = designs
            self._measure = "npv" if designs["npv"].notna().any() else "lcoe"
            self._headings = {column: HEADINGS[column] for column in [*figure_columns(designs), self._measure]}
        else:
            self._all = _headline_values(results, headline)
            self._headings = {column: column for column in self._all}
            self._measure = next(iter(self._headings))
        own = self._all[self._combinations[self._all.index] == self.combination]
        self._ranked = own.sort_values(self._measure, ascending=self._measure == "lcoe", kind="stable")

    def answer(self) -> str:
        """The first sentence, which may stand alone, says how many rows failed."""
        ranked, rows = self._ranked, self._cases["case_name"].nunique()
        failed = self._cases["case_name"][self._cases["status"] == "failed"].nunique()
        count = f"{len(ranked):,} of {rows:,} rows" if len(ranked) < rows else f"{rows:,} row{'s' * (rows > 1)}"
        lead = f"Over {count}" + f" ({failed:,} failed)" * bool(failed)
        lead += f" with {self.combination}" * bool(self.combination)
        values = ranked[self._measure].dropna()
        if values.empty:
            return f"{lead}, there is no result to rank."
        name, show = self._measure_in_words()
        low, median, high = map(show, values.quantile([0, 0.5, 1]))
        spread = f"{name} runs from {low} to {high}, with a median of {median}"
        if not self._is_priced:
            return f"{lead}, {spread}."
        totals = ranked.reindex(columns=list(_ADDED_UP)).sum()
        worth = "npv" if self._measure == "npv" else "net_present_cost"
        parts = [
            *filter(None, [equipment(totals.to_frame().T)]),
            f"an investment of {self._money(totals['capital_cost'])}",
            f"{'an NPV' if worth == 'npv' else 'a net present cost'} of {self._money(totals[worth])}",
        ]
        pays = f" The investment pays in {(values > 0).sum():,} of the rows." * (worth == "npv")
        return f"{lead}, the designs add up to {joined(parts)}. By row, {spread}.{pays}"

    def _measure_in_words(self) -> tuple[str, Callable[[float], str]]:
        name, _, unit = self._headings[self._measure].removesuffix(")").partition(" (")
        name = f"the {name}" if name[1:2].isupper() else name[:1].lower() + name[1:]
        if unit.startswith("money"):
            return name, lambda value: self._money(value) + unit.removeprefix("money")
        return name, lambda value: f"{amount(value)} {unit}".strip()

    def figures(self) -> list[KeyFigure]:
        totals = {c: self._ranked[c].sum() for c in _ADDED_UP if self._is_priced and c in self._headings}
        return [
            KeyFigure(_MONEY_TOTALS.get(c, HEADINGS[c]), (self._money if c in _MONEY_TOTALS else amount)(it), "in all")
            for c, it in totals.items()
        ]

    def totals(self) -> pd.DataFrame | None:
        """For each combination of a sweep."""
        if not self.combination:
            return None
        groups = self._all.groupby(self._combinations, sort=False)
        if self._is_priced:
            table = groups[[column for column in _ADDED_UP if column in self._headings]].sum().rename(columns=HEADINGS)
        else:
            table = groups.median().add_prefix("Median: ")
        table.insert(0, "Rows", groups.size())
        return table.head(MOST_ROWS_LISTED).map(amount).rename_axis("Combination").reset_index()

    def distribution(self) -> pd.DataFrame:
        """Each figure's own quantiles, which are not those of one row."""
        values = self._ranked[list(self._headings)].astype(float)
        if "payback_years" in values:  # an investment that never pays is the slowest, not absent
            never = values["payback_years"].isna() & (self._ranked["capital_cost"] > 0)
            values["payback_years"] = values["payback_years"].mask(never, np.inf)
        quantiles = values.quantile(list(_QUANTILES.values()), interpolation="nearest")
        quantiles.loc[0.5] = values.median()
        table = {heading: [_cell(column, it) for it in quantiles[column]] for column, heading in self._headings.items()}
        return pd.DataFrame({"": list(_QUANTILES)} | table)

    def charts(self) -> list[Chart | SiteMap]:
        columns = dict.fromkeys([self._measure, *(c for c in ("payback_years", "pv_kw") if c in self._headings)])
        drawn = (self._histogram(column) for column in columns if self._ranked[column].nunique() > 1)
        return [*drawn, *filter(None, [self._map()])]

    def _histogram(self, column: str) -> Chart:
        values = self._ranked[column].dropna().to_numpy(float)
        counts, edges = np.histogram(values, min(_MOST_BINS, max(5, round(len(values) ** 0.5))))
        label, absent = self._headings[column], len(self._ranked) - len(values)
        bars = Series("Rows", (edges[:-1] + edges[1:]) / 2, counts, "bars")
        note = f"Rows that have none are left out: {absent:,}." * bool(absent)
        return Chart(f"Distribution: {label.partition(' (')[0]}", label, "Rows", [bars], note)

    def _map(self) -> SiteMap | None:
        cases = self._cases.loc[self._ranked.index]
        sites = self._database.execute("SELECT site, latitude, longitude FROM sites").df().set_index("site")
        places = sites.reindex(cases["site"]).set_axis(cases.index)
        if {"latitude_label", "longitude_label"} <= set(cases):
            texts = (cases[f"{axis}_label"].astype("str").str.replace(",", ".") for axis in places)
            latitude, longitude = (pd.to_numeric(text, errors="coerce") for text in texts)
            known = latitude.between(-90, 90) & longitude.between(-180, 180)
            places.loc[known, "latitude"], places.loc[known, "longitude"] = latitude[known], longitude[known]
        rows = places.assign(name=cases["case_name"], value=self._ranked[self._measure].astype(float)).dropna()
        places = rows.groupby(["latitude", "longitude"], as_index=False, sort=False).agg(
            name=("name", "first"), value=("value", "median"), rows=("name", "size")
        )
        if len(places) < 2:
            return None
        more = (places["rows"] - 1).map(lambda count: f" and {count:,} more" * bool(count))
        note = "Rows at one place show their median. " * bool(more.any())
        step = len(places) // (_MOST_PLACES + 1) + 1
        note += f"One place in {step} is shown." * (step > 1)
        label = self._money.label(self._headings[self._measure])
        return SiteMap("Map", label, places.assign(name=places["name"] + more)[::step], note)

    def ranking(self) -> pd.DataFrame:
        """Whole, or its two ends."""
        places = np.arange(len(self._ranked))
        if len(places) > 3 * _AT_EACH_END:
            places = np.r_[places[:_AT_EACH_END], places[-_AT_EACH_END:]]
        rows = self._ranked.iloc[places]
        cases = self._cases.loc[rows.index]
        table = {"Name": cases["case_name"].tolist(), "Rank": [f"{place + 1:,}" for place in places]}
        for label in [name for name in cases if name.endswith("_label") and cases[name].notna().any()][:2]:
            table[in_words(label.removesuffix("_label")).capitalize()] = cases[label].fillna("").tolist()
        for column, heading in self._headings.items():
            table[heading] = cells(rows, column) if self._is_priced else rows[column].map(amount).tolist()
        return pd.DataFrame(table)

    @property
    def ranked_by(self) -> str:
        return self._measure_in_words()[0]

    @property
    def median_case(self) -> tuple[str, str]:
        """Its id and name."""
        case_id = self._ranked.index[len(self._ranked) // 2]
        return case_id, self._cases["case_name"][case_id]


def failed_rows(cases: pd.DataFrame) -> pd.DataFrame:
    """Each row without an answer, once however many combinations of a sweep share its reason."""
    rows = cases[~cases["status"].isin(["ok", "time_limit"])][["case_name", "status", "message"]].drop_duplicates()
    return rows.fillna("").set_axis(["Name", "Status", "Reason"], axis=1)


def _headline_values(results: ScenarioResults, headline: Headline) -> pd.DataFrame:
    """By case, with a column for each tariff, say."""
    values = headline.values(results).iloc[:, :_MOST_GROUPS]
    name, mark, unit = headline.label.partition(" (")
    return values.rename(columns=lambda group: f"{name} for {group}{mark}{unit}") if headline.split_by else values


def _cell(column: str, value: float) -> str:
    if pd.isna(value) or np.isinf(value):
        return "–" if pd.isna(value) else "never"
    return f"{value:.1%}" if column == "irr" else amount(value)
