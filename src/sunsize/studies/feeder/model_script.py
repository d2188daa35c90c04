"""A user's OpenDSS model as one list of commands, with every file that it reads.

Sunsize follows the redirects itself, so OpenDSS never opens a file that is not an input of the job. That also finds
files named the Windows way, reads any encoding, and keeps paths out of commands.
"""

import os
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sunsize.errors import UserError
from sunsize.studies.feeder.commands import ALLOWED, command_named
from sunsize.text import read_text

_VALUE = r"""("[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|\{[^}]*\}|[^\s,)\]}"']+)"""
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|[^!/]|/(?!/))*""")
_FIRST_WORD = re.compile(r"""("[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|\{[^}]*\}|~|[^\s,="'(\[]+)[\s,]*""")
_ASSIGNMENT = re.compile(r"[^\s,=\"'(\[{~][^\s,=]*\s*=")  # such as line.main.length=3, which edits an element
_ARGUMENT = re.compile(rf"(?:\w+\s*=\s*)?{_VALUE}")
_DATA_FILE = re.compile(rf"(?<![@\w])((?:csv|pqcsv|sng|dbl)?file)\s*=\s*{_VALUE}", re.IGNORECASE)
_DATA_PATH = re.compile(rf"""["'(\[{{]?\bda(?:t(?:a(?:p\w*)?)?)?["')\]}}]?\s*=\s*{_VALUE}""", re.IGNORECASE)
_VARIABLE = re.compile(rf"(@\w+)\s*=\s*{_VALUE}")


class Command(NamedTuple):
    text: str
    place: str = ""  # its file and line


class DataFile(NamedTuple):
    path: Path
    is_binary: bool


@dataclass(eq=False)
class Script:
    commands: list[Command] = field(default_factory=list)
    data_files: dict[str, DataFile] = field(default_factory=dict)  # by the name that the commands now use
    files: dict[Path, tuple[int, ...]] = field(default_factory=dict)  # each with its stamp

    @property
    def characters(self) -> int:
        return sum(len(command.text) for command in self.commands)


def is_model(path: object) -> bool:
    return isinstance(path, str) and path.lower().endswith(".dss")


def stamp(path: Path) -> tuple[int, ...]:
    """What changes when a file does."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


_read_before: dict[Path, Script] = {}


def read_script(path: Path) -> Script:
    """The same object for as long as none of its files changes, as every case of a sweep asks."""
    script = _read_before.get(path)
    if script is None or any(stamp(file) != before for file, before in script.files.items()):
        reader = _Reader()
        reader.follow(path)
        script = _read_before[path] = reader.script
    return script


class _Reader:
    def __init__(self) -> None:
        self.script = Script()
        self._folder = Path()
        self._open_files: list[Path] = []
        self._variables: dict[str, str] = {}

    def follow(self, path: Path) -> None:
        self.script.files[path] = stamp(path)
        self._open_files.append(path.resolve())
        self._folder = path.parent
        in_comment = False
        for number, line in enumerate(read_text(path).replace("\N{NO-BREAK SPACE}", " ").split("\n"), start=1):
            line = line.strip()
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
            elif (code := _BEFORE_COMMENT.match(line)) and code[0].strip():
                self._take(code[0].strip(), f"{path}, line {number}")
        self._open_files.pop()

    def _take(self, text: str, place: str) -> None:
        verb, rest = ("", text) if _ASSIGNMENT.match(text) else self._command(text, place)
        argument = _ARGUMENT.match(rest)
        if verb in ("redirect", "compile"):
            if argument is None:
                raise UserError(f"{place}: `{verb}` names no file. Add one.")
            target, folder = self._existing(argument[1], place, endings=("", ".dss")), self._folder
            if target.resolve() in self._open_files:
                raise UserError(f"{place}: {target} is already being read, so this would never end. Remove the line.")
            self.follow(target)
            self._folder = folder if verb == "redirect" else target.parent
        elif verb == "cd":
            self._change_folder(argument[1] if argument else ".")
        elif verb in ("", *ALLOWED):
            text = f"{verb} {rest}".strip()  # in full, so that OpenDSS cannot take it for another
            if verb == "var":
                self._variables |= {name.lower(): self._plain(value) for name, value in _VARIABLE.findall(rest)}
            elif verb in ("set", "solve") and (data_path := _DATA_PATH.search(text)):
                self._change_folder(data_path[1])
                text = _DATA_PATH.sub("", text)
            text = _DATA_FILE.sub(lambda found: f"{found[1]}={self._data_file(found[1], found[2], place)}", text)
            self.script.commands.append(Command(text, place))

    def _command(self, text: str, place: str) -> tuple[str, str]:
        """Its full name, and the rest of the line."""
        start = _FIRST_WORD.match(text)
        if start and (verb := command_named(self._plain(start[1]).strip())):
            return verb, text[start.end() :]
        raise UserError(f'{place}: "{text[:80]}" does not start with a command that OpenDSS knows. Mend that line.')

    def _data_file(self, keyword: str, value: str, place: str) -> str:
        path, name = self._existing(value, place), f"data{len(self.script.data_files)}"
        self.script.files[path] = stamp(path)
        self.script.data_files[name] = DataFile(path, is_binary=keyword.lower() in ("sngfile", "dblfile"))
        return name

    def _change_folder(self, value: str) -> None:
        """A folder of the author's own machine is passed over: its files are then looked for beside the script."""
        self._folder = _found(self._folder, self._plain(value)) or self._folder

    def _existing(self, value: str, place: str, endings: tuple[str, ...] = ("",)) -> Path:
        name = self._plain(value)
        for ending in endings:
            if (path := _found(self._folder, name + ending)) and path.is_file():
                return path
        raise UserError(
            f'{place}: there is no file "{name}" in {self._folder}/. Copy the model with all its files, and put '
            "a name with spaces in quotes."
        )

    def _plain(self, value: str) -> str:
        value = value[1:-1] if value[0] in "\"'([{" else value
        variable, dot, ending = value.partition(".")
        return self._variables[variable.lower()] + dot + ending if variable.lower() in self._variables else value


def _found(folder: Path, name: str) -> Path | None:
    """As on Windows, where most models are written: either slash, and any case."""
    path = folder
    try:
        for part in Path(name.strip().replace("\\", "/")).parts:
            if not (path / part).exists():
                part = min(entry.name for entry in path.iterdir() if _folded(entry.name) == _folded(part))
            path = path / part
    except (OSError, ValueError):
        return None
    short = Path(os.path.normpath(path))
    return short if short.exists() and short.samefile(path) else path  # `..` after a link leads elsewhere


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
