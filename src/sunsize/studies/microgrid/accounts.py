"""What a year of operation costs and emits, worked out apart from the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from sunsize.components.costs import asset_of, capital_cost, levelised_incentive, wear_beyond_replacements
from sunsize.components.equipment import Generation
from sunsize.studies.microgrid.operation import Operation
from sunsize.tariffs.baseline import plus
from sunsize.tariffs.billing import Bill


@dataclass(frozen=True)
class Accounts:
    lines: dict[str, float]  # money a year; income is negative
    bill: Bill
    capital_cost: float
    outlay: float  # the same, less the tax credit
    gas_kwh: float  # without generators' fuel
    fuel_kwh: float
    co2_kg: float
    curtailed_kwh: float
    served_kwh: float  # of electricity
    wear: float  # all of it; the line has only what exceeds the battery's replacements
    output_kwh: dict[str, float]  # of the panels and of each type of generator, by item

    @property
    def annual_cost(self) -> float:
        return sum(self.lines.values())

    @property
    def operating_cost(self) -> float:
        return self.annual_cost - self.lines["capital"]

    def payback_years(self, baseline_cost: float) -> float | None:
        """The outlay over a year's savings (eq. 3.23). None if nothing is bought or nothing saved."""
        savings = baseline_cost - self.operating_cost
        return self.outlay / savings if self.outlay > 0 and savings > 1e-6 else None


def bill_of(operation: Operation) -> Bill:
    biller, rows = operation.problem.biller, operation.problem.step_of
    readings = biller.read(operation.import_kw[rows], operation.export_kw[rows])
    if operation.drop_kw.any():
        readings = readings._replace(peak_kw=biller.read(operation.demand_kw[rows]).peak_kw)
    return plus(biller.settle(readings), operation.problem.lost_in_netting)


def accounts_of(operation: Operation) -> Accounts:
    problem, design = operation.problem, operation.design
    settings, hours, bill = problem.settings, problem.hours, bill_of(operation)
    items = {name: item for name, item in problem.items.items() if design.has(name)}
    gas_kwh = hours * (problem.kw["gas"] + operation.boiler_kw / settings.gas.boiler_efficiency)
    co2_kg = (hours * operation.import_kw) @ problem.grid_co2_kg_per_kwh + gas_kwh.sum() * settings.gas.co2_kg_per_kwh
    output_kwh = {"pv": float(hours @ np.minimum(operation.pv_kw, operation.new_pv_kw))}
    output_kwh["wind"] = float(hours @ operation.wind_kw)
    fuel_cost = fuel_kwh = 0.0
    for name, generator in problem.generators(items).items():
        units = operation.generators[name]
        made_kwh = hours * units.output_kw
        fuel_cost += made_kwh @ problem.fuel_cost(generator) + units.cover_kw @ problem.cover_cost(generator)
        fuel_kwh += made_kwh.sum() / generator.efficiency
        output_kwh[name] = float(made_kwh.sum())
        co2_kg += made_kwh.sum() * problem.co2_kg_per_kwh(generator)
    om = incentive = capital = outlay = yearly_capital = 0.0
    for name, item in items.items():
        equipment, kw, kwh = item.equipment, design.kw(name), design.kwh(name)
        om += equipment.om_per_year(kw, kwh, output_kwh.get(name, 0.0))
        incentive += (
            levelised_incentive(equipment, settings.finance) * output_kwh[name]
            if isinstance(equipment, Generation)
            else 0
        )
        capital += capital_cost(equipment, kw, kwh)
        outlay += capital_cost(equipment, kw, kwh) * (1 - equipment.tax_credit)
        yearly_capital += item.yearly_cost._replace(om=0).present_cost(equipment, kw, kwh)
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
        "upkeep": om,
    }
    wear = operation.wear_per_kwh * float(hours @ operation.battery.discharge_kw)
    if settings.battery and settings.battery.wear_cost_per_kwh:
        life_years = items["battery"].life_years if "battery" in items else None
        battery = asset_of(settings.battery, design.kw("battery"), design.kwh("battery"), life_years=life_years)
        lines["wear"] = wear_beyond_replacements(wear, battery, settings.finance)
    if problem.weights != (1, 1, 1):
        fuel_growth = (lines["gas"] + fuel_cost) * (problem.weights.fuel - 1)
        lines["price_growth"] = problem.levelised(bill) - bill.yearly + fuel_growth
    if any(item.equipment.given("production_incentive") for item in problem.items.values()):
        lines["incentive"] = 0 - incentive
    if settings.finance.tax_rate:
        lines["tax"] = -settings.finance.tax_rate * sum(lines.values())
    lines = {name: float(cost) for name, cost in (lines | {"capital": yearly_capital}).items()}
    return Accounts(
        lines,
        bill,
        float(capital),
        float(outlay),
        float(gas_kwh.sum()),
        float(fuel_kwh),
        float(co2_kg),
        float(hours @ operation.curtailed_kw),
        float(hours @ (problem.electric_kw - operation.dropped(electric=True)))
        + problem.schedule.tariff.controlled_kwh,
        wear,
        output_kwh,
    )


def mean_of(years: Sequence[Any]) -> Any:
    """The mean of several years' accounts, or of any part of them."""
    first = years[0]
    if len(years) == 1:
        return first
    if is_dataclass(first):
        means = {part.name: mean_of([getattr(year, part.name) for year in years]) for part in fields(first)}
        return replace(years[0], **means)
    if isinstance(first, dict):
        return {name: mean_of([year[name] for year in years]) for name in first}
    return sum(years) / len(years)
