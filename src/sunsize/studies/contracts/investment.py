"""What the equipment is worth to its owner over the years."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sunsize.economics.discounting import npv, payback_years, replacement_years
from sunsize.studies.contracts.problem import Site
from sunsize.studies.contracts.settings import Contracts


class Part(NamedTuple):
    capital: float
    yearly_upkeep: float = 0.0
    life_years: float | None = None


def parts_of(settings: Contracts, site: Site) -> Iterator[Part]:
    pv = settings.pv
    yield Part(pv.cost_per_kw * pv.rated_kw, pv.om_per_kw_year * pv.rated_kw, pv.life_years)
    yield Part(sum(buyer.interconnection_cost for buyer in settings.buyers.values()))
    if battery := site.battery:
        capital = battery.cost_per_kwh * battery.kwh + battery.cost_per_kw * (battery.kw or 0)
        yield Part(capital, battery.om_per_kwh_year * battery.kwh, battery.life_years)
    if fleet := settings.fleet:
        chargers = site.fleet.chargers if site.fleet else fleet.chargers or 0
        yield Part(fleet.charger_cost * chargers, life_years=fleet.charger_life_years)


def weakest_pv_share(settings: Contracts) -> float:
    return settings.pv.least_output_share(settings.finance.years, settings.pv.life_years)


def cash_flows(settings: Contracts, parts: list[Part], savings: float, lost_when_weakest: float) -> np.ndarray:
    """At the start and at each year's end. Savings fall in line with the PV output, to those of its weakest year."""
    finance, pv = settings.finance, settings.pv
    flows = np.zeros(finance.years + 1)
    most_faded = 1 - weakest_pv_share(settings)
    for year in range(1, finance.years + 1):
        lost = lost_when_weakest * (1 - pv.output_share(year, pv.life_years)) / most_faded if most_faded else 0
        flows[year] = (savings - lost) * (1 + finance.price_growth) ** (year - 1)
    for part in parts:
        flows[1:] -= part.yearly_upkeep
        for bought in (0, *replacement_years(part.life_years, finance.years)):
            flows[math.ceil(bought)] -= part.capital
    return flows


def appraisal(settings: Contracts, flows: np.ndarray) -> dict[str, float | None]:
    return {"npv": float(npv(flows, settings.finance.discount_rate)), "payback_years": payback_years(flows)}
