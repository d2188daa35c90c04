"""What a household's design buys."""

import numpy as np

from sunsize.components.costs import asset_of
from sunsize.economics.assets import Asset, ByYear
from sunsize.studies.household.settings import Household


def assets_of(
    settings: Household,
    battery: str | None,
    pv_units: int,
    battery_units: int,
    battery_life_years: float | None = None,
    production_kwh: ByYear = 0.0,
) -> list[Asset]:
    assets = []
    if (pv := settings.pv) and pv_units:
        kw = pv_units * pv.module_kw
        assets.append(asset_of(pv, kw, output_kwh=production_kwh))
        if inverter := settings.inverter:
            price = inverter.cost + inverter.cost_per_kw * kw
            assets.append(
                Asset(life_years=inverter.life_years, replacement_price=price, part_of_life_years=pv.life_years)
            )
    if battery is not None and battery_units:
        product = settings.batteries[battery]
        sizes = (battery_units * product.module_kw, battery_units * product.module_kwh)
        assets.append(asset_of(product, *sizes, life_years=battery_life_years))
    if (maintenance := settings.maintenance) and assets:
        years = np.arange(1, settings.finance.years + 1)
        assets.append(Asset(om=maintenance.cost * ((years % maintenance.every_years == 0) & (years < years[-1]))))
    return assets
