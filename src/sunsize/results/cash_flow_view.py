"""A design's cash flow as a table and charts, from its rows of `cash_flows`."""

import pandas as pd

from sunsize.results.charts import Chart, Series, Waterfall
from sunsize.results.words import amount

# Each line's own name, and the group in which the report shows it.
LINES = {
    "capital": ("Capital", "Capital"),
    "rebate": ("Rebate", "Incentives"),
    "tax_credit": ("Tax credit", "Incentives"),
    "incentive": ("Production incentive", "Incentives"),
    "bill_savings": ("Bill savings", "Bill savings"),
    "sales": ("Sales", "Sales"),
    "grid": ("Grid purchases", "Grid"),
    "om": ("O&M", "O&M"),
    "fuel": ("Fuel", "Fuel"),
    "wear": ("Wear", "Replacement"),
    "replacement": ("Replacement", "Replacement"),
    "salvage": ("Salvage", "Salvage"),
    "other": ("Other", "Other"),
    "depreciation": ("Tax saved by depreciation", "Tax"),
    "tax": ("Tax", "Tax"),
    "loan": ("Loan", "Loan"),
}
_GROUPS = {line: group for line, (_, group) in LINES.items()}


class CashFlowView:
    def __init__(self, rows: pd.DataFrame, has_baseline: bool) -> None:
        """Without a baseline there is no bill to save, and the present values add up to minus the NPC."""
        groups = rows["line"].map(_GROUPS)
        order = [group for group in dict.fromkeys(_GROUPS.values()) if (groups == group).any()]
        by_year = rows["amount"].groupby([rows["year"], groups]).sum().unstack(fill_value=0.0)
        self._amounts = by_year.reindex(index=range(rows["year"].max() + 1), columns=order, fill_value=0.0)
        self._present = rows["present_value"].groupby(groups).sum()[order]
        self._has_baseline = has_baseline

    @property
    def cumulative(self) -> pd.Series:
        return self._amounts.sum(axis=1).cumsum()

    def table(self) -> pd.DataFrame:
        years = self._amounts.assign(Net=self._amounts.sum(axis=1), Cumulative=self.cumulative)
        years.loc["Present value"] = pd.concat([self._present, pd.Series({"Net": self._present.sum()})])
        decimals = 0 if self._amounts.abs().to_numpy().max() >= 100 else 2
        cells = years.round(decimals).map(lambda value: f"{value:,.{decimals}f}" if abs(value) > 0 else "")
        return cells.rename(index=str).rename_axis("Year").reset_index()

    def chart(self) -> Chart:
        years = self._amounts.index
        series = [Series(group, years, amounts, "bars") for group, amounts in self._amounts.items()]
        if self._has_baseline:
            series.append(Series("Cumulative", years, self.cumulative, "total"))
        note = "Not discounted. Income is above zero, and spending below."
        return Chart("Cash flow", "Year", "Cash flow (money)", series, note, stacked=True)

    def breakdown(self) -> Waterfall:
        if self._has_baseline:
            note = f"Present values over {amount(self._amounts.index[-1])} years."
            return Waterfall("Costs and benefits", "Present value (money)", self._present.to_dict(), "NPV", note)
        note = f"Present values over {amount(self._amounts.index[-1])} years. They add up to the net present cost."
        costs = (-self._present).to_dict()
        return Waterfall("Cost breakdown", "Present cost (money)", costs, "NPC", note, is_cost=True)
