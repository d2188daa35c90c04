"""The public files that the papers' examples and the tests read. None of them is part of Sunsize."""

import csv
from pathlib import Path, PurePosixPath
from typing import NamedTuple

ADDRESS = "https://raw.githubusercontent.com/"
EXAMPLES_FOLDER, TESTS_FOLDER = Path("data"), Path("data/reference")


class PublicFile(NamedTuple):
    path: str  # within TESTS_FOLDER
    needed_by: str  # `examples`, or only `tests`
    address: str  # after ADDRESS: a repository, a commit and a path
    sha256: str
    publisher: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name


def public_files() -> list[PublicFile]:
    with Path(__file__).with_suffix(".tsv").open(encoding="utf-8", newline="") as listing:
        return [PublicFile(**row) for row in csv.DictReader(listing, delimiter="\t", quoting=csv.QUOTE_NONE)]


def is_for_examples(path: str) -> bool:
    return any(file.needed_by == "examples" and Path(path) == EXAMPLES_FOLDER / file.name for file in public_files())
