"""The one cash flow of every study. docs/money.md gives its conventions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunsize.economics.assets import Asset, ByYear, year_of
from sunsize.economics.discounting import capital_recovery_factor, irr, payback_years, rates_of
from sunsize.economics.settings import Finance

TAXED_LINES = ("om", "fuel", "replacement", "salvage", "wear", "incentive", "bill_savings", "sales", "grid", "other")
ENERGY_LINES = ("bill_savings", "sales", "grid", "fuel")
LINES = ("capital", "rebate", "tax_credit", *TAXED_LINES, "depreciation", "tax", "loan")


@dataclass(frozen=True)
class CashFlows:
    """Arrays are by year from 0, in each year's own money. Income is positive."""

    finance: Finance
    amounts: Mapping[str, np.ndarray]  # by line
    present_values: Mapping[str, np.ndarray]
    unlevered: np.ndarray  # all lines but the loan and the tax that its interest saves
    unlevered_present_value: np.ndarray
    assets: Sequence[Asset]  # with `yearly`, what it was made from
    yearly: Mapping[str, ByYear]

    @property
    def capital_cost(self) -> float:
        return 0.0 - float(self.amounts["capital"][0] + self.amounts["rebate"][0])

    @property
    def npv(self) -> float:
        return self.worth(*LINES)

    def worth(self, *lines: str) -> float:
        return float(sum(self.present_values[line].sum() for line in lines))

    @property
    def irr(self) -> float | None:
        return irr(self.unlevered)

    @property
    def payback_years(self) -> float | None:
        return payback_years(self.unlevered)

    def net_present_cost(self, baseline_cost: ByYear = 0.0) -> float:
        """Of the whole supply, where the savings are counted against `baseline_cost`."""
        return float(np.sum(after_tax_value(self.finance) * baseline_cost)) - self.npv

    def lcoe(self, served_kwh: ByYear, baseline_cost: ByYear = 0.0) -> float | None:
        """Levelised cost of energy: the price of a kWh, in today's money, that has the same present value."""
        discounted_kwh = float(np.sum(rates_of(self.finance).present_value * served_kwh))
        return self.net_present_cost(baseline_cost) / discounted_kwh if discounted_kwh > 0 else None


def after_tax_value(finance: Finance) -> np.ndarray:
    """By year from 1: what 1 of taxed income in today's money adds to the NPV."""
    return rates_of(finance).present_value * (1 - finance.tax_rate)


def cash_flows(assets: Iterable[Asset], finance: Finance, **yearly: ByYear) -> CashFlows:
    """`yearly` is income by line, before tax and inflation, with any growth above inflation in it."""
    rates, years, assets = rates_of(finance), finance.years, tuple(assets)
    amounts = {line: np.zeros(years + 1) for line in LINES}
    replaced_worth = np.zeros(years + 1)
    for line, income in yearly.items():
        amounts[line][1:] += income * rates.inflation
    for asset in assets:
        amounts["capital"][0] -= asset.price
        amounts["rebate"][0] += asset.rebate
        amounts["tax_credit"][1] += asset.tax.tax_credit * (asset.price - asset.rebate)
        amounts["depreciation"][1:] += finance.tax_rate * asset.written_off(finance)
        amounts["om"][1:] -= asset.om * rates.inflation
        amounts["salvage"][-1] += asset.salvage(finance) * rates.inflation[-1]
        if incentive := asset.production_incentive:
            is_paid = np.arange(years) < (incentive.years or years)
            amounts["incentive"][1:] += incentive.price * is_paid * asset.production_kwh
        for time in asset.replacement_times(years):
            price = asset.replacement_price * rates.inflation[year_of(time) - 1]
            amounts["replacement"][year_of(time)] -= price
            replaced_worth[year_of(time)] -= price * (1 + rates.nominal_discount_rate) ** -time

    discount = (1.0 + rates.nominal_discount_rate) ** -np.arange(years + 1)
    present = {line: amount * discount for line, amount in amounts.items()} | {"replacement": replaced_worth}
    loan, interest = _loan(finance, -amounts["capital"][0] - amounts["rebate"][0])
    unlevered = []
    for lines, weight in ((amounts, 1.0), (present, discount)):
        lines["tax"] -= finance.tax_rate * np.sum([lines[line] for line in TAXED_LINES], axis=0)
        unlevered.append(np.sum(list(lines.values()), axis=0))
        lines["loan"] += loan * weight
        lines["tax"] += finance.tax_rate * interest * weight
    return CashFlows(finance, amounts, present, unlevered[0], unlevered[1], assets, yearly)


def mean_cash_flows(several: Sequence[CashFlows]) -> CashFlows:
    """Of one design in several weather years. `assets` and `yearly` stay the first one's."""
    if len(several) == 1:
        return several[0]
    return replace(
        several[0],
        amounts={line: np.mean([flows.amounts[line] for flows in several], axis=0) for line in LINES},
        present_values={line: np.mean([flows.present_values[line] for flows in several], axis=0) for line in LINES},
        unlevered=np.mean([flows.unlevered for flows in several], axis=0),
        unlevered_present_value=np.mean([flows.unlevered_present_value for flows in several], axis=0),
    )


def _loan(finance: Finance, capital_cost: float) -> tuple[np.ndarray, np.ndarray]:
    """The principal and then the payments, and the interest within those."""
    flows, interest = np.zeros((2, finance.years + 1))
    if loan := finance.loan:
        owed = flows[0] = loan.share * capital_cost
        payment = owed * capital_recovery_factor(loan.rate, loan.years)
        for year in range(1, loan.years + 1):
            flows[year], interest[year] = -payment, owed * loan.rate
            owed += interest[year] - payment
    return flows, interest
