"""A table of measured harmonic currents."""

import cmath
import math
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows
from sunsize.inputs.numbers import is_number
from sunsize.studies.feeder.headings import open_table, plain_headings
from sunsize.studies.feeder.ieee519 import HIGHEST_ORDER
from sunsize.studies.feeder.spectra import Spectrum, adding_up

_SPELLINGS = {
    "order": re.compile(r"(?:harmonic_)?(?:order|harmonic|number|no|h|n)(?:_[hn])?"),
    "angle_deg": re.compile(r"(?:current_|phase_)?(?:angle|phase)(?:_(?:deg|degrees?|rad|radians?))?"),
    "magnitude": re.compile(r"(?:percent_)?(?:magnitude|mag|amplitude|current|percent|share|amps|i|ih)(?:_\w+)?"),
}


def read_spectrum(path: Path, *, generates: bool) -> tuple[Spectrum, list[str]]:
    """The spectrum, and warnings. Magnitudes may be in any unit, as they are taken over that of order 1."""
    rows, headings = _rows(path)
    orders = _orders(rows, headings["order"])
    sizes = _magnitudes(rows, headings["magnitude"])
    first = orders == 1
    if not first.any() or sizes[first].iloc[0] == 0:
        raise UserError(
            f"{rows.name} has no magnitude for order 1. Add the fundamental in the others' unit: 100 for per cent."
        )
    shares = sizes / sizes[first].iloc[0]
    kept = (orders >= 2) & (orders <= HIGHEST_ORDER) & (shares > 0)
    warnings = []
    if ((shares > 0) & ~kept & ~first).any():
        warnings.append(f"{rows.name}: order 0 and orders above {HIGHEST_ORDER} are left out, as in IEEE 519.")
    if (shares[kept] > 1).any():
        warnings.append(
            f"{rows.name}, line {shares[kept].idxmax()}: this harmonic is larger than the fundamental. Check that "
            "all the magnitudes have one unit."
        )
    by_order = dict(sorted(zip(orders[kept].tolist(), shares[kept].tolist(), strict=True)))
    if "angle_deg" not in headings or rows.cells[headings["angle_deg"]].isna().all():
        return adding_up(by_order, generates=generates), warnings
    heading = headings["angle_deg"]
    angles = rows.where(kept | first).numbers(heading)
    angles = angles if "rad" in plain_headings(rows)[heading] else angles.map(math.radians)
    shifts = dict(zip(orders[kept], angles[kept] - orders[kept] * angles[first].iloc[0], strict=True))
    return Spectrum({order: cmath.rect(share, shifts[order]) for order, share in by_order.items()}), warnings


def _column_of(plain_heading: str) -> str | None:
    return next((column for column, spelling in _SPELLINGS.items() if spelling.fullmatch(plain_heading)), None)


def _rows(path: Path) -> tuple[Rows, dict[str, str]]:
    source, heading_line = open_table(path, lambda plain: _column_of(plain) is not None)
    if heading_line is not None:
        rows = Rows.of(source, heading_line)
    else:  # OpenDSS's own spectrum files have no headings
        filled = [cells for cells in source.first_rows if cells]
        if not filled or not all(len(cells) in (2, 3) and all(map(is_number, cells)) for cells in filled):
            raise UserError(f"{source.name} is not a spectrum. Give a table of order, magnitude and angle_deg.")
        rows = Rows.of(source, 0, ["order", "magnitude", "angle_deg"][: max(map(len, filled))])
    headings: dict[str, str] = {}
    for heading, plain in plain_headings(rows).items():
        if (column := _column_of(plain)) in headings:
            raise UserError(f"{rows.name}: `{headings[column]}` and `{heading}` could both be `{column}`. Keep one.")
        if column is not None:
            headings[column] = heading
        elif re.search("angle|phase|deg", plain):
            raise UserError(f"{rows.name}: `{heading}` is not known. If it holds the angles, name it `angle_deg`.")
    for column in ("order", "magnitude"):
        if column not in headings:
            raise UserError(f"{rows.name} has no column `{column}`. Give order, magnitude and, if known, angle_deg.")
    # Under the table an analyser puts the THD, and a person puts notes. Neither starts with an order.
    orders = rows.text(headings["order"]).fillna("")
    is_data = orders.str.match(r"[-+hH]?\s*\d") | (
        rows.cells[headings["magnitude"]].notna() & ~orders.str.lower().str.startswith("thd")
    )
    return rows.where(is_data), headings


def _orders(rows: Rows, heading: str) -> pd.Series:
    written = rows.text(heading).str.lower().replace({"fundamental": "1", "dc": "0"})
    digits = written.str.extract(r"^h?\s*(\d{1,4})(?:st|nd|rd|th|[.,]0*)?$")[0]
    orders = rows.understood(heading, digits, "a whole number").astype(int)
    if orders.duplicated().any():
        line = orders.duplicated().idxmax()
        raise UserError(f"{rows.name}, line {line}: order {orders[line]} is given twice. Give one device in each file.")
    return orders


def _magnitudes(rows: Rows, heading: str) -> pd.Series:
    if (written := rows.text(heading)).str.endswith("%").all():
        rows = replace(rows, cells=rows.cells.assign(**{heading: written.str.removesuffix("%")}))
    sizes = rows.numbers(heading)
    if (sizes < 0).any():
        raise UserError(f"{rows.name}, line {sizes.idxmin()}: `{heading}` is negative. Put its sign into the angle.")
    return sizes
