"""How a design runs, step by step, whether a solver or the replay chose it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sunsize.components.battery.step import losses_of
from sunsize.studies.microgrid.equipment import Design
from sunsize.studies.microgrid.problem import Problem
from sunsize.studies.microgrid.year import OWN


class Store(NamedTuple):
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    stored_kwh: np.ndarray  # all of it, at the end of the step


class Units(NamedTuple):
    """The generators of one type."""

    running: np.ndarray
    output_kw: np.ndarray
    cover_kw: np.ndarray  # what stands ready for a drop


@dataclass(frozen=True, eq=False)
class Operation:
    problem: Problem
    design: Design
    import_kw: np.ndarray
    export_kw: np.ndarray
    renewable_kw: np.ndarray  # PV and wind that is used, stored or exported, with what the site already generates
    battery: Store
    heat_storage: Store
    boiler_kw: np.ndarray  # heat
    relieved_kw: np.ndarray  # the electricity that the absorption chiller saves
    dropped_kw: Sequence[np.ndarray]  # by tranche of demand response
    generators: Mapping[str, Units] = field(default_factory=dict)

    @classmethod
    def grid_only(cls, problem: Problem) -> "Operation":
        nothing = np.zeros(problem.steps.count)
        idle, dropped = Store(nothing, nothing, nothing), [nothing] * len(problem.settings.demand_response)
        return cls(
            problem, Design(), problem.electric_kw, nothing, nothing, idle, idle, problem.heat_kw, nothing, dropped
        )

    def total(self, flows: Sequence[np.ndarray]) -> np.ndarray:
        return sum(flows, np.zeros(self.problem.steps.count))

    def dropped(self, *, electric: bool) -> np.ndarray:
        tranches = zip(self.problem.settings.demand_response, self.dropped_kw, strict=True)
        return self.total([kw for tranche, kw in tranches if (tranche.end_use == "electricity") == electric])

    @property
    def generator_kw(self) -> np.ndarray:
        return self.total([units.output_kw for units in self.generators.values()])

    @property
    def battery_kwh(self) -> float:
        """With any existing battery, and as the new one has faded."""
        return self.problem.bank.kwh(self.design.kwh("battery"))

    @property
    def battery_kw(self) -> float:
        return self.problem.bank.kw(self.design.kw("battery"))

    @property
    def battery_may_export(self) -> bool:
        battery = self.problem.settings.battery
        return bool(battery and battery.export and self.design.has("battery"))

    @property
    def wear_per_kwh(self) -> float:
        """The new battery delivers its share of what it and an existing one do."""
        battery, kwh = self.problem.settings.battery, self.design.kwh("battery")
        return battery.wear_cost_per_kwh * kwh / (kwh + self.problem.bank.existing_kwh) if battery and kwh else 0.0

    @property
    def export_limit_kw(self) -> float:
        problem = self.problem
        return min(problem.export_limit_kw, problem.schedule.tariff.export.most_kw_from(self.design.kw("pv")))

    @property
    def new_pv_kw(self) -> np.ndarray:
        return self.design.kw("pv") * self.problem.kw["pv"]

    @property
    def available_kw(self) -> np.ndarray:
        return self.new_pv_kw + self.design.kw("wind") * self.problem.kw["wind"] + self.problem.kw[OWN]

    @property
    def wind_kw(self) -> np.ndarray:
        """Its part of `renewable_kw`. PV and wind are curtailed in proportion."""
        output_kw = self.design.kw("wind") * self.problem.kw["wind"]
        return self.renewable_kw * output_kw / np.maximum(self.available_kw, 1e-12)

    @property
    def pv_kw(self) -> np.ndarray:
        return self.renewable_kw - self.wind_kw

    @property
    def curtailed_kw(self) -> np.ndarray:
        return np.maximum(self.available_kw - self.renewable_kw, 0)

    @property
    def battery_cycles_per_year(self) -> float:
        capacity_kwh = self.design.kwh("battery") + self.problem.bank.existing_kwh
        return self.problem.bank.losses.cycles(float(self.problem.hours @ self.battery.discharge_kw), capacity_kwh)

    @property
    def free_heat_kw(self) -> np.ndarray:
        """From collectors and generators, whether or not it finds a use."""
        types = self.problem.generators(self.generators)
        recovered = [types[name].heat_per_kwh * units.output_kw for name, units in self.generators.items()]
        return self.total([self.design.kw("solar_thermal") * self.problem.kw["solar_thermal"], *recovered])

    @property
    def heat_wanted_kw(self) -> np.ndarray:
        chiller = self.problem.settings.absorption_chiller
        for_cooling = self.relieved_kw * chiller.electric_cop / chiller.cop if chiller else 0
        return self.problem.heat_kw - self.dropped(electric=False) + for_cooling

    @property
    def drop_kw(self) -> np.ndarray:
        return self.design.kw("pv") * self.problem.drop_kw_per_kw + self.problem.own_drop_kw

    @property
    def battery_reserve_kw(self) -> np.ndarray:
        """What the battery could add for as long as a drop lasts (eqs. 4.6 and 4.7)."""
        settings, design = self.problem.bank.losses, self.design
        if not self.battery_kwh:
            return np.zeros(self.problem.steps.count)
        mean_kwh = (self.battery.stored_kwh + self.battery.stored_kwh[self.problem.steps.previous]) / 2
        spare_kwh = mean_kwh - settings.min_soc * self.battery_kwh - design.backup_kwh
        by_energy_kw = spare_kwh / losses_of(settings).drawn_per_delivered / self.problem.drop_hours
        return np.maximum(np.minimum(self.battery_kw - self.battery.discharge_kw, by_energy_kw), 0)

    @property
    def reserve_kw(self) -> np.ndarray:
        """All that can take a drop without more import (eq. 4.9)."""
        ready = [units.cover_kw for units in self.generators.values()]
        return self.total([self.curtailed_kw, self.export_kw, self.battery_reserve_kw, *ready])

    @property
    def demand_kw(self) -> np.ndarray:
        """What demand charges count: the import, and the part of a drop that nothing covers (eq. 4.1)."""
        if not self.drop_kw.any():
            return self.import_kw
        return self.import_kw + np.maximum(self.drop_kw - self.reserve_kw, 0)
