"""Where the Snakefile, its rules and the example configs are."""

from pathlib import Path


def project_folder() -> Path:
    """The checkout for an editable install, whose bundled copy may be stale, and the bundled copy otherwise."""
    package = Path(__file__).parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parents[1]
