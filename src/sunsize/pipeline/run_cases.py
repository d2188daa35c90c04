"""The job that runs a batch of one scenario's cases: a folder with one file for each table."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from sunsize.components.pv.settings import PvArray
from sunsize.config.base import fingerprint
from sunsize.config.dotted import value_at
from sunsize.errors import ESTIMATED_LOAD, UserError, warning_row
from sunsize.files import written_whole
from sunsize.pipeline.cases import case_row, in_case_with
from sunsize.pipeline.incomplete import marked
from sunsize.pipeline.job import reason_for
from sunsize.pipeline.progress import with_progress
from sunsize.pipeline.row_failures import failures_in
from sunsize.pipeline.store import open_load, open_weather, stored_offset_hours
from sunsize.pipeline.tariff_store import open_tariff
from sunsize.pipeline.used_loads import warning_rows
from sunsize.results.design_tables import DESIGN_TABLES, DESIGNS
from sunsize.results.run_tables import CASES, WARNINGS
from sunsize.results.validation import validated
from sunsize.slips.checks import slips_of
from sunsize.studies.registry import STUDIES
from sunsize.tariffs.model import Plans, Tariff
from sunsize.timeline.load_clock import at_site
from sunsize.timeline.series import Load, Weather


@dataclass(frozen=True)
class StoredInputs:
    """The `Inputs` of one case. Only what the job graph lists for it can be read, so no dependency goes unnoticed."""

    paths: Mapping[str, Mapping[str, str]]
    opened: Callable[[Callable[[str], Any], str], Any]
    notes: list[str] = field(default_factory=list)  # about what the case has read

    def files(self) -> list[str]:
        profiles = [f"{folder}/{array_id}.parquet" for array_id, folder in self.paths["pv"].items()]
        return [*self.paths["sites"].values(), *self.paths["loads"].values(), *profiles]

    def weather(self, site: str) -> Weather:
        return self.opened(open_weather, self.paths["sites"][site])

    def load(self, name: str) -> Load:
        if not self.paths["loads"][name]:
            raise UserError(f'load "{name}" follows the weather, but has no site. Give it or the scenario a `site`.')
        load = self.opened(open_load, self.paths["loads"][name])
        if load.estimated_from:
            self.notes.append(f"{ESTIMATED_LOAD} {load.estimated_from}.")
        if load.utc_offset_hours is None:
            return load
        site = next(iter(self.paths["sites"].values()), None)
        return at_site(load, self.opened(stored_offset_hours, site) if site else None, name)

    def tariff(self, name: str) -> Tariff:
        tariff, *_ = self.tariffs([name])
        if tariff.in_folder:
            raise UserError(f'tariff "{name}" is a folder of plans, which only `bill` and `household` can compare.')
        return tariff

    def tariffs(self, names: Sequence[str]) -> list[Tariff]:
        stored = [self.opened(open_tariff, self.paths["tariffs"][name]) for name in names]
        found = [tariff for own in stored for tariff in (own.plans if isinstance(own, Plans) else [own])]
        return [own.followed_by(own.then[0], self.tariff(own.then[1])) if own.then else own for own in found]

    def pv(self, array: PvArray) -> pd.Series:
        array_id = fingerprint(array.as_given())
        profile = self.opened(pd.read_parquet, f"{self.paths['pv'][array_id]}/{array_id}.parquet")
        self.notes.extend(profile.attrs.get("warnings", ()))
        return pd.Series(profile["pv_kw"].to_numpy(), profile.index, name="pv_kw")


def run(
    output: Path, scenario: str, study: str, swept_keys: list[str], cases: list[dict[str, Any]], rows: str | None
) -> None:
    """A case with a `name` is a row of `cases_from`, and fails alone. `rows` is the folder of such rows' inputs."""
    tables = {table.name: table for table in (CASES, WARNINGS, *DESIGN_TABLES, *STUDIES[study].tables)}
    run_study = STUDIES[study].run
    opened = lru_cache(maxsize=64)(lambda open_file, path: open_file(path))
    frames: defaultdict[str, list[pd.DataFrame]] = defaultdict(list)
    case_ids: defaultdict[str, list[str]] = defaultdict(list)
    case_rows, warnings = [], []
    failures, study_seconds = failures_in(rows), 0.0
    for case in with_progress(cases, output.stem):
        settings = STUDIES[study].settings.model_validate(case["parameters"])
        start, inputs, case_id = time.perf_counter(), StoredInputs(case["paths"], opened), case["case_id"]
        try:
            if reason := next((failures[path] for path in inputs.files() if path in failures), None):
                raise UserError(reason)
            outcome = marked(run_study(settings, inputs), inputs.tariffs(case["paths"]["tariffs"]), tables)
            texts = dict.fromkeys([*slips_of(settings, inputs, outcome), *outcome.warnings, *inputs.notes])
        except Exception as error:
            if "name" in case:
                case_rows.append(case_row(scenario, swept_keys, case, "failed", reason_for(error)))
                continue
            if isinstance(error, UserError):
                swept = {key: value_at(case["parameters"], key) for key in swept_keys}
                raise UserError(f"scenarios.{scenario}: {error}{in_case_with(swept)}") from None
            raise
        study_seconds += time.perf_counter() - start
        case_rows.append(case_row(scenario, swept_keys, case, outcome.status, outcome.message))
        own = [{"subject": f"scenarios.{scenario}", **warning_row(text)} for text in texts]
        own += [row for entry in case.get("own_inputs", ()) for row in warning_rows(entry)]
        warnings += [row | {"case_id": case_id} for row in own]
        for name, frame in outcome.tables.items():
            if len(frame) and (settings.time_series or tables[name].kind != "time_series"):
                about = _about_case(case["parameters"], case_rows[-1]["case_name"]) if name == DESIGNS.name else {}
                frames[name].append(frame.assign(**about) if about else frame)
                case_ids[name] += [case_id] * len(frame)
    logging.getLogger(__name__).info(f"The study took {study_seconds:.2f} s.")

    whole = {name: pd.concat(frames[name], ignore_index=True).assign(case_id=case_ids[name]) for name in frames}
    whole[CASES.name] = pd.DataFrame(case_rows)
    whole[WARNINGS.name] = pd.DataFrame(warnings, columns=["subject", "case_id", "message", "severity"])
    with written_whole(output) as folder:
        folder.mkdir()
        for name, frame in whole.items():
            validated(frame.assign(scenario=scenario), tables[name]).to_parquet(folder / f"{name}.parquet", index=False)


def _about_case(parameters: Mapping[str, Any], case_name: str) -> dict[str, str]:
    """The columns by which designs of different studies are told apart."""
    loads = parameters["load"] if isinstance(parameters["load"], list) else [parameters["load"]]
    return {
        "study": parameters["study"],
        "case_name": case_name,
        "site": parameters["site"],
        "load": ", ".join(dict.fromkeys(loads)),
    }
