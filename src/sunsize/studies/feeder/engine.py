"""OpenDSS in this process, kept away from the user's folders and from other users of the library."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from opendssdirect import DSSException, dss

from sunsize.errors import UserError
from sunsize.studies.feeder.model_script import Script
from sunsize.text import read_text

_IN_USE = threading.Lock()


class Engine:
    """One serves the whole process: each new OpenDSS context costs as much as ten solves, and is never freed."""

    def __init__(self) -> None:
        dss.Basic.AllowChangeDir(False)
        self.dss = dss.NewContext()
        self.dss.Basic.AllowEditor(False)
        self.dss.Basic.AllowForms(False)
        self.dss.Basic.AllowDOScmd(False)
        self.folder = Path()
        self.holds: object = None  # whoever has built a circuit that can be used again marks it here

    def build(self, script: Script) -> None:
        self.holds = None
        self.dss.Text.Commands("clear\nset defaultbasefrequency=60")  # the frequency outlives `clear`
        for name, file in script.data_files.items():
            if (copy := self.folder / name).exists():
                continue
            if file.is_binary:
                shutil.copyfile(file.path, copy)
            else:
                copy.write_text(read_text(file.path), encoding="utf-8")
        for text, place in script.commands:
            try:
                self.dss.Text.Command(text)
            except DSSException as error:
                if not place:
                    raise
                raise UserError(f'{place}: OpenDSS stops at "{text[:80]}": {reason(error)} Mend that line.') from None


def reason(error: DSSException) -> str:
    return " ".join(str(error.args[-1]).split())[:300].rstrip(".") + "."


def phasors(pairs: list[float] | list[list[float]]) -> np.ndarray:
    """OpenDSS gives complex numbers as their parts in turn."""
    return np.array(pairs, dtype=float).view(complex)


@cache
def _engine() -> Engine:
    return Engine()


@contextmanager
def opened_engine() -> Iterator[Engine]:
    """The engine, writing to a scratch folder: a harmonic solve saves the voltages to a file."""
    with _IN_USE, TemporaryDirectory(prefix="sunsize-opendss-") as folder:
        engine = _engine()
        engine.folder = Path(folder)
        engine.dss.Basic.DataPath(folder)
        yield engine
