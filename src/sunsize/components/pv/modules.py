"""The modules of pvlib's CEC and Sandia tables, by name. Planning checks names, so this imports no pandas."""

import csv
import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_TABLE_OF_MODEL = {"cec": "sam-library-cec-modules-*.csv", "sandia": "sam-library-sandia-modules-*.csv"}
_MOST_SUGGESTIONS = 4


class Module:
    """One row of a table. `figures` has its numeric columns, named as pvlib names them."""

    def __init__(self, row: Mapping[str, str]) -> None:
        self.figures = {
            column.replace(" ", "_"): float(text) for column, text in row.items() if re.fullmatch(r"[-+.\deE]+", text)
        }
        is_cec = "STC" in row
        self.rated_w = self.figures["STC"] if is_cec else self.figures["Impo"] * self.figures["Vmpo"]
        self.efficiency = self.rated_w / 1000 / self.figures["A_c" if is_cec else "Area"]


@cache
def find_module(model: str, name: str) -> Module:
    """The module that `name` stands for, whatever its case and punctuation. Raises ValueError with near matches."""
    columns, rows = _table(model)
    matches = [name] if name in rows else [known for known in rows if _plain(known) == _plain(name)]
    if len(matches) > 1:  # names that differ only in punctuation, as pvlib spells them
        matches = [known for known in matches if re.sub(r"\W", "_", known) == name] or matches
    if len(matches) != 1:
        near = ", ".join(f'"{known}"' for known in matches or _near_names(name, list(rows)))
        hint = f"Did you mean {near}?" if near else "`pvlib.pvsystem.retrieve_sam` lists the names."
        raise ValueError(f'is "{name}", which is not in the `{model}` table. {hint}')
    return Module(dict(zip(columns, rows[matches[0]], strict=False)))


@cache
def _table(model: str) -> tuple[list[str], dict[str, list[str]]]:
    spec = find_spec("pvlib")
    assert spec and spec.origin, "pvlib is a dependency"
    newest = max(Path(spec.origin).with_name("data").glob(_TABLE_OF_MODEL[model]))
    with newest.open(encoding="utf-8", newline="") as file:
        columns, _units, _sam_names, *rows = csv.reader(file)
    return columns, {row[0]: row for row in rows if row}


def _near_names(name: str, names: list[str]) -> list[str]:
    """Those that hold every word of `name`, as people leave out the maker or the year; failing that, the most alike."""
    by_plain = {_plain(known): known for known in names}
    words = [_plain(word) for word in re.split(r"[\s_]+", name)]
    holding = sorted((plain for plain in by_plain if all(word in plain for word in words)), key=len)
    near = holding or get_close_matches(_plain(name), by_plain, n=_MOST_SUGGESTIONS, cutoff=0.5)
    return [by_plain[plain] for plain in near[:_MOST_SUGGESTIONS]]


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
