"""What the equipment is worth to its owner over the years."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from sunsize.components.ageing import ageing_of
from sunsize.components.costs import asset_of, rebate_warnings, wear_beyond_replacements
from sunsize.economics.assets import Asset, ByYear
from sunsize.economics.cash_flows import cash_flows
from sunsize.economics.discounting import rates_of
from sunsize.economics.settings import Finance
from sunsize.results.design_rows import Appraisal, unappraised_row
from sunsize.results.design_tables import DESIGNS
from sunsize.studies.contracts.dispatch import DispatchSchedule
from sunsize.studies.contracts.ledger import billed_cost
from sunsize.studies.contracts.preparation import Prepared
from sunsize.studies.contracts.problem import Site
from sunsize.studies.contracts.settings import Contracts
from sunsize.tariffs.baseline import at_each_years_prices, sells_exports, total_and_feed_in
from sunsize.timeline.ageing import Condition

Solved = Callable[[Condition], tuple[Prepared, DispatchSchedule]]
Later = Sequence[tuple[slice, Solved]]

_OF_LATER_YEARS = (
    *("life_years", "replacement_cost_share", "om_per_kw_year", "om_per_kwh_year", "tax_credit", "depreciation"),
    *("bonus_depreciation", "degradation", "calendar_fade", "end_of_life_capacity", "replace_after_cycles"),
)


def appraised(settings: Contracts, first: tuple[Prepared, DispatchSchedule], solved: Solved, later: Later) -> Appraisal:
    """`first` is with new equipment and today's loads, and `solved` gives the dispatch of another year.

    `later` does the same for each run of years on other tariffs.
    """
    case, plan = first
    site, finance, cycles = case.site, settings.finance, 0.0
    if site.battery:
        cycles = site.battery.losses.cycles(plan.discharge_kw.sum() * site.step_hours, site.battery.kwh)

    battery = settings.battery if settings.battery and settings.battery.kwh else None
    ageing = ageing_of(finance, settings.pv, battery, cycles)

    def by_year(solve: Solved) -> np.ndarray:
        return ageing.by_year(lambda condition: _figures(*solve(condition)), Condition())

    yearly = by_year(lambda condition: (case, plan) if condition == Condition() else solved(condition))
    for years, solve in later:
        yearly[:, years] = by_year(solve)[:, years]
    before, after = (at_each_years_prices(yearly[at : at + 2], finance) for at in (0, 2))
    sales, wear, production_kwh, load_kwh = yearly[4:]
    assets = _assets(settings, site, production_kwh, cycles)
    flows = cash_flows(
        assets.values(),
        finance,
        bill_savings=before - after,
        sales=sales * rates_of(finance).price_growth,
        wear=-wear_beyond_replacements(wear, assets.get("battery", Asset()), finance),
    )
    return Appraisal(flows, load_kwh, before)


def unappraised(settings: Contracts, site: Site) -> dict[str, pd.DataFrame]:
    capital_cost = sum(asset.price - asset.rebate for asset in _assets(settings, site).values())
    return {DESIGNS.name: pd.DataFrame([unappraised_row(sizes_of(settings), capital_cost)])}


def money_warnings(settings: Contracts, case: Prepared) -> Iterator[str]:
    for name, item in settings.equipment().items():
        yield from rebate_warnings(name, item, item.module_kw, item.module_kwh)
    if case.whole_year:
        yield from settings.free_equipment_warnings()
        yield from settings.idle_key_warnings(
            burns_fuel=False, sells_exports=sells_exports(case.site.meter.schedule.tariff)
        )
        return
    keys = [f"`finance.{name}`" for name in Finance.model_fields if settings.finance.changed(name)]
    keys += [f"`{name}.{key}`" for name, item in settings.equipment().items() for key in item.given(*_OF_LATER_YEARS)]
    keys += ["the tariff's later years"] * bool(case.site.meter.schedule.tariff.later)
    if keys:
        yield f"With a `period` there is no cash flow or NPV, so these have no effect: {', '.join(keys)}."


def _figures(case: Prepared, plan: DispatchSchedule) -> np.ndarray:
    """The owner's bill before and after, its net sales, the battery's wear, the new array's output, and the load."""
    site, hours = case.site, case.site.step_hours
    after = site.meter.bill(plan.import_kw, plan.export_kw)
    bills = [total_and_feed_in(bill, site.meter.schedule.tariff) for bill in (site.meter.bill_before, after)]
    wear = site.battery.wear_cost_per_kwh * plan.discharge_kw.sum() * hours if site.battery else 0.0
    sales = after.yearly + wear - billed_cost(site, case.buyers, plan)
    production_kwh = np.minimum(plan.pv_used_kw, site.pv_kw).sum() * hours
    return np.array([*bills[0], *bills[1], sales, wear, production_kwh, case.load_kwh])


def _assets(settings: Contracts, site: Site, production_kwh: ByYear = 0.0, cycles: float = 0.0) -> dict[str, Asset]:
    assets = {"lines": Asset(sum(buyer.interconnection_cost for buyer in settings.buyers.values()))}
    if pv := settings.pv:
        assets["pv"] = asset_of(pv, pv.rated_kw, output_kwh=production_kwh)
    if (battery := settings.battery) and battery.kwh:
        assets["battery"] = asset_of(battery, battery.kw or 0, battery.kwh, life_years=battery.life_at(cycles))
    if fleet := settings.fleet:
        price = fleet.charger_cost * (site.fleet.chargers if site.fleet else fleet.chargers or 0)
        assets["chargers"] = Asset(price, life_years=fleet.charger_life_years, replacement_price=price)
    return assets


def sizes_of(settings: Contracts) -> dict[str, float | None]:
    sizes: dict[str, float | None] = {"pv_kw": settings.pv.rated_kw if settings.pv else 0.0}
    if (battery := settings.battery) and battery.kwh:
        sizes |= {"battery_kwh": battery.kwh, "battery_kw": battery.kw}
    return sizes
