"""A design and its cash flow as rows of the tables that studies share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sunsize.economics.assets import ByYear
from sunsize.economics.cash_flows import ENERGY_LINES, LINES, CashFlows, mean_cash_flows
from sunsize.economics.sensitivity import Rerun, sensitivities
from sunsize.results.design_tables import CASH_FLOWS, DESIGN_YEARS, DESIGNS, SENSITIVITIES, SIZES

_NOTHING = 1e-7  # of money


class Appraisal(NamedTuple):
    """A design on the grid, if one weather year stood for its whole life."""

    flows: CashFlows
    served_kwh: ByYear
    baseline_cost: ByYear


def design_rows(
    flows: CashFlows,
    sizes: Mapping[str, Any],
    served_kwh: ByYear,
    baseline_cost: ByYear | None = None,
    *,
    option: str = "",
    best: bool = True,
) -> dict[str, pd.DataFrame]:
    """By table. `baseline_cost` is that of the supply without the design, in today's money, where there is one."""
    row = unappraised_row(sizes, flows.capital_cost) | {"option": option, "best": best}
    before = 0.0 if baseline_cost is None else baseline_cost
    row |= {"net_present_cost": flows.net_present_cost(before), "lcoe": flows.lcoe(served_kwh, before)}
    if baseline_cost is not None:
        row["npv"] = round(flows.npv, 6) + 0.0  # so that installing nothing is worth exactly nothing
        if flows.capital_cost or any(row[name] for name in SIZES):
            row |= {"irr": flows.irr, "payback_years": flows.payback_years}

    amounts, present = (
        np.array([by_line[line] for line in LINES]).T for by_line in (flows.amounts, flows.present_values)
    )
    year, line = np.nonzero((abs(amounts) > _NOTHING) | (abs(present) > _NOTHING))
    lines = {
        "year": year,
        "line": np.take(LINES, line),
        "amount": amounts[year, line],
        "present_value": present[year, line],
    }
    return {DESIGNS.name: pd.DataFrame([row]), CASH_FLOWS.name: pd.DataFrame(lines).assign(option=option)}


def design_rows_over_years(
    by_year: Mapping[int, Appraisal],
    sizes: Mapping[str, Any],
    rerun: Rerun | None = None,
    *,
    option: str = "",
    best: bool = True,
) -> dict[str, pd.DataFrame]:
    """`design_rows` of the weather years' mean, with their spread. With `rerun`, for the first year, a tornado too."""
    each = [appraisal.flows for appraisal in by_year.values()]
    _, served_kwh, baseline_cost = zip(*by_year.values(), strict=True)
    flows, means = mean_cash_flows(each), (np.mean(figures, axis=0) for figures in (served_kwh, baseline_cost))
    rows = design_rows(flows, sizes, *means, option=option, best=best)
    if len(each) > 1:
        npv = np.round([one.npv for one in each], 6) + 0.0
        savings = [sum(one.amounts[line][1] for line in ENERGY_LINES) for one in each]
        spread = {"npv_p90": np.quantile(npv, 0.1), "npv_min": npv.min(), "npv_max": npv.max()}
        rows[DESIGNS.name] = rows[DESIGNS.name].assign(**spread)
        years = pd.DataFrame({"option": option, "weather_year": list(by_year), "savings": savings, "npv": npv})
        rows[DESIGN_YEARS.name] = years.sort_values("weather_year", ignore_index=True)
    if rerun and (flows.capital_cost or any(sizes.get(name) for name in SIZES)):
        moved = [(*row, flows.npv + row.npv_change, option) for row in sensitivities(each, rerun)]
        rows[SENSITIVITIES.name] = pd.DataFrame(moved, columns=["factor", "change", "npv_change", "npv", "option"])
    return rows


def unappraised_row(sizes: Mapping[str, Any], capital_cost: float) -> dict[str, Any]:
    """For a design with no cash flow. Sizes that are left out are zero."""
    return {name: sizes.get(name, 0.0) for name in SIZES} | {"option": "", "best": True, "capital_cost": capital_cost}
