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
from sunsize.config.base import fingerprint, sorted_json
from sunsize.config.dotted import value_at
from sunsize.errors import ESTIMATED_LOAD, UserError, warning_row
from sunsize.files import written_whole
from sunsize.pipeline.cases import in_case_with
from sunsize.pipeline.incomplete import marked
from sunsize.pipeline.progress import with_progress
from sunsize.pipeline.store import open_load, open_weather, stored_offset_hours
from sunsize.pipeline.tariff_store import open_tariff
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


def run(output: Path, scenario: str, study: str, swept_keys: list[str], cases: list[dict[str, Any]]) -> None:
    tables = {table.name: table for table in (CASES, WARNINGS, *DESIGN_TABLES, *STUDIES[study].tables)}
    run_study = STUDIES[study].run
    opened = lru_cache(maxsize=64)(lambda open_file, path: open_file(path))
    frames: defaultdict[str, list[pd.DataFrame]] = defaultdict(list)
    case_ids: defaultdict[str, list[str]] = defaultdict(list)
    case_rows, warning_rows = [], []
    study_seconds = 0.0
    for case in with_progress(cases, output.stem):
        settings = STUDIES[study].settings.model_validate(case["parameters"])
        start, inputs = time.perf_counter(), StoredInputs(case["paths"], opened)
        swept = {key: value_at(case["parameters"], key) for key in swept_keys}
        try:
            outcome = marked(run_study(settings, inputs), inputs.tariffs(case["paths"]["tariffs"]), tables)
        except UserError as error:
            raise UserError(f"scenarios.{scenario}: {error}{in_case_with(swept)}") from None
        study_seconds += time.perf_counter() - start
        case_id = case["case_id"]
        case_rows.append((case_id, study, sorted_json(case["parameters"]), outcome.status, outcome.message))
        warnings = dict.fromkeys([*slips_of(settings, inputs, outcome), *outcome.warnings, *inputs.notes])
        warning_rows += [{"case_id": case_id, **warning_row(warning)} for warning in warnings]
        for name, frame in outcome.tables.items():
            if len(frame) and (settings.time_series or tables[name].kind != "time_series"):
                about = _about_case(scenario, case["parameters"], swept) if name == DESIGNS.name else {}
                frames[name].append(frame.assign(**about) if about else frame)
                case_ids[name] += [case_id] * len(frame)
    logging.getLogger(__name__).info(f"The study took {study_seconds:.2f} s.")

    rows = {name: pd.concat(frames[name], ignore_index=True).assign(case_id=case_ids[name]) for name in frames}
    rows[CASES.name] = pd.DataFrame(case_rows, columns=["case_id", "study", "parameters", "status", "message"])
    rows[WARNINGS.name] = pd.DataFrame(warning_rows, columns=["case_id", "message", "severity"]).assign(
        subject=f"scenarios.{scenario}"
    )
    with written_whole(output) as folder:
        folder.mkdir()
        for name, frame in rows.items():
            validated(frame.assign(scenario=scenario), tables[name]).to_parquet(folder / f"{name}.parquet", index=False)


def _about_case(scenario: str, parameters: Mapping[str, Any], swept: Mapping[str, Any]) -> dict[str, str]:
    """The columns by which designs of different studies are told apart."""
    loads = parameters["load"] if isinstance(parameters["load"], list) else [parameters["load"]]
    values = (f"{key} = {value if isinstance(value, str) else sorted_json(value)}" for key, value in swept.items())
    return {
        "study": parameters["study"],
        "case_name": ", ".join([scenario, *values]),
        "site": parameters["site"],
        "load": ", ".join(dict.fromkeys(loads)),
    }
