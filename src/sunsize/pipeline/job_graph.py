"""The jobs that a config calls for. The graph follows from the config alone, never from the number of cores."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

from sunsize.config.base import fingerprint
from sunsize.config.scenario import MOST_CASES_WITH_TIME_SERIES
from sunsize.files import remove
from sunsize.pipeline.batches import batches_of
from sunsize.pipeline.cases import Case
from sunsize.pipeline.input_jobs import InputJobs, file_name
from sunsize.pipeline.job import Job
from sunsize.pipeline.loading import Config
from sunsize.studies.registry import STUDIES

MOST_ARRAYS_IN_JOB = 200


class JobGraph:
    """`jobs[rule][name]` is the job whose output a rule makes for the wildcard `name`."""

    def __init__(self, config: Config, workflow_folder: Path, results: Path = Path("results")) -> None:
        self.config, self.results = config, results
        self.inputs = InputJobs(config, results)
        self.jobs = self.inputs.jobs
        self.swept_keys: dict[str, list[str]] = {}
        self._batches: list[dict[str, Any]] = []
        self._histories: dict[str, str] = {}
        for scenario, group in itertools.groupby(config.cases, lambda case: case.scenario):
            self._add_scenario(scenario, list(group))
        self.prepared_inputs = [
            job.output for rule, jobs in self.jobs.items() if rule != "run_cases" for job in jobs.values()
        ]
        self._needs_to_gather = {"seconds": 60 + len(config.cases) // 50, "megabytes": 1500 + len(config.cases) // 50}
        self.database = self._database_job(workflow_folder)
        self.report = self._report_job(workflow_folder)

    def _add_scenario(self, scenario: str, cases: list[Case]) -> None:
        self.swept_keys[scenario] = list(cases[0].swept_keys)
        profile_folders = self._add_pv_profiles(cases)
        study = cases[0].settings.study
        for number, batch in enumerate(batches_of(cases), start=1):
            entries = [self._entry(case, profile_folders, len(cases)) for case in batch]
            made = {path for entry in entries for paths in entry["paths"].values() for path in paths.values() if path}
            job = Job(
                "sunsize.pipeline.run_cases",
                "",
                {"scenario": scenario, "study": study, "swept_keys": self.swept_keys[scenario], "cases": entries},
                made_inputs=sorted(made),
                user_files=sorted({path for case in batch for path in case.uses.get("files", ())}),
                also_runs=[f"{STUDIES[study].package}.{module}" for module in ("run", "settings", "tables")],
                resources={
                    "seconds": round(sum(case.settings.rough_seconds() for case in batch)),
                    "megabytes": max(case.settings.rough_megabytes() for case in batch),
                },
            )
            # Snakemake skips its own checks on a job behind an `ancient` input that is due to be remade. A folder
            # named after all that went into it cannot be out of date unnoticed.
            name = f"{file_name(scenario)}-{number}.{self._history_of(job)}"
            self.jobs["run_cases"][name] = job = replace(job, output=str(self.results / "cases" / name))
            self._batches.append({"folder": job.output, "scenario": scenario, "study": study})

    def job_that_makes(self, output: str) -> Job:
        return next(job for jobs in self.jobs.values() for job in jobs.values() if job.output == output)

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
            for array in case.settings.pv_arrays():
                given = array.as_given()
                arrays_at.setdefault(_site_of(case), {})[fingerprint(given)] = given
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

    def _entry(self, case: Case, profile_folders: dict[tuple[str, str], str], case_count: int) -> dict[str, Any]:
        """What a job needs to know of one case."""
        site = _site_of(case)
        array_ids = [fingerprint(array.as_given()) for array in case.settings.pv_arrays()]
        parameters = case.parameters
        if parameters["time_series"] is None:
            parameters["time_series"] = case_count <= MOST_CASES_WITH_TIME_SERIES
        paths = self.inputs.paths_for(case.uses, site)
        paths["pv"] = {array_id: profile_folders[site, array_id] for array_id in array_ids}
        return {"case_id": case.case_id, "parameters": parameters, "paths": paths}

    def _database_job(self, workflow_folder: Path) -> Job:
        files = dict(self.inputs.files_of_subject)
        for case in self.config.cases:
            if "files" in case.uses:
                subject = f"scenarios.{case.scenario}"
                files[subject] = sorted({*files.get(subject, ()), *case.uses["files"]})
        queries = sorted(map(str, (workflow_folder / "sql").glob("*.sql")))
        stored = self.inputs.stored
        return Job(
            "sunsize.pipeline.build_database",
            str(self.results / ".database-built"),
            {
                "stored": stored,
                "batches": self._batches,
                "swept_keys": self.swept_keys,
                "files": files,
                "queries": queries,
                "currency": self.config.currency,
            },
            made_inputs=[*(entry["path"] for entry in stored), *(batch["folder"] for batch in self._batches)],
            user_files=queries,
            also_runs=[f"{study.package}.tables" for study in STUDIES.values()],
            resources=self._needs_to_gather,
        )

    def _report_job(self, workflow_folder: Path) -> Job:
        template = workflow_folder / "templates" / "report.html"
        return Job(
            "sunsize.pipeline.write_report",
            str(self.results / "report.html"),
            {"template": str(template), "scenarios": list(self.swept_keys.items())},
            made_inputs=[self.database.output],
            user_files=sorted(map(str, template.parent.iterdir())),
            also_runs=sorted({f"{STUDIES[batch['study']].package}.report" for batch in self._batches}),
            resources=self._needs_to_gather,
        )

    def notice_deleted_results(self) -> None:
        """The database is no job's declared output, as Snakemake would delete it before the new one is ready."""
        if not ((self.results / "results.duckdb").exists() and (self.results / "tables").exists()):
            Path(self.database.output).unlink(missing_ok=True)
        self.inputs.notice_changed_downloads()

    def distrust_prepared_inputs(self) -> None:
        """For when Snakemake's notes on how they were made are gone."""
        for path in (self.results / "inputs", self.results / "profiles", Path(self.database.output)):
            remove(path)

    def remove_replaced_batches(self) -> None:
        """Those of other scenarios stay, as they may belong to another config that is run in this folder."""
        scenarios = set(map(file_name, self.swept_keys))
        for path in [*self.results.glob("cases/*"), *self.results.glob("logs/run_cases/*")]:
            name = path.name.removesuffix(".log")
            if name not in self.jobs["run_cases"] and name.lstrip(".").rpartition("-")[0] in scenarios:
                remove(path)


def _site_of(case: Case) -> str:
    return getattr(case.settings, "site", None) or ""
