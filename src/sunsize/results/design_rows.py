"""A design and its cash flow as rows of `designs` and `cash_flows`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sunsize.economics.assets import ByYear
from sunsize.economics.cash_flows import LINES, CashFlows
from sunsize.results.design_tables import CASH_FLOWS, DESIGNS, SIZES

_NOTHING = 1e-7  # of money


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


def unappraised_row(sizes: Mapping[str, Any], capital_cost: float) -> dict[str, Any]:
    """For a design with no cash flow. Sizes that are left out are zero."""
    return {name: sizes.get(name, 0.0) for name in SIZES} | {"option": "", "best": True, "capital_cost": capital_cost}
