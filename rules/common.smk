"""The link between Snakemake and the graph."""

import gc
import math
import os
import sys
import threading
import time
from pathlib import Path

import psutil

from sunsize import fork_server
from sunsize.bundle import project_folder
from sunsize.pipeline.estimate import estimate
from sunsize.pipeline.loading import read_config
from sunsize.errors import UserError
from sunsize.files import remove
from sunsize.pipeline.job import failure_messages
from sunsize.pipeline.locks import has_run_here, hold_run_lock, wait_until_idle
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.saved_graph import SavedGraph, save_graph
from sunsize.terminal.answers import closing_text

STARTED = time.time()
SAVED_GRAPH = Path(".snakemake/sunsize-graph.zip")
INPUTS_CHECKED = "results/.inputs-checked"
CONDA = "../workflow/envs/sunsize.yaml"
WORKBOOK = "results/summary.xlsx"
held_locks = []


wildcard_constraints:
    name=r"[a-z0-9_.-]+",


def load_graph():
    """The `configfile:` directive is not used: it would merge the example's scenarios into a user's own."""
    is_module = workflow.modifier.parent_modifier is not None
    if not (workflow.is_main_process or is_module):  # a cluster job, which must not see edits made since the start
        return SavedGraph(SAVED_GRAPH)
    given = workflow.config_settings
    paths = [_short(path) for path in given.configfiles or [os.environ.get("SUNSIZE_CONFIG", "config/config.yaml")]]
    try:
        checked = read_config([], config) if is_module else read_config(paths, dict(given.config or {}))
        graph = JobGraph(checked, project_folder() / "workflow")
    except UserError as error:
        sys.exit(str(error))
    if not workflow.is_main_process:
        return graph
    if is_module:  # the other workflow has the run's locks and handlers
        graph.notice_deleted_results()
        return graph
    if not has_run_here():
        graph.distrust_prepared_inputs()
    if wait_until_idle():
        remove(Path(".snakemake/locks"))  # Snakemake's own, which a kill leaves behind
        graph.notice_deleted_results()
    print_estimate(graph)
    return graph


def print_estimate(graph):
    """A batch's folder is named after all that goes into it, so one that exists is up to date."""
    forced = workflow.dag_settings and workflow.dag_settings.forceall
    due = [job for job in graph.jobs["run_cases"].values() if forced or not Path(job.output).exists()]
    is_local = workflow.resource_settings.nodes is None
    cores = is_local and workflow.resource_settings.cores or None
    if text := estimate(due, cores, psutil.virtual_memory().total / 1e6):
        print(text, file=sys.stderr)


def inputs_of(rule):
    """Snakemake takes braces for wildcards. Such a file still causes reruns, through its stamp in the job."""
    return lambda wildcards: [path for path in graph.jobs[rule][wildcards.name].inputs if "{" not in path]


def job_of(rule):
    return lambda wildcards: graph.jobs[rule][wildcards.name].as_json()


def megabytes_for(job, attempt):
    return job.resources["megabytes"] * 2 ** (attempt - 1)


def minutes_for(job, attempt):
    """Four times the estimate, as nodes differ, and five minutes to start and to compile."""
    return math.ceil(5 + 4 * job.resources["seconds"] / 60) * 2 ** (attempt - 1)


def keeps_going():
    return bool(workflow.execution_settings and workflow.execution_settings.keep_going)


def begin_run():
    held_locks.append(hold_run_lock())
    remove(graph.results / "partial")
    if workflow.non_local_exec:
        save_graph(graph, SAVED_GRAPH)
    elif not workflow.deployment_settings.deployment_method:  # in conda, a job has other libraries
        due = {str(path) for job in workflow.dag.needrun_jobs() for path in job.output}
        jobs = [*(job for jobs in graph.jobs.values() for job in jobs.values()), graph.database, graph.report]
        jobs.sort(key=lambda job: not job.output.startswith(str(graph.results / "inputs")))
        fork_server.offer(dict.fromkeys(module for job in jobs if job.output in due for module in job.modules))


def log_answers():
    if any(graph.report.output in job.output for job in workflow.dag.jobs):
        logger.info(f"\n{closing_text(graph.results)}")


def hasten_exit():
    """The scheduler's timers would hold the process for a second, and the last garbage collection for nearly another."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
    gc.freeze()


def report_failures():
    unfinished = list(workflow.dag.needrun_jobs())
    failures = failure_messages({str(job.output[0]): job.log[0] for job in unfinished if job.log}, since=STARTED)
    for message in dict.fromkeys(failures.values()):
        print(f"\n{message}", file=sys.stderr)
    if not any(job.name == "run_cases" for job in unfinished):
        return
    if not keeps_going():
        if failures:
            print("\nMend that and run again, or add --keep-going for the results of all the rest.", file=sys.stderr)
        return
    from sunsize.pipeline.partial_results import build_partial_results

    try:
        page = build_partial_results(graph, {str(path) for job in unfinished for path in job.output}, failures)
        print(f"\nThe rest is in {page} and the database beside it, with the missing cases marked.", file=sys.stderr)
    except (UserError, OSError) as error:
        print(f"\nThe results of the rest could not be gathered: {error}", file=sys.stderr)


def _short(path):
    path = Path(path)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
