"""Writing and fingerprinting files."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def written_whole(target: Path) -> Iterator[Path]:
    """A scratch path that becomes `target`, a file or a folder, only if the block ends without an error."""
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch, outdated = (target.with_name(f".{target.name}.{ending}") for ending in ("part", "old"))
    remove(scratch)  # left by a job that was killed
    remove(outdated)
    try:
        yield scratch
        for path in filter(Path.is_file, scratch.rglob("*")) if scratch.is_dir() else [scratch]:
            _flush_to_disk(path)
        if target.is_dir():
            target.replace(outdated)  # in one step, as deleting it could stop half way
        scratch.replace(target)
    finally:
        remove(scratch)
        remove(outdated)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it exists."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # a file system without hard links
        shutil.copyfile(source, target)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
