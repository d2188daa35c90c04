"""The list of studies. docs/development.md says how to add one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sunsize.config.scenario import Scenario
    from sunsize.results.columns import Table
    from sunsize.results.section import ScenarioResults, Section
    from sunsize.studies.interface import Inputs, Outcome


@dataclass(frozen=True)
class Study:
    """A package with four modules, each imported only by the jobs that need it."""

    package: str
    title: str  # in the report

    @property
    def settings(self) -> type[Scenario]:
        return import_module(f"{self.package}.settings").SETTINGS

    @property
    def tables(self) -> tuple[Table, ...]:
        return import_module(f"{self.package}.tables").TABLES

    @property
    def run(self) -> Callable[[Scenario, Inputs], Outcome]:
        return import_module(f"{self.package}.run").run

    def describe(self, results: ScenarioResults) -> Section:
        return import_module(f"{self.package}.report").describe(results)


STUDIES = {
    "offgrid": Study("sunsize.studies.offgrid", "Homes off the grid"),
    "pv_yield": Study("sunsize.studies.pv_yield", "PV yield"),
    "community": Study("sunsize.studies.community", "Community off the grid"),
    "bill": Study("sunsize.studies.bill", "Bills and tariffs"),
    "household": Study("sunsize.studies.household", "Household PV and battery"),
    "contracts": Study("sunsize.studies.contracts", "Energy contracts and EVs"),
    "microgrid": Study("sunsize.studies.microgrid", "Grid-connected microgrid"),
    "minigrid": Study("sunsize.studies.minigrid", "Mini-grid"),
    "feeder": Study("sunsize.studies.feeder", "Feeder power quality"),
}
