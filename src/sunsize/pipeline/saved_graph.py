"""The job graph as it was at a run's start, for the jobs on a cluster. Each reads only its own part of a large one."""

import pickle
import zipfile
from pathlib import Path

from sunsize.files import written_whole
from sunsize.pipeline.job import Job
from sunsize.pipeline.job_graph import JobGraph

_WHAT_RULES_READ = ("database", "report", "prepared_inputs", "receipts", "results")


def save_graph(graph: JobGraph, path: Path) -> None:
    with written_whole(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("graph", pickle.dumps({name: getattr(graph, name) for name in _WHAT_RULES_READ}))
        for rule, jobs in graph.jobs.items():
            for name, job in jobs.items():
                archive.writestr(f"{rule}/{name}", pickle.dumps(job))


class SavedGraph:
    def __init__(self, path: Path) -> None:
        archive = zipfile.ZipFile(path)
        vars(self).update(pickle.loads(archive.read("graph")))
        rules = {name.partition("/")[0] for name in archive.namelist()}
        self.jobs = {rule: _Jobs(archive, rule) for rule in rules}


class _Jobs:
    def __init__(self, archive: zipfile.ZipFile, rule: str) -> None:
        self._archive, self._rule = archive, rule

    def __getitem__(self, name: str) -> Job:
        return pickle.loads(self._archive.read(f"{self._rule}/{name}"))
