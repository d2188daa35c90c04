"""The link between Snakemake and the plan."""

import os
import sys
import time
from pathlib import Path

from sunsize.config.loading import read_config
from sunsize.errors import UserError
from sunsize.pipeline.job import failure_messages
from sunsize.pipeline.plan import Plan

STARTED = time.time()


wildcard_constraints:
    name=r"[a-z0-9_-]+",


def load_plan():
    """The `configfile:` directive is not used: it would merge the example's scenarios into a user's own."""
    given = workflow.config_settings
    paths = [_short(path) for path in given.configfiles or [os.environ.get("SUNSIZE_CONFIG", "config/config.yaml")]]
    try:
        plan = Plan(read_config(paths, dict(given.config or {})), Path(workflow.basedir) / "workflow")
    except UserError as error:
        sys.exit(str(error))
    plan.notice_deleted_results()
    return plan


def inputs_of(rule):
    return lambda wildcards: plan.jobs[rule][wildcards.name].inputs


def job_of(rule):
    return lambda wildcards: plan.jobs[rule][wildcards.name].as_json()


def print_failures():
    for message in failure_messages(plan.results / "logs", since=STARTED):
        print(f"\n{message}", file=sys.stderr)


def _short(path):
    path = Path(path)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
