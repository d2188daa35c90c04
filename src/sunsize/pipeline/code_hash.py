"""A fingerprint of the code that a job uses, so that an edit reruns the jobs that it can affect and no others."""

import hashlib
import re
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parents[2]
# An import inside a function counts too: slow libraries are imported only where they are needed.
_IMPORT = re.compile(r"^ *(?:from (\w[\w.]*) import (\([^)]*\)|.*)|import (\w[\w.]*))", re.MULTILINE)
# The libraries that compute results, by the name imported and the name installed.
_NAMED_ALIKE = ("demandlib", "highspy", "holidays", "numpy", "pandas", "pvlib", "scipy", "windpowerlib")
_LIBRARIES = {name: name for name in _NAMED_ALIKE} | {"opendssdirect": "dss-python-backend"}
# Adding a study changes no other study's results, and a job needs no part of the API but `open_results`.
_WITHOUT_EFFECT = {"sunsize.studies.registry", "sunsize.pipeline.in_process"}


@cache
def code_hash(*modules: str) -> str:
    """Covers `modules`, all of Sunsize that they import, data files beside those, and the libraries that matter."""
    seen: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in seen and module not in _WITHOUT_EFFECT:
            seen.add(module)
            waiting += _read(module)[1]
    return hashlib.sha256(b"".join(_read(module)[0] for module in sorted(seen))).hexdigest()[:16]


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A module's digest, and the modules that it imports."""
    if not module.startswith("sunsize."):
        try:
            return (version(_LIBRARIES[module]).encode() if module in _LIBRARIES else b""), []
        except PackageNotFoundError:
            return b"", []
    path = _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():  # a package, or a name inside a module
        return b"", []
    source = path.read_text(encoding="utf-8")
    imports = []
    for package, names, plain in _IMPORT.findall(source):
        if package.startswith("sunsize"):
            imports += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
        else:
            imports.append((package or plain).partition(".")[0])
    data = [file.read_bytes() for file in sorted(path.parent.glob("*.csv")) if file.name in source]
    return hashlib.sha256(b"".join([source.encode(), *data])).digest(), imports
