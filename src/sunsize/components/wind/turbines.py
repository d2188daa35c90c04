"""The turbines of windpowerlib's table, by name. Planning checks names, so this does not import the library."""

import csv
import re
from difflib import get_close_matches
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

_MOST_SUGGESTIONS = 4


class Turbine(NamedTuple):
    rated_kw: float
    power_curve: dict[float, float]  # kW by wind speed in m/s, rising


@cache
def find_turbine(name: str) -> Turbine:
    """The turbine that `name` stands for, whatever its case and punctuation. Raises ValueError with near matches."""
    curves = _table("power_curves.csv")
    by_plain = {_plain(known): known for known in curves}
    if (known := by_plain.get(_plain(name))) is None:
        near = [by_plain[plain] for plain in get_close_matches(_plain(name), by_plain, n=_MOST_SUGGESTIONS)]
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        raise ValueError(
            f'is "{name}", which is not in windpowerlib\'s table of turbines of 800 kW and more. {hint}For any other, '
            "give its `power_curve`."
        )
    curve = {float(speed): float(watts) / 1000 for speed, watts in curves[known].items() if watts}
    return Turbine(float(_table("turbine_data.csv")[known]["nominal_power"]) / 1000, curve)


@cache
def _table(file_name: str) -> dict[str, dict[str, str]]:
    spec = find_spec("windpowerlib")
    assert spec and spec.origin, "windpowerlib is a dependency"
    with (Path(spec.origin).with_name("oedb") / file_name).open(encoding="utf-8", newline="") as file:
        return {row.pop("turbine_type"): row for row in csv.DictReader(file)}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
