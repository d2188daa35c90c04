"""Help for the rule against opposite flows, where exports pay more than imports cost.

Left alone, the linear model then imports and exports at once for a gain that nothing earns, and a search over a year
of binaries closes that gap very slowly. The rows here hold it to what a site could do by importing for part of a step
and exporting from its stores for the rest.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from sunsize.solver.switches import NOTHING_KW

Term = tuple[np.ndarray, np.ndarray | float]  # a column and its weight, by step
_STORES_OUT = ("battery.discharge_kw", "v2x.total_kw")
_STORES_IN = ("battery.charge_kw", "cars.total_charge_kw")


def meter_runs_both_ways(answer: np.ndarray, at: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.minimum(answer[at["grid.import_kw"]], answer[at["grid.export_kw"]]) > NOTHING_KW


@contextmanager
def within_shared_steps(highs: Any, at: Mapping[str, np.ndarray], upper: np.ndarray) -> Iterator[None]:
    """For a while, add rows that every plan keeps if it keeps the rule."""
    first = highs.getNumRow()
    for terms, most in _rows(at, upper):
        weights = np.concatenate([np.broadcast_to(weight, len(most)) for _, weight in terms])
        places = np.tile(np.arange(len(most)), len(terms)), np.concatenate([columns for columns, _ in terms])
        rows = coo_array((np.where(np.abs(weights) > 1e-8, weights, 0), places)).tocsr()
        rows.eliminate_zeros()
        highs.addRows(len(most), np.full(len(most), -np.inf), most, rows.nnz, rows.indptr, rows.indices, rows.data)
    yield
    added = np.arange(first, highs.getNumRow(), dtype=np.int32)
    highs.deleteRows(len(added), added)


def _rows(at: Mapping[str, np.ndarray], upper: np.ndarray) -> Iterator[tuple[list[Term], np.ndarray]]:
    imports, exports, pv = at["grid.import_kw"], at["grid.export_kw"], at["pv.used_kw"]
    net_kw = upper[pv] - upper[at["served_kw"]]
    spare_kw, lacking_kw = net_kw.clip(0), (-net_kw).clip(0)
    stores = [at[name] for name in _STORES_OUT if name in at]

    # While it exports, the site's stores also cover what the PV lacks.
    exporting = upper[exports] / np.maximum(upper[exports] + lacking_kw, NOTHING_KW)
    yield [(exports, 1.0), *((store, -exporting) for store in stores)], spare_kw

    # Spare PV is exported only in the part of the step in which no imports go into the stores.
    into_stores_kw = np.maximum(sum(upper[at[name]] for name in _STORES_IN if name in at) - spare_kw, 0)
    of_imports = spare_kw / np.maximum(spare_kw + into_stores_kw, NOTHING_KW)
    of_exports = np.where(spare_kw > 0, 1 - of_imports, 0)
    terms: list[Term] = [(exports, of_exports), (imports, of_imports), (pv, of_imports)]
    terms += [(store, -of_exports) for store in stores]
    terms += [(sales, -of_imports) for sales in at["extra_kw"].reshape(-1, len(pv))]
    yield terms, of_exports * spare_kw + of_imports * upper[pv]

    if "battery.charge_kw" in at:
        flows = (at["battery.charge_kw"], at["battery.discharge_kw"])
        yield [(flow, 1 / np.maximum(upper[flow], NOTHING_KW)) for flow in flows], np.ones(len(pv))
