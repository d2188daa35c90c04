"""What a design's NPV hangs on: each factor moved down and up, with all else as it is."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sunsize.economics.cash_flows import ENERGY_LINES, CashFlows, cash_flows

# The discount rate's is added to it, and the others are shares.
STEPS = {"equipment_prices": 0.2, "energy_prices": 0.2, "load": 0.2, "sun": 0.1, "discount_rate": 0.02}

Rerun = Callable[[float, float], CashFlows | None]  # the design, with PV output and load times these shares


class Sensitivity(NamedTuple):
    factor: str
    change: float
    npv_change: float


def sensitivities(by_year: Sequence[CashFlows], rerun: Rerun) -> Iterator[Sensitivity]:
    """`by_year` has each weather year's cash flow, and `rerun` works on the first. It gives None if it cannot."""
    for factor, step in STEPS.items():
        for change in (-step, step):
            if factor in ("sun", "load"):
                changed = rerun(1 + change, 1.0) if factor == "sun" else rerun(1.0, 1 + change)
                if changed is not None:
                    yield Sensitivity(factor, change, changed.npv - by_year[0].npv)
                continue
            if factor == "discount_rate":
                change = max(change, -by_year[0].finance.discount_rate) + 0.0
            gains = [_repriced(flows, factor, change).npv - flows.npv for flows in by_year]
            if change:
                yield Sensitivity(factor, change, float(np.mean(gains)))


def _repriced(flows: CashFlows, factor: str, change: float) -> CashFlows:
    assets, finance, yearly = flows.assets, flows.finance, dict(flows.yearly)
    if factor == "equipment_prices":
        assets = [asset.at_price_times(1 + change) for asset in assets]
    elif factor == "energy_prices":
        yearly |= {line: yearly[line] * (1 + change) for line in ENERGY_LINES if line in yearly}
    else:
        finance = finance.model_copy(update={"discount_rate": finance.discount_rate + change})
    return cash_flows(assets, finance, **yearly)
