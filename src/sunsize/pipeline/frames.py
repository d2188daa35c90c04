"""A config given in Python, in which a data frame may stand for a file."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sunsize.config.base import fingerprint
from sunsize.errors import UserError
from sunsize.file_size import MOST_CONFIG_CHARACTERS

_DEEPEST = 50


def as_from_yaml(content: Mapping[str, Any], scratch: Path) -> dict[str, Any]:
    """Plain values, with each frame saved in `scratch`, so that it gets all the checks that a file gets."""
    size = 0

    def plain(value: Any, place: tuple[str, ...]) -> Any:
        nonlocal size
        size += len(value) + 1 if isinstance(value, str) else 2
        if size > MOST_CONFIG_CHARACTERS or len(place) > _DEEPEST:
            raise UserError(f"The config is too large: the limit is {MOST_CONFIG_CHARACTERS:,} characters.")
        section = (place[0], *place[2:]) if len(place) > 1 else ()
        is_input = section in (("loads",), ("sites", "weather"))
        if isinstance(value, pd.DataFrame | pd.Series):
            if is_input:
                return {"source": "file", "path": _saved(value, place, scratch)}
            if not {"path", "price_file", "cases_from"} & set(place[-2:]):
                raise UserError(f"{'.'.join(place)} is a pandas table, which can stand only for a load or a file.")
            return _saved(value, place, scratch)
        if isinstance(value, Mapping):
            implied = {"source": "file"} if is_input and isinstance(value.get("path"), pd.DataFrame | pd.Series) else {}
            return implied | {str(key): plain(inner, (*place, str(key))) for key, inner in value.items()}
        if isinstance(value, list | tuple | range | np.ndarray):
            return [plain(inner, (*place, str(number))) for number, inner in enumerate(value)]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return value.item() if isinstance(value, np.generic) else value

    return plain(content, ())


def _saved(table: pd.DataFrame | pd.Series, place: tuple[str, ...], scratch: Path) -> str:
    frame = table.to_frame(table.name or "value") if isinstance(table, pd.Series) else table
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("time")
    frame = frame.reset_index(drop=frame.index.name is None or frame.index.name in frame).rename(columns=str)
    # Messages name the file, so it is called after its key.
    path = scratch / fingerprint(place)[:6] / f"{re.sub(r'[^A-Za-z0-9_.-]', '_', '.'.join(place))[:100]}.csv"
    path.parent.mkdir()
    frame.to_csv(path, index=False)
    return str(path)
