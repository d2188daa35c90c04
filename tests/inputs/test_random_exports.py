"""Whatever the layout, a load comes back, or a message names a key that gets it. Never another load in silence."""

import re

import numpy as np
import pytest

from sunsize import UserError
from tests.inputs.load_files import own_rows
from tests.inputs.random_exports import ZONE, random_export


def read_as_told(folder, export):
    """As its owner would: set only the keys that a message names, and to a name only if it is printed."""
    keys = {"timezone": ZONE} if export.load_kw.index[0].month == 6 else {}  # summer alone cannot show its clock
    while True:
        try:
            table, message = own_rows(folder, export.text, **keys)
            if (fault := fault_in(table, export)) is None:
                return
        except UserError as error:
            fault = message = str(error)
        named = {
            key: value for key, value in export.keys.items() if key not in keys and re.search(f"`{key}[`:]", message)
        }
        assert named, f"{fault}\n{message}\n{keys}\n{export.layout}"
        for name in np.ravel(named.get("column") or named.get("meter") or []):
            assert name.lower() in message.lower(), f"{message}\n{export.layout}"
        keys |= named


def fault_in(table, export):
    """A register gives nothing for its first interval, and a bad cell spoils its neighbours."""
    found, expected = table["load_kw"].dropna(), export.load_kw
    spoilt = 4 if export.layout["values"] not in ("kWh", "Wh", "kW") else 0
    spoilt += 2 * (export.layout["clutter"] == "a word")
    if len(found.index.difference(expected.index)):
        return f"runs from {found.index[0]} to {found.index[-1]}"
    if (wrong := ~np.isclose(found.reindex(expected.index), expected, atol=0.005)).sum() > spoilt:
        return f"differs {wrong.sum()} times, first at {expected.index[wrong][0]}"
    if found.sum() != pytest.approx(expected.sum(), rel=0.03):
        return f"has {found.sum() / expected.sum():.0%} of the energy"
    exported = table["export_kw"].sum() * export.layout["minutes"] / 60 if "export_kw" in table else 0
    return None if exported == pytest.approx(export.export_kwh, rel=0.05) else f"exports {exported:.1f} kWh"


@pytest.mark.parametrize("seed", [*range(10), *(pytest.param(n, marks=pytest.mark.slow) for n in range(10, 200))])
def test_a_load_comes_back_from_a_random_layout(tmp_path, seed):
    read_as_told(tmp_path, random_export(seed))
