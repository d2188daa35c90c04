"""The jobs that a config calls for. The graph follows from the config alone, never from the number of cores."""

import itertools
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from sunsize.config.base import fingerprint
from sunsize.config.scenario import MOST_CASES_WITH_TIME_SERIES
from sunsize.files import remove
from sunsize.pipeline.batches import batches_of, batches_of_rows
from sunsize.pipeline.cases import Case
from sunsize.pipeline.input_jobs import InputJobs, file_name
from sunsize.pipeline.job import Job
from sunsize.pipeline.loading import Config
from sunsize.pipeline.receipts import is_current
from sunsize.pipeline.row_jobs import RowJobs
from sunsize.studies.registry import STUDIES

MOST_ARRAYS_IN_JOB = 200


class JobGraph:
    """`jobs[rule][name]` is the job whose output a rule makes for the wildcard `name`."""

    def __init__(self, config: Config, workflow_folder: Path, results: Path = Path("results")) -> None:
        self.config, self.results = config, results
        self.inputs = InputJobs(config.inputs, config.cases, results)
        self.inputs.add_declared()
        self.jobs = self.inputs.jobs
        self.swept_keys: dict[str, list[str]] = {}
        self._queries = sorted(map(str, (workflow_folder / "sql").glob("*.sql")))
        self._batches: list[dict[str, Any]] = []
        self._histories: dict[str, str] = {}
        self._by_output: dict[str, Job] = {}
        # The files that each download job's output stands for.
        self.receipts = {receipt: [download.path] for receipt, download in self.inputs.downloads.items()}
        for scenario, group in itertools.groupby(config.cases, lambda case: case.scenario):
            cases = list(group)
            self.swept_keys[scenario] = list(cases[0].swept_keys)
            (self._add_portfolio if scenario in config.portfolios else self._add_scenario)(scenario, cases)
        self.prepared_inputs = [
            job.output for rule, jobs in self.jobs.items() if rule != "run_cases" for job in jobs.values()
        ]
        self._needs_to_gather = {"seconds": 60 + len(config.cases) // 50, "megabytes": 1500 + len(config.cases) // 50}
        self.database = self._database_job()
        self.report = self._report_job(workflow_folder)

    def _add_scenario(self, scenario: str, cases: list[Case]) -> None:
        profile_folders = self._add_pv_profiles(cases)
        for number, batch in enumerate(batches_of(cases), start=1):
            entries = []
            for case in batch:
                paths = self.inputs.paths_for(case.uses, case.site)
                paths["pv"] = {array_id: profile_folders[case.site, array_id] for array_id in case.arrays}
                entries.append(_entry(case, paths, time_series=len(cases) <= MOST_CASES_WITH_TIME_SERIES))
            self._add_batch(f"{file_name(scenario)}-{number}", batch, entries)

    def _add_portfolio(self, scenario: str, cases: list[Case]) -> None:
        for label, batch in batches_of_rows(cases).items():
            name = f"{file_name(scenario)}-{label}"
            rows = RowJobs(name, self.config.inputs, batch, self.inputs, self.results, self._queries)
            if rows.download:
                self.jobs["download_rows"][name] = rows.download
                self.receipts[rows.download.output] = rows.downloaded
            if rows.read:
                self.jobs["read_rows"][name] = rows.read
            entries = [
                _entry(case, rows.paths[case.case_id], time_series=False)
                | {"name": case.name, "own_inputs": rows.own_inputs(case)}
                for case in batch
            ]
            self._add_batch(name, batch, entries, rows.read.output if rows.read else None)

    def _add_batch(self, name: str, cases: list[Case], entries: list[dict[str, Any]], rows: str | None = None) -> None:
        """`rows` is the folder of the inputs that its cases declare themselves."""
        scenario, study = cases[0].scenario, cases[0].settings.study
        made = {path for entry in entries for paths in entry["paths"].values() for path in paths.values() if path}
        if rows:
            made = {rows, *(path for path in made if not path.startswith(rows + os.sep))}
        job = Job(
            "sunsize.pipeline.run_cases",
            "",
            {"scenario": scenario, "study": study, "swept_keys": cases[0].swept_keys, "cases": entries, "rows": rows},
            made_inputs=sorted(made),
            user_files=sorted({path for case in cases for path in case.uses.get("files", ())}),
            also_runs=[f"{STUDIES[study].package}.{module}" for module in ("run", "settings", "tables")],
            resources={
                "seconds": round(sum(case.settings.rough_seconds() for case in cases)),
                "megabytes": max(case.settings.rough_megabytes() for case in cases),
            },
        )
        # Snakemake skips its own checks on a job behind an `ancient` input that is due to be remade. A folder
        # named after all that went into it cannot be out of date unnoticed.
        name = f"{name}.{self._history_of(job)}"
        self.jobs["run_cases"][name] = job = replace(job, output=str(self.results / "cases" / name))
        self._batches.append({"folder": job.output, "scenario": scenario, "study": study, "rows": rows})

    def job_that_makes(self, output: str) -> Job:
        if output not in self._by_output:
            self._by_output = {job.output: job for jobs in self.jobs.values() for job in jobs.values()}
        return self._by_output[output]

    def _history_of(self, job: Job) -> str:
        """A fingerprint of a job and of all the jobs before it."""
        for path in job.made_inputs:
            if path not in self._histories:
                self._histories[path] = self._history_of(self.job_that_makes(path))
        return fingerprint([job.as_json(), *(self._histories[path] for path in job.made_inputs)])

    def _add_pv_profiles(self, cases: list[Case]) -> dict[tuple[str, str], str]:
        """Returns the folder that holds each array's profile, by site and fingerprint."""
        arrays_at: dict[str, dict[str, dict[str, Any]]] = {}
        for case in cases:
            arrays_at.setdefault(case.site, {}).update(case.arrays)
        folders: dict[tuple[str, str], str] = {}
        for site, arrays in arrays_at.items():
            ids = sorted(arrays)
            for start in range(0, len(ids), MOST_ARRAYS_IN_JOB):
                chunk = {array_id: arrays[array_id] for array_id in ids[start : start + MOST_ARRAYS_IN_JOB]}
                name, weather = f"{file_name(site)}-{fingerprint(chunk)}", self.inputs.weather_path(site)
                self.jobs["pv_profiles"][name] = job = Job(
                    "sunsize.pipeline.pv_profiles",
                    str(self.results / "profiles" / "pv" / name),
                    {"weather": weather, "arrays": chunk},
                    made_inputs=[weather],
                    user_files=sorted({array["path"] for array in chunk.values() if "path" in array}),
                )
                folders |= {(site, array_id): job.output for array_id in chunk}
        return folders

    def _database_job(self) -> Job:
        stored, portfolios = self.inputs.stored, self.config.portfolios
        files = {f"{entry['section']}.{entry['name']}": entry["files"] for entry in stored}
        of_scenario = {name: {portfolio.path} for name, portfolio in portfolios.items()}
        for case in self.config.cases:
            of_scenario.setdefault(case.scenario, set()).update(case.uses.get("files", ()))
        files |= {f"scenarios.{name}": sorted(paths) for name, paths in of_scenario.items()}
        in_summaries = {
            name: keys + portfolios[name].keys if name in portfolios else keys for name, keys in self.swept_keys.items()
        }
        folders = [path for batch in self._batches for path in (batch["folder"], batch["rows"]) if path]
        return Job(
            "sunsize.pipeline.build_database",
            str(self.results / ".database-built"),
            {
                "stored": stored,
                "batches": self._batches,
                "swept_keys": in_summaries,
                "listings": {name: {"study": it.study, "cases": it.listing} for name, it in portfolios.items()},
                "files": files,
                "queries": self._queries,
                "currency": self.config.currency,
            },
            made_inputs=[*(entry["path"] for entry in stored), *folders],
            user_files=self._queries,
            stamped_files=[portfolio.path for portfolio in portfolios.values()],
            also_runs=[f"{study.package}.tables" for study in STUDIES.values()],
            resources=self._needs_to_gather,
        )

    def _report_job(self, workflow_folder: Path) -> Job:
        template = workflow_folder / "templates" / "report.html"
        return Job(
            "sunsize.pipeline.write_report",
            str(self.results / "report.html"),
            {
                "template": str(template),
                "scenarios": list(self.swept_keys.items()),
                "portfolios": {name: portfolio.keys for name, portfolio in self.config.portfolios.items()},
                "tariffs": {name: tariff.settings.as_given() for name, tariff in self.config.inputs["tariffs"].items()},
            },
            made_inputs=[self.database.output],
            user_files=sorted(map(str, template.parent.iterdir())),
            also_runs=sorted({f"{STUDIES[batch['study']].package}.report" for batch in self._batches}),
            resources=self._needs_to_gather,
        )

    def notice_deleted_results(self) -> None:
        """The database is no job's declared output, as Snakemake would delete it before the new one is ready."""
        if not ((self.results / "results.duckdb").exists() and (self.results / "tables").exists()):
            Path(self.database.output).unlink(missing_ok=True)
        # A download that was deleted or has failed is asked for again, and one that was touched is checked again.
        for receipt, downloads in self.receipts.items():
            if Path(receipt).exists() and not is_current(Path(receipt), list(map(Path, downloads))):
                remove(Path(receipt))

    def distrust_prepared_inputs(self) -> None:
        """For when Snakemake's notes on how they were made are gone."""
        for path in (self.results / "inputs", self.results / "profiles", Path(self.database.output)):
            remove(path)

    def remove_replaced_batches(self) -> None:
        """Those of other scenarios stay, as they may belong to another config that is run in this folder."""
        scenarios = set(map(file_name, self.swept_keys))
        folders = {"run_cases": "cases", "read_rows": "inputs/rows", "download_rows": "inputs/row_downloads"}
        for rule, folder in folders.items():
            for path in [*self.results.glob(f"{folder}/*"), *self.results.glob(f"logs/{rule}/*")]:
                name = path.name.removesuffix(".log")
                if name not in self.jobs[rule] and name.lstrip(".").rpartition("-")[0] in scenarios:
                    remove(path)


def _entry(case: Case, paths: dict[str, dict[str, str]], *, time_series: bool) -> dict[str, Any]:
    """What a job needs to know of one case. `time_series` holds where the scenario leaves that key out."""
    parameters = case.parameters
    if parameters["time_series"] is None:
        parameters["time_series"] = time_series
    return {"case_id": case.case_id, "parameters": parameters, "paths": paths}
