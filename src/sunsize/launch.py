"""Running Snakemake on the bundled workflow."""

import gc
import io
import logging
import os
import re
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from sunsize import fork_server
from sunsize.bundle import project_folder
from sunsize.config.yaml_file import read_yaml
from sunsize.errors import UserError
from sunsize.terminal.answers import closing_text

DEFAULT_CONFIG = "config/config.yaml"
_INTERRUPTED = 130  # a shell's status for Ctrl-C


def launch(arguments: Sequence[str]) -> int:
    """`arguments` are an optional config, then Snakemake's options. Returns the exit status."""
    names_config = bool(arguments) and not arguments[0].startswith("-")
    config, *options = arguments if names_config else (DEFAULT_CONFIG, *arguments)
    if not any(option.startswith("--configfile") for option in options):
        if not Path(config).is_file():
            raise UserError(f"{config} does not exist. `sunsize init` writes a starter project.")
        # Snakemake reads a --configfile itself, and fails on encodings that the workflow accepts.
        os.environ["SUNSIZE_CONFIG"] = str(Path(config).resolve())
    if not any(re.match(r"--cores|--jobs|-[cj]", option) for option in options):
        options += ["--cores", "all"]
    if verbose := "--verbose" in options:
        options.remove("--verbose")  # a second one reaches Snakemake, for its debugging output

    if not any(re.fullmatch(r"-n|--dry-?run|--profile.*|--executor.*", option) for option in options):
        fork_server.start()  # it imports the libraries while Snakemake starts
    interrupts: list[int] = []

    def interrupt(number: int, _frame: Any) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        status = _run(["--snakefile", str(project_folder() / "Snakefile"), *options], verbose, interrupts)
    except KeyboardInterrupt:
        status = _INTERRUPTED
    if status and interrupts:
        print("\nStopped. Finished jobs are kept: run the same command again to go on from there.", file=sys.stderr)
        return _INTERRUPTED
    return status


def _run(options: list[str], verbose: bool, interrupts: Sequence[int]) -> int:
    gc.disable()  # importing Snakemake and its plugins makes nothing to collect
    from sunsize.terminal.watch import LOGGER, watching

    parser, given = _parsed(options)
    gc.freeze()
    gc.enable()
    for path in given.configfile or ():
        read_yaml(Path(path))  # Snakemake would read it first, and has no limit on its aliases
    if verbose or given.dryrun or given.logger:
        return int(not _succeeds(parser, given))
    given.logger = [LOGGER]
    with watching() as watch:
        succeeded = _succeeds(parser, given)
    if not succeeded:
        if not (watch.is_explained or interrupts):
            print(watch.said(logging.WARNING), file=sys.stderr)
        return 1
    if not (watch.has_jobs or watch.is_up_to_date):  # such as --unlock or --summary
        print(watch.said(logging.INFO), file=sys.stderr)
        return 0
    if watch.is_up_to_date:
        print("Nothing to be done: the results are up to date.")
    if not (given.targets or given.until or given.omit_from or given.immediate_submit):
        print(closing_text().encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    elif watch.has_jobs:
        print("The jobs that you asked for are done.")
    return 0


def _parsed(options: list[str]) -> tuple[ArgumentParser, Namespace]:
    from snakemake.cli import parse_args

    sys.argv = ["snakemake", *options]
    said = io.StringIO()  # which profile applies, or else what is wrong with an option
    try:
        with redirect_stderr(said):
            return parse_args(options)
    except SystemExit:
        print(re.sub(r"(?s)\Ausage:.*\n(?=\S+: error)", "", said.getvalue()), end="", file=sys.stderr)
        raise
    except Exception as error:
        raise UserError(f"Snakemake could not start: {error}") from None


def _succeeds(parser: ArgumentParser, given: Namespace) -> bool:
    from snakemake.cli import args_to_api

    try:
        return args_to_api(given, parser)
    except Exception as error:  # from before Snakemake's log is set up
        raise UserError(f"Snakemake could not start: {error}") from None
