"""What a generator costs to run."""

import numpy as np

from sunsize.components.costs import incentive_values
from sunsize.components.generator.settings import GeneratorBasics
from sunsize.economics.assets import ByYear
from sunsize.economics.cash_flows import after_tax_value
from sunsize.economics.discounting import rates_of
from sunsize.economics.settings import Finance


def fuel_cost(generator: GeneratorBasics, fuel_price: float, finance: Finance, output_kwh: ByYear) -> np.ndarray:
    """By year, in today's money."""
    return output_kwh * fuel_price / generator.efficiency * rates_of(finance).fuel_price_growth


def running_cost(generator: GeneratorBasics, fuel_price: float, finance: Finance, output_kwh: ByYear = 1.0) -> float:
    """The present cost of fuel and O&M less any production incentive, after tax."""
    yearly = fuel_cost(generator, fuel_price, finance, output_kwh) + generator.om_per_year(output_kwh=output_kwh)
    return float(np.sum(yearly * after_tax_value(finance) - output_kwh * incentive_values(generator, finance)))
