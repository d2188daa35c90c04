"""The jobs that fetch and read what a batch of `cases_from` rows declare."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sunsize.pipeline.cases import Case
from sunsize.pipeline.declared import Input
from sunsize.pipeline.input_jobs import InputJobs, file_name
from sunsize.pipeline.job import Job


class RowJobs:
    def __init__(
        self,
        name: str,
        inputs: Mapping[str, Mapping[str, Input]],
        cases: Sequence[Case],
        shared: InputJobs,
        results: Path,
        queries: list[str],
    ) -> None:
        folder = results / "inputs" / "rows" / name
        own = InputJobs(inputs, cases, folder, shared)

        def files_of(case: Case) -> list[str]:
            return [path for load in case.uses.get("loads", ()) for path in inputs["loads"][load].uses.get("files", ())]

        cases = sorted(cases, key=files_of)  # rows that share a file follow each other, and it is parsed once
        self.paths = {case.case_id: own.paths_for(case.uses, case.site) for case in cases}
        self._stored = {entry["path"]: entry for entry in own.stored}
        profiles: dict[str, dict[str, Any]] = {}
        for case in cases:
            arrays, pv_folder = case.arrays, str(folder / "pv" / file_name(case.site))
            self.paths[case.case_id]["pv"] = dict.fromkeys(arrays, pv_folder)
            if arrays:
                site = {"weather": own.weather_path(case.site), "folder": pv_folder, "arrays": {}}
                profiles.setdefault(case.site, site)["arrays"] |= arrays

        downloads = list(own.downloads.values())
        self.downloaded = [download.path for download in downloads]
        self.download = self.read = None
        if downloads:
            receipts = str(results / "inputs" / "row_downloads" / name)
            self.download = Job("sunsize.pipeline.download_rows", receipts, {"downloads": list(map(asdict, downloads))})
        if not (own.steps or profiles):
            return
        steps = [
            {
                "module": step.module,
                "output": step.output,
                "settings": step.settings,
                "needs": [own.downloads[path].path if path in own.downloads else path for path in step.made_inputs],
            }
            for step in own.steps
        ]
        needs = {path for step in own.steps for path in step.made_inputs} | {it["weather"] for it in profiles.values()}
        needs |= {path for entry in own.stored for path in entry.get("used_at", {}).values()}
        fetched = self.download.output if self.download else None
        arrays_given = (array for site in profiles.values() for array in site["arrays"].values())
        self.read = Job(
            "sunsize.pipeline.read_rows",
            str(folder),
            {
                "steps": steps,
                "profiles": list(profiles.values()),
                "downloads": fetched,
                "stored": own.stored,
                "queries": queries,
            },
            made_inputs=[*sorted(needs - {*self._stored, *own.downloads}), *filter(None, [fetched])],
            stamped_files=sorted(
                {path for step in own.steps for path in step.user_files}
                | {array["path"] for array in arrays_given if "path" in array}
            ),
            also_runs=sorted({step.module for step in own.steps} | {"sunsize.pipeline.pv_profiles" for _ in profiles}),
            resources={"seconds": 10 + len(steps) + len(cases) // 10, "megabytes": 1500},
        )

    def own_inputs(self, case: Case) -> list[dict[str, Any]]:
        """The stored loads and weather of a case that are this batch's."""
        paths = self.paths[case.case_id]
        return [self._stored[p] for p in (*paths["sites"].values(), *paths["loads"].values()) if p in self._stored]
