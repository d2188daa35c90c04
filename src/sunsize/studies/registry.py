"""The list of studies. docs/development.md says how to add one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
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


_NAMES = ("offgrid", "pv_yield", "community", "bill", "household", "contracts", "microgrid", "feeder")
STUDIES = {
    name: Study(f"sunsize.studies.{name}") for name in _NAMES if (Path(__file__).parent / name / "report.py").exists()
}
