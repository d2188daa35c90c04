"""What a year of operation costs and emits, worked out apart from the solver."""

from dataclasses import dataclass

import numpy as np

from sunsize.studies.microgrid.equipment import items_of
from sunsize.studies.microgrid.operation import Operation
from sunsize.tariffs.billing import Bill


@dataclass(frozen=True)
class Accounts:
    lines: dict[str, float]  # money a year; income is negative
    bill: Bill
    capital_cost: float
    gas_kwh: float  # without generators' fuel
    fuel_kwh: float
    co2_kg: float

    @property
    def annual_cost(self) -> float:
        return sum(self.lines.values())

    @property
    def operating_cost(self) -> float:
        return self.annual_cost - self.lines["capital"]

    def payback_years(self, baseline_cost: float) -> float | None:
        """Capital over a year's savings (eq. 3.23). None if nothing is bought or nothing saved."""
        savings = baseline_cost - self.operating_cost
        return self.capital_cost / savings if self.capital_cost > 0 and savings > 1e-6 else None


def bill_of(operation: Operation) -> Bill:
    biller, rows = operation.problem.biller, operation.problem.step_of
    readings = biller.read(operation.import_kw[rows], operation.export_kw[rows])
    if operation.drop_kw.any():
        readings = readings._replace(peak_kw=biller.read(operation.demand_kw[rows]).peak_kw)
    return biller.settle(readings)


def accounts_of(operation: Operation) -> Accounts:
    problem, design = operation.problem, operation.design
    settings, hours, bill = problem.settings, problem.hours, bill_of(operation)
    items = {name: item for name, item in items_of(settings).items() if design.has(name)}
    gas_kwh = hours * (problem.kw["gas"] + operation.boiler_kw / settings.gas.boiler_efficiency)
    co2_kg = (hours * operation.import_kw) @ problem.grid_co2_kg_per_kwh + gas_kwh.sum() * settings.gas.co2_kg_per_kwh
    upkeep = sum(design.upkeep_per_year(name, item) for name, item in items.items())
    fuel_cost = fuel_kwh = 0.0
    for name, generator in problem.generators(items).items():
        units = operation.generators[name]
        made_kwh = hours * units.output_kw
        fuel_cost += made_kwh @ problem.fuel_cost(generator) + units.cover_kw @ problem.cover_cost(generator)
        fuel_kwh += made_kwh.sum() / generator.efficiency
        upkeep += made_kwh.sum() * generator.om_per_kwh
        co2_kg += made_kwh.sum() * problem.co2_kg_per_kwh(generator)
    tranches = zip(settings.demand_response, operation.dropped_kw, strict=True)
    lines = {
        "energy_charge": bill.energy_charge.sum(),
        "demand_charge": bill.demand_charge.sum(),
        "fixed_charge": bill.fixed_charge.sum(),
        "minimum_charge": bill.minimum_charge.sum(),
        "export_credit": 0 - bill.export_credit.sum(),
        "gas": gas_kwh @ problem.gas_price + 12 * settings.gas.fixed_per_month,
        "fuel": fuel_cost,
        "carbon_tax": co2_kg * problem.tax_per_kg,
        "demand_response": sum(tranche.cost_per_kwh * np.dot(hours, kw) for tranche, kw in tranches),
        "upkeep": upkeep,
        "capital": sum(design.capital(name, item) * item.annuity for name, item in items.items()),
    }
    capital = sum(design.capital(name, item) for name, item in items.items())
    lines = {name: float(cost) for name, cost in lines.items()}
    return Accounts(lines, bill, capital, float(gas_kwh.sum()), float(fuel_kwh), float(co2_kg))
