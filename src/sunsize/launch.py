"""Starting Snakemake on the bundled workflow."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from sunsize.bundle import project_folder
from sunsize.errors import UserError

DEFAULT_CONFIG = "config/config.yaml"


def launch(arguments: Sequence[str]) -> None:
    """Replace this process with Snakemake. `arguments` are an optional config, then Snakemake's options."""
    names_config = bool(arguments) and not arguments[0].startswith("-")
    config, *options = arguments if names_config else (DEFAULT_CONFIG, *arguments)
    if "--configfile" not in options:
        if not Path(config).is_file():
            raise UserError(f"{config} does not exist. `sunsize init` writes a starter project.")
        # Snakemake reads a --configfile itself, and fails on encodings that the workflow accepts.
        os.environ["SUNSIZE_CONFIG"] = str(Path(config).resolve())
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(project_folder() / "Snakefile")]
    if not any(re.match(r"--cores|--jobs|-[cj]", option) for option in options):
        options += ["--cores", "all"]
    os.execv(sys.executable, [*command, *options])
