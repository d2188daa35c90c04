"""Tables that give the same time once for each meter, or for each kind of reading."""

import numpy as np
import pandas as pd

from sunsize.errors import UserError, listing
from sunsize.inputs.delimited import Rows
from sunsize.inputs.loads.columns import IDENTITY, holds_numbers, note_generation, role_of
from sunsize.inputs.loads.reading import Reading

_MANY = 0.1  # of the rows; daylight saving repeats far fewer
_OVERLAP_OF_METERS = 4  # rows that an old meter and its replacement may share


def series_in(rows: Rows, times: pd.Index, headings: list[str], reading: Reading) -> list[tuple[str, np.ndarray]]:
    """Which rows make up each series of the chosen meter, and whether it is load_kw or export_kw; the main one first.

    `headings` are the columns that may hold labels.
    """
    labels = {
        h: rows.text(h).fillna("").to_numpy() for h in headings if IDENTITY.search(h) or not holds_numbers(rows, h)
    }
    kept = np.ones(len(times), bool)
    splitting = _splitting(times, labels)
    kinds = [h for h in splitting if _names_kinds(h, labels[h], reading)]
    kinds += [h for h in labels if h not in splitting and _names_flows(labels[h])]
    meters = [h for h in splitting if h not in kinds]
    if reading.keys.meter and not meters:
        meters = [h for h in labels if IDENTITY.search(h) and _holds(labels[h], reading.keys.meter)][:1]
        if not meters:
            raise reading.unclear(f"has no column that holds the meter {reading.keys.meter}", "`column`, not `meter`,")
    if meters:
        kept = labels[meters[0]] == reading.chosen_meter(pd.unique(labels[meters[0]]).tolist())
    if not kinds:
        return [("load_kw", kept)]
    kind_of_row = pd.Series(labels[kinds[0]])
    for heading in kinds[1:]:
        kind_of_row += " " + labels[heading]
    series: list[tuple[str, np.ndarray]] = []
    for kind in kind_of_row[kept].unique():
        role = role_of(kind)
        if role in ("load", "export"):
            _add(series, f"{role}_kw", kept & (kind_of_row == kind).to_numpy(), times)
        elif role == "generation" and reading.format != "ausgrid":  # whose load is known to be gross
            note_generation(reading)
    return sorted(series, key=lambda each: (each[0] != "load_kw", -each[1].sum()))


def _add(series: list[tuple[str, np.ndarray]], kind: str, rows: np.ndarray, times: pd.Index) -> None:
    """Registers that take turns, as day and night do, are one series."""
    for own_kind, own_rows in series:
        if own_kind == kind and times[rows].isin(times[own_rows]).mean() < _MANY / 10:
            own_rows |= rows
            return
    series.append((kind, rows))


def _names_kinds(heading: str, labels: np.ndarray, reading: Reading) -> bool:
    unknown = [label for label in pd.unique(labels) if not role_of(label)]
    if unknown and heading == "consumption category":
        raise UserError(f"{reading.name} has the categories {listing(unknown)}, but only GC, CL and GG are known.")
    return not unknown


def _names_flows(labels: np.ndarray) -> bool:
    distinct = pd.unique(labels)
    return 1 < len(distinct) < 10 and all(role_of(label) in ("load", "export") for label in distinct)


def _holds(labels: np.ndarray, meter: str) -> bool:
    return any(label.lower().endswith(meter.lower()) for label in pd.unique(labels))


def _splitting(times: pd.Index, labels: dict[str, np.ndarray]) -> list[str]:
    """The columns that tell rows of the same time apart, those that name a meter first."""
    groups, found = pd.factorize(times)[0], []
    for heading in sorted(labels, key=lambda heading: not IDENTITY.search(heading)):
        codes, distinct = pd.factorize(labels[heading])
        finer = pd.factorize(groups * len(distinct) + codes)[0]
        least = _MANY * (groups.max() + 1)
        least = min(least, _OVERLAP_OF_METERS) if IDENTITY.search(heading) else least
        if len(distinct) <= len(times) / 2 + 1 and finer.max() - groups.max() > least:
            groups = finer
            found.append(heading)
    return found
