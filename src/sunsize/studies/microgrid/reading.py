"""From a solved model to plain arrays."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.components.battery.block import stored_kwh
from sunsize.solver.model import values
from sunsize.studies.microgrid.formulation import Formulation
from sunsize.studies.microgrid.operation import Operation, Store, Units


def operation_of(formulation: Formulation) -> Operation:
    """The answer that the model's variables hold."""
    problem, model = formulation.problem, formulation.model
    design, nothing = (
        formulation.investment.design(float(pyo.value(formulation.backup_kwh))),
        np.zeros(problem.steps.count),
    )

    def flow(variable: Any) -> np.ndarray:
        every_step = nothing.copy()
        every_step[list(variable.keys())] = values(variable)
        return np.where(every_step > 1e-9, every_step, 0)

    def store(name: str) -> Store:
        if not (design.has(name) or (name == "battery" and problem.bank.existing_kwh)):
            return Store(nothing, nothing, nothing)
        block = model.component(name)
        return Store(flow(block.charge_kw), flow(block.discharge_kw), np.maximum(stored_kwh(block), 0))

    generators = {}
    for name, generator in problem.generators({name for name in formulation.items if design.has(name)}).items():
        block = formulation.generators[name]
        running = flow(block.running).round()
        output_kw = running * generator.min_load * generator.module_kw + flow(block.above_minimum_kw)
        generators[name] = Units(running, output_kw, flow(block.cover_kw))
    return Operation(
        problem,
        design,
        flow(model.grid.import_kw),
        flow(model.grid.export_kw),
        sum(map(flow, formulation.sunshine), nothing),
        store("battery"),
        store("heat_storage"),
        flow(model.boiler.heat_kw) if len(model.boiler.heat_kw) else problem.heat_kw,
        flow(model.chiller.relieved_kw) if design.has("absorption_chiller") else nothing,
        [flow(block.dropped_kw) for block in formulation.tranches],
        generators,
    )
