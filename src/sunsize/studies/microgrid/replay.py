"""Running a design through the recorded year, at the finest step of the data."""

from dataclasses import replace

import numpy as np

from sunsize.components.battery.step import losses_of
from sunsize.studies.microgrid.audit import audit
from sunsize.studies.microgrid.controller import Battery, Peaks, Site, Tranches, control, follow_heat
from sunsize.studies.microgrid.fleet import Fleet
from sunsize.studies.microgrid.forecast import Expected
from sunsize.studies.microgrid.operation import Operation, Store, Units
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.typical_days import on_day_type
from sunsize.studies.microgrid.year import OWN

_NO_LIMIT_HOURS = 1e12
_BAD_DAY = (0.1, 0.5)  # the shares by which load may be above a typical day's, and PV below


def replayed(plan: Operation, year: Problem) -> Operation:
    """`year` has every step. docs/microgrid.md gives the rules."""
    if not (plan.design.sizes or plan.dropped_kw or year.has_own_equipment):
        return Operation.grid_only(year)
    operation = _Replay(plan, year).operation()
    audit(operation, repeats=False)
    return operation


class _Replay:
    def __init__(self, plan: Operation, year: Problem) -> None:
        self._plan, self._year, self._design = plan, year, plan.design
        self._per_hour = round(1 / year.steps.hours)
        step_of_hour = plan.problem.step_of[:: round(1 / plan.problem.schedule.step_hours)]
        if plan.problem.is_typical_days:  # nobody knows beforehand which weekday will be the peak day
            is_peak = on_day_type(step_of_hour, "peak") == step_of_hour
            step_of_hour = np.where(is_peak, on_day_type(step_of_hour, "week"), step_of_hour)
        self._at = step_of_hour.repeat(self._per_hour)  # the plan's step, for each of the year's

    def operation(self) -> Operation:
        plan, year, at = self._plan, self._year, self._at
        dropped_kw, electric, tranches = self._demand_response()
        names, fleet = self._fleet()
        relieved_kw = np.minimum(plan.relieved_kw[at], year.kw["cooling"])
        pv_kw = self._design.kw("pv") * year.kw["pv"] + year.kw[OWN]
        most_export_kw = np.where(year.export_price >= 0, min(year.export_limit_kw, 1e18), plan.export_kw[at])
        site = Site(
            year.electric_kw - relieved_kw - tranches.dropped_kw.sum(axis=0),
            pv_kw,
            np.where(year.export_price >= year.import_price, most_export_kw, plan.export_kw[at]),
            most_export_kw,
            year.steps.hours,
        )
        grid_kw, flow_kw, stored_kwh = control(site, self._expected(), self._peaks(), self._battery(), fleet, tranches)
        dropped_kw[electric] = tranches.dropped_kw
        export_kw, nothing = np.clip(-grid_kw, 0, most_export_kw), np.zeros(year.steps.count)
        operation = Operation(
            year,
            self._design,
            np.maximum(grid_kw, 0),
            export_kw,
            pv_kw - (np.maximum(-grid_kw, 0) - export_kw),
            _store(flow_kw, stored_kwh),
            _store(nothing, nothing),
            nothing,
            relieved_kw,
            list(dropped_kw),
            {name: Units(fleet.running[g], fleet.output_kw[g], nothing) for g, name in enumerate(names)},
        )
        return self._with_heat(operation)

    def _expected(self) -> Expected:
        plan, at = self._plan, self._at[:: self._per_hour]
        load_kw = plan.problem.electric_kw - plan.relieved_kw - plan.dropped(electric=True) - plan.generator_kw
        margins = _BAD_DAY if plan.problem.is_typical_days else (0.0, 0.0)
        return Expected(load_kw[at], plan.available_pv_kw[at], *margins)

    def _with_heat(self, operation: Operation) -> Operation:
        surplus_kw = operation.free_heat_kw - operation.heat_wanted_kw
        if settings := self._year.settings.heat_storage:
            hours, sizes = self._year.steps.hours, (self._design.kwh("heat_storage"), self._design.kw("heat_storage"))
            start_kwh = self._planned_kwh(self._plan.heat_storage)[0][0]
            flow_kw, stored_kwh = follow_heat(surplus_kw, *sizes, losses_of(settings, hours), start_kwh, hours)
            operation, surplus_kw = replace(operation, heat_storage=_store(flow_kw, stored_kwh)), surplus_kw - flow_kw
        return replace(operation, boiler_kw=np.maximum(-surplus_kw, 0))

    def _planned_kwh(self, store: Store) -> tuple[np.ndarray, np.ndarray]:
        """At the start and at the end of each step."""
        at = self._at
        first_kwh, last_kwh = store.stored_kwh[self._plan.problem.steps.previous][at], store.stored_kwh[at]
        gone = np.arange(len(at)) % self._per_hour / self._per_hour
        start_kwh, end_kwh = (first_kwh + (last_kwh - first_kwh) * share for share in (gone, gone + 1 / self._per_hour))
        return start_kwh, end_kwh

    def _battery(self) -> Battery:
        bank = self._year.bank
        kwh, kw = bank.kwh(self._design.kwh("battery")), bank.kw(self._design.kw("battery"))
        losses = losses_of(bank.losses, self._year.steps.hours)
        losses = losses._replace(min_soc=min(losses.min_soc + (self._design.backup_kwh / kwh if kwh else 0), 1.0))
        share = kwh / self._plan.battery_kwh if kwh else 0  # the plan may be for another year of its life
        start_kwh, target_kwh = self._planned_kwh(self._plan.battery)
        return Battery(kwh, kw, losses, float(start_kwh[0] * share), target_kwh * share)

    def _peaks(self) -> Peaks:
        planned, year = self._plan.problem, self._year
        charges = year.schedule.tariff.demand_charges
        priced = [at for at, charge in enumerate(charges) if any(tier.price > 0 for tier in charge.tiers)]
        demand_kw = self._plan.demand_kw[planned.step_of]
        level_kw = np.zeros((len(priced), 12))
        for levels, applies in zip(level_kw, planned.schedule.in_demand[priced], strict=True):
            np.maximum.at(levels, planned.schedule.month[applies], demand_kw[applies])
        parts = len(year.step_of) // year.steps.count
        applies = year.schedule.in_demand[priced].reshape(len(priced), year.steps.count, parts).any(axis=2)
        steps_per_reading = max(round((year.schedule.tariff.demand_minutes or 0) / 60 * self._per_hour), 1)
        return Peaks(level_kw, np.asarray(applies), year.schedule.month[::parts].copy(), steps_per_reading)

    def _fleet(self) -> tuple[list[str], Fleet]:
        plan, year = self._plan, self._year
        types = year.generators(plan.generators)
        names = sorted(types, key=lambda name: year.fuel_cost(types[name]).mean() + types[name].om_per_kwh)
        rating_kw = np.array([types[name].module_kw for name in names], dtype=float)
        units = (np.array([self._design.kw(name) for name in names]) / rating_kw).round()
        running, output_kw = np.zeros((2, len(names), year.steps.count))
        spare_hours = np.zeros(len(names))
        for g, name in enumerate(names):
            planned, most_hours = plan.generators[name], types[name].max_hours_per_year
            allowed, spare_hours[g] = self._within(planned.running[self._at], most_hours and most_hours * units[g])
            running[g], output_kw[g] = planned.running[self._at] * allowed, planned.output_kw[self._at] * allowed
        least_kw = rating_kw * [types[name].min_load for name in names]
        is_fast = np.array([types[name].fast for name in names], dtype=bool)
        return names, Fleet(rating_kw, least_kw, units, is_fast, spare_hours, running, output_kw)

    def _demand_response(self) -> tuple[np.ndarray, list[int], Tranches]:
        """What each tranche drops by the plan, which tranches are electric, and what those may drop besides."""
        plan, year = self._plan, self._year
        tranches = year.settings.demand_response
        most_kw, dropped_kw = np.zeros((2, len(tranches), year.steps.count))
        spare_hours = np.zeros(len(tranches))
        for r, tranche in enumerate(tranches):
            planned_kw = tranche.share * plan.problem.kw[tranche.end_use]
            used = np.minimum(plan.dropped_kw[r] / np.maximum(planned_kw, 1e-9), 1)[self._at]
            allowed, spare_hours[r] = self._within(used, tranche.max_hours_per_year)
            most_kw[r] = tranche.share * year.kw[tranche.end_use]
            dropped_kw[r] = most_kw[r] * used * allowed
            spare_hours[r] *= plan.dropped_kw[r].any()  # one that the plan never uses is too dear
        electric = [r for r, tranche in enumerate(tranches) if tranche.end_use == "electricity"]
        electric.sort(key=lambda r: tranches[r].cost_per_kwh)
        return dropped_kw, electric, Tranches(most_kw[electric], spare_hours[electric], dropped_kw[electric])

    def _within(self, use: np.ndarray, most_hours: float | None) -> tuple[np.ndarray, float]:
        """The steps before a yearly limit is reached, and the hours that are then left."""
        most_hours = _NO_LIMIT_HOURS if most_hours is None else most_hours
        used_hours = np.cumsum(use) * self._year.steps.hours
        return used_hours <= most_hours + 1e-4, max(most_hours - used_hours[-1], 0)


def _store(flow_kw: np.ndarray, stored_kwh: np.ndarray) -> Store:
    return Store(np.maximum(flow_kw, 0), np.maximum(-flow_kw, 0), stored_kwh)
