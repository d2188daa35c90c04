"""Keys that point at a site, a load, a tariff or a file.

Declaring a key with one of these types checks its target and makes the target an input of the case's job.
"""

import glob
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from sunsize.errors import suggest
from sunsize.public_files import is_for_examples


@dataclass
class References:
    """The validation context: what the config declares, and what the validated settings turned out to use."""

    declared: Mapping[str, Collection[str]]
    used: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    suggests_files: bool = True

    def note(self, section: str, name: str) -> None:
        if name not in self.used[section]:
            self.used[section].append(name)


def matching_files(pattern: str) -> list[str]:
    """The files that a path or a glob stands for. A real file wins, as names may hold brackets."""
    path = Path(pattern).expanduser()
    if path.is_file():
        return [str(path)]
    return sorted(match for match in glob.glob(str(path)) if Path(match).is_file())  # noqa: PTH207 (may be absolute)


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _declared_in(section: str, name: str, info: ValidationInfo) -> str:
    if isinstance(info.context, References):
        if name not in info.context.declared[section]:  # a Mac may spell an accent as a character of its own
            name = next(
                (known for known in info.context.declared[section] if _composed(known) == _composed(name)), name
            )
        if name not in info.context.declared[section]:
            raise ValueError(
                f'is "{name}", which is not declared under `{section}`. {suggest(name, info.context.declared[section])}'
            )
        info.context.note(section, name)
    return name


def _existing(pattern: str, info: ValidationInfo, *, several: bool) -> str:
    if isinstance(info.context, References):
        files = matching_files(pattern)
        if not files:
            folder = Path(pattern).parent
            beside = [str(path) for path in folder.glob("*") if path.is_file()] if info.context.suggests_files else []
            hint = suggest(pattern, beside)
            hint = hint if hint.startswith("Did") else "Paths are relative to the folder in which the run starts."
            hint = "It is a public file, which `sunsize fetch` downloads." if is_for_examples(pattern) else hint
            raise ValueError(f'is "{pattern}", but there is no such file. {hint}')
        if not several and files != [str(Path(pattern).expanduser())]:
            raise ValueError(f'is "{pattern}", but must name one file, without wildcards.')
        for file in files:
            info.context.note("files", file)
    return str(Path(pattern).expanduser()) if pattern.startswith("~") else pattern


def _existing_folder(pattern: str, info: ValidationInfo) -> str:
    """A folder stands for the files in it and below it, apart from hidden ones."""
    folder = Path(pattern).expanduser()
    if not isinstance(info.context, References) or not folder.is_dir():
        return _existing(pattern, info, several=True)
    found = (path for path in sorted(folder.rglob("*")) if path.is_file())
    files = [str(path) for path in found if not any(part.startswith(".") for part in path.relative_to(folder).parts)]
    if not files:
        raise ValueError(f'is "{pattern}", but that folder is empty.')
    info.context.used["files"] += files
    return pattern


SiteName = Annotated[str, AfterValidator(partial(_declared_in, "sites"))]
LoadName = Annotated[str, AfterValidator(partial(_declared_in, "loads"))]
TariffName = Annotated[str, AfterValidator(partial(_declared_in, "tariffs"))]
InputFile = Annotated[str, AfterValidator(partial(_existing, several=False))]
InputGlob = Annotated[str, AfterValidator(partial(_existing, several=True))]
InputFolder = Annotated[str, AfterValidator(_existing_folder)]


def _each_once(names: list[str]) -> list[str]:
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f'names "{repeated[0]}" twice. Remove one.')
    return names


TariffNames = Annotated[
    list[TariffName],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    AfterValidator(_each_once),
]
