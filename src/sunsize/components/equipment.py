"""The keys that all equipment has: its price, lifetime and incentives.

Sizes may be numbers, arrays or Pyomo expressions, so that searches and LPs price a design as its cash flow does.
"""

from typing import Any, Self

from pydantic import model_validator

from sunsize.components.capacity import Capacity
from sunsize.config.base import MONEY, SHARE, key, mistake
from sunsize.economics.settings import ProductionIncentive, TaxTreatment

REBATE_KEYS = ("rebate", "rebate_per_kw", "rebate_per_kwh", "rebate_share", "subsidy_per_kw")
_PRICE_KEYS = ("fixed_cost", "cost_per_kw", "cost_per_kwh", "unit_cost", "cost_per_kw_by_size")


class Equipment(TaxTreatment, Capacity):
    cost_per_kw: float = key("Installed cost for each rated kW.", f"{MONEY}/kW", default=0.0, ge=0)
    fixed_cost: float = key("Spent if any is bought, whatever its size.", MONEY, default=0.0, ge=0)
    cost: float = key("With a fixed size: a quote's whole price, in place of the others.", MONEY, default=0.0, ge=0)
    om_per_kw_year: float = key(
        "Operation and maintenance (O&M) for each rated kW.", f"{MONEY}/kW/year", default=0.0, ge=0
    )
    life_years: float | None = key("Years until replacement. Left out, never.", "years", default=None, ge=1, le=100)
    replacement_cost_share: float = key(
        "A replacement's price over the first's, before rebates.", SHARE, default=1.0, ge=0, le=5
    )
    rebate: float = key("A sum taken off the first purchase.", MONEY, default=0.0, ge=0)
    rebate_per_kw: float = key("The same for each rated kW.", f"{MONEY}/kW", default=0.0, ge=0)
    subsidy_per_kw: float = key("The older name of `rebate_per_kw`.", f"{MONEY}/kW", default=0.0, ge=0)
    rebate_share: float = key("The same as a share of the price.", SHARE, default=0.0, ge=0, le=1)
    max_rebate: float | None = key("The cap on all rebates together.", MONEY, default=None, ge=0)

    @model_validator(mode="after")
    def _money_adds_up(self) -> Self:
        if self.cost and not self.is_fixed:
            raise mistake("cost", f"is a quote's whole price, so it needs a fixed size. Give `{self.DIMENSIONS[0]}`.")
        if self.cost and (others := self.given(*_PRICE_KEYS)):
            raise mistake(others[0], "cannot go with `cost`, which is the whole price. Remove one of them.")
        if self.subsidy_per_kw and self.rebate_per_kw:
            raise mistake("subsidy_per_kw", "is the older name of `rebate_per_kw`. Remove one of them.")
        if self.max_rebate is not None and not self.given(*REBATE_KEYS):
            raise mistake("max_rebate", "has nothing to cap. Give a `rebate_per_kw`, `rebate_share` or `rebate`.")
        if self.given(*REBATE_KEYS[:-1]):  # a `subsidy_per_kw` above the price only gets a warning
            self._check_rebates(min(self.given(*REBATE_KEYS), key=lambda name: name == "rebate_share"))
        return self

    def _check_rebates(self, name: str) -> None:
        kw, kwh = self.module_kw, self.module_kwh
        is_one_step = "kwh" not in self.DIMENSIONS or bool(kw and kwh)
        steps = [(kw or 1.0, kwh)] if is_one_step else [(0.0, kwh or 1.0), (kw or 1.0, 0.0)]
        for size in steps:
            is_whole = self.is_fixed and size == steps[0]
            price, offered = self.price(*size, is_whole), self.rebates_offered(*size, is_whole)
            if is_whole and self.max_rebate is not None:
                offered = min(offered, self.max_rebate)
            if offered > price * (1 + 1e-9):
                amount = " and ".join(f"{n:g} {unit}" for n, unit in zip(size, ("kW", "kWh"), strict=True) if n)
                raise mistake(
                    name,
                    f"makes rebates of {offered:,.10g} on {amount}, which is more than its price of {price:,.10g}. "
                    "Check the rebates and the price.",
                )

    def given(self, *names: str) -> list[str]:
        """Those of `names` that it has, and that differ from their defaults."""
        return [name for name in names if name in type(self).model_fields and self.changed(name)]

    @property
    def is_priced(self) -> bool:
        return bool(self.given("cost", *_PRICE_KEYS))

    @property
    def module_price(self) -> float:
        return float(self.price(self.module_kw, self.module_kwh, bought=False))

    def price(self, kw: Any = 0.0, kwh: Any = 0.0, bought: Any = True) -> Any:
        """Before rebates."""
        size, module = (kwh, self.module_kwh) if "kwh" in self.DIMENSIONS else (kw, self.module_kw)
        by_module = (self.cost + self._amount("unit_cost")) / module * size if module else 0.0
        return self.fixed_cost * bought + self.cost_per_kw * kw + self._amount("cost_per_kwh") * kwh + by_module

    def rebates_offered(self, kw: Any = 0.0, kwh: Any = 0.0, bought: Any = True) -> Any:
        """Before `max_rebate` and the price cap them."""
        by_size = (self.rebate_per_kw + self.subsidy_per_kw) * kw + self._amount("rebate_per_kwh") * kwh
        return self.rebate * bought + by_size + self.rebate_share * self.price(kw, kwh, bought)

    def om_per_year(self, kw: Any = 0.0, kwh: Any = 0.0, output_kwh: Any = 0.0) -> Any:
        by_size = self.om_per_kw_year * kw + self._amount("om_per_kwh_year") * kwh
        return by_size + self._amount("om_per_kwh") * output_kwh

    def _amount(self, name: str) -> float:
        """A key that only some technologies have."""
        return self.__dict__.get(name, 0.0)


class Generation(Equipment):
    """Equipment that makes electricity."""

    production_incentive: ProductionIncentive | None = key("A payment for its output.", default=None)
