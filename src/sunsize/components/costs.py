"""From equipment and its size to an asset, and to the present cost by which searches and LPs choose."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sunsize.components.equipment import REBATE_KEYS, Equipment, Generation
from sunsize.economics.assets import Asset, ByYear
from sunsize.economics.cash_flows import after_tax_value, cash_flows
from sunsize.economics.discounting import rates_of
from sunsize.economics.settings import Finance
from sunsize.errors import serious


def rebates(equipment: Equipment, kw: Any = 0.0, kwh: Any = 0.0, surcharge: Any = 0.0) -> Any:
    """After their caps, if the price were higher by `surcharge`."""
    bought = kw + kwh > 0
    offered = equipment.rebates_offered(kw, kwh, bought) + equipment.rebate_share * surcharge
    cap = np.inf if equipment.max_rebate is None else equipment.max_rebate
    return np.maximum(np.minimum(np.minimum(offered, cap), equipment.price(kw, kwh, bought) + surcharge), 0)


def asset_of(
    equipment: Equipment, kw: float = 0.0, kwh: float = 0.0, output_kwh: ByYear = 0.0, life_years: float | None = None
) -> Asset:
    """One purchase. `life_years` is for a life that its use cuts short."""
    price = float(equipment.price(kw, kwh, kw + kwh > 0))
    return Asset(
        price,
        float(rebates(equipment, kw, kwh)),
        equipment.om_per_year(kw, kwh, output_kwh),
        life_years or equipment.life_years,
        price * equipment.replacement_cost_share,
        equipment,
        equipment.production_incentive if isinstance(equipment, Generation) else None,
        output_kwh,
        rebate_share_at=lambda factor: float(rebates(equipment, kw, kwh, (factor - 1) * price)) / (factor * price),
    )


def capital_cost(equipment: Equipment, kw: Any = 0.0, kwh: Any = 0.0) -> Any:
    return equipment.price(kw, kwh, kw + kwh > 0) - rebates(equipment, kw, kwh)


class CostFactors(NamedTuple):
    """A cash flow is linear in each of these, so 1 of each has a present value, after tax and financing."""

    price: Any
    rebate: Any
    om: Any

    def present_cost(self, equipment: Equipment, kw: Any = 0.0, kwh: Any = 0.0, surcharge: Any = 0.0) -> Any:
        price = equipment.price(kw, kwh, kw + kwh > 0) + surcharge
        rebate = rebates(equipment, kw, kwh, surcharge)
        return self.price * price - self.rebate * rebate + self.om * equipment.om_per_year(kw, kwh)

    def surcharge_worth(
        self, extra_cost: np.ndarray, equipment: Equipment, kw: Any = 0.0, kwh: Any = 0.0
    ) -> np.ndarray:
        """The change in price that changes the present cost by `extra_cost`. Caps on rebates put kinks in it."""
        if not equipment.given(*REBATE_KEYS):
            return extra_cost / self.price
        target, reach = self.present_cost(equipment, kw, kwh) + extra_cost, 100 * abs(extra_cost)
        low, high = -reach, reach
        for _ in range(45):
            middle = (low + high) / 2
            is_over = self.present_cost(equipment, kw, kwh, middle) > target
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        return low


def cost_factors(
    equipment: Equipment, finance: Finance, life_years: float | None = None, *, first_purchase_only: bool = False
) -> CostFactors:
    """`first_purchase_only` leaves out O&M, replacements and salvage."""
    life_years = None if first_purchase_only else life_years or equipment.life_years
    tax = (equipment.tax_credit, equipment.depreciation, equipment.bonus_depreciation)
    factors = _cost_factors(tax, life_years, equipment.replacement_cost_share, finance)
    return factors._replace(om=0.0) if first_purchase_only else factors


@lru_cache(maxsize=4096)
def _cost_factors(tax: tuple[Any, ...], life_years: float | None, share: float, finance: Finance) -> CostFactors:
    terms = Equipment.model_construct(tax_credit=tax[0], depreciation=tax[1], bonus_depreciation=tax[2])
    nothing = Asset(life_years=life_years, tax=terms)
    units = (replace(nothing, price=1.0, replacement_price=share), replace(nothing, rebate=-1.0), Asset(om=1.0))
    return CostFactors(*(-cash_flows([unit], finance).npv for unit in units))


def incentive_values(equipment: Generation | None, finance: Finance) -> np.ndarray:
    """By year: the present value of the production incentive on a kWh, after tax."""
    asset = Asset(production_incentive=equipment.production_incentive if equipment else None, production_kwh=1.0)
    return cash_flows([asset], finance).present_values["incentive"][1:] * (1 - finance.tax_rate)


def levelised_incentive(equipment: Generation | None, finance: Finance) -> float:
    """The production incentive on a kWh before tax, for an LP in which one year stands for all."""
    if equipment is None or equipment.production_incentive is None:
        return 0.0
    return float(incentive_values(equipment, finance).sum() / after_tax_value(finance).sum())


def wear_beyond_replacements(wear: ByYear, battery: Asset, finance: Finance) -> ByYear:
    """Wear and replacements are two measures of one cost, so the owner bears the greater."""
    worn = float(np.sum(wear * rates_of(finance).present_value))
    if not worn:
        return wear
    return wear * max(1 - max(-cash_flows([battery], finance).worth("replacement", "salvage"), 0) / worn, 0)


def rebate_warnings(name: str, equipment: Equipment, kw: float = 0.0, kwh: float = 0.0) -> Iterator[str]:
    """For a design whose rebates would be worth more than its equipment."""
    price, offered = equipment.price(kw, kwh), equipment.rebates_offered(kw, kwh)
    offered = offered if equipment.max_rebate is None else min(offered, equipment.max_rebate)
    if kw + kwh > 0 and offered > price * (1 + 1e-9):
        yield serious(
            f"`{name}.{equipment.given(*REBATE_KEYS)[0]}` makes rebates of {offered:,.0f} on equipment that costs "
            f"{price:,.0f}. They are cut to its price, so it counts as free. Check the rebates and the price."
        )
