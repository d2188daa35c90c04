"""Tables that give the same time once for each meter, or for each kind of reading: which rows belong together."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
import pandas as pd

from sunsize.errors import UserError, listing
from sunsize.inputs.delimited import Rows
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.registers import is_regular
from sunsize.inputs.loads.sections import sections_in
from sunsize.inputs.loads.words import ABOUT_A_READING, IDENTITY, Role, role_of
from sunsize.inputs.names import matching
from sunsize.inputs.stamps import usual_step
from sunsize.inputs.timed_rows import TABLE, TITLE
from sunsize.timeline.calendar import DAY

_MANY = 0.1  # of the rows; daylight saving repeats far fewer
_OVERLAP_OF_METERS = 4  # rows that an old meter and its replacement may share
_MOST_GROUPS = 24  # of more, only those of the chosen meter are read
_CONTROLLED = re.compile(r"^(cl|e2)$|controlled.?load", re.IGNORECASE)
_SECTION = "section of the file"
_ROLES: tuple[Role, ...] = ("other", "export", "generation", "load")


@dataclass(frozen=True, eq=False)
class Group:
    rows: np.ndarray
    meter: str = ""  # its number or name, where the table has several
    kinds: tuple[str, ...] = ()  # the other labels that tell it from other groups
    labelled_by: tuple[str, ...] = ()  # the headings of the columns that part the groups

    @property
    def labels(self) -> list[str]:
        return [*filter(None, [self.meter]), *self.kinds]

    @property
    def is_controlled(self) -> bool:
        """Whether it is a circuit such as off-peak hot water."""
        return any(map(_CONTROLLED.search, self.labels))

    @property
    def role(self) -> Role | None:
        roles = set(map(role_of, self.labels))
        return next((role for role in _ROLES if role in roles), None)


def groups_in(rows: Rows, times: pd.Index, headings: list[str], reading: Reading) -> list[Group]:
    """`headings` are the columns that may hold labels."""
    labels = {h: _labels(rows, h) for h in headings if IDENTITY.search(h) or not rows.holds_numbers(h)}
    splitting = _splitting(times, labels)
    if not splitting and times.duplicated().mean() > _MANY:  # a direction may be a code, such as 1 or 2
        few = {h: _labels(rows, h) for h in headings if h not in labels and rows.cells[h].nunique() < 10}
        labels |= {h: code for h, code in few.items() if pd.Series(code).str.fullmatch(r"-?\d+").all()}
        splitting = _splitting(times, labels)
    splitting += [h for h in labels if h not in splitting and _names_flows(labels[h])][: not splitting]
    meters = [h for h in splitting if IDENTITY.search(h) or re.search(r"\d{5}", labels[h][0])][:1]
    if not splitting:
        meters = splitting = [h for h in labels if _parts_sensors(h, labels[h], times, rows, headings)][:1]
    if reading.keys.meter and not splitting:  # its rows overlap no other meter's
        meters = splitting = [h for h in labels if matching(reading.keys.meter, pd.unique(labels[h]).tolist())][:1]
    if unknown := [label for label in dict.fromkeys(labels.get("consumption category", ())) if not role_of(label)]:
        raise UserError(f"{reading.name} has the categories {listing(unknown)}, but only GC, CL and GG are known.")

    codes, kept = _codes([labels[h] for h in splitting], len(times)), np.ones(len(times), bool)
    if codes.max() >= _MOST_GROUPS:
        by = labels[(meters or splitting)[0]]
        kept = by == reading.chosen_meter(pd.unique(by).tolist())
        reading.warn(f"The file holds {len(pd.unique(by)):,} meters. All but the chosen one were left out.")
    values = next((rows.cells[h] for h in headings if h not in labels), None)
    if values is not None:
        sections = sections_in(rows.cells.index, times, values, np.where(kept, codes, -1), reading)
        kept &= sections >= 0
        if sections.max() > 0:
            labels[_SECTION] = np.char.add("section ", (sections + 1).astype(str)).astype(object)
            splitting.append(_SECTION)
            codes = _codes([codes, sections], len(times))
    if not splitting:
        return [Group(kept)]
    groups = [kept & (codes == code) for code in pd.unique(codes[kept])]
    # A label that goes with the rows of one group, such as "Gas" beside a meter's number, describes it.
    telling = [h for h in labels if h not in meters and (h in splitting or _describes(h, labels[h], groups))]
    described = []
    for own in groups:
        first = own.argmax()
        kinds = tuple(filter(None, (labels[heading][first] for heading in telling)))
        meter = labels[meters[0]][first] if meters else ""
        described.append(Group(own, meter, kinds or ("unlabelled",) * (not meter), tuple(splitting)))
    return _with_turns_joined(described, times)


def _labels(rows: Rows, heading: str) -> np.ndarray:
    """Without the marks by which a number is kept as text in a spreadsheet."""
    return rows.text(heading).fillna("").str.strip("='\"").to_numpy()


def _codes(columns: list[np.ndarray], count: int) -> np.ndarray:
    codes = np.zeros(count, np.int64)
    for column in columns:
        own, distinct = pd.factorize(column)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def _describes(heading: str, labels: np.ndarray, groups: list[np.ndarray]) -> bool:
    if ABOUT_A_READING.search(heading) or re.search("name|naam|\\bnom|ad+res", heading):
        return False
    own = [pd.unique(labels[rows]) for rows in groups]
    return all(len(each) == 1 for each in own) and len({each[0] for each in own}) > 1


def _names_flows(labels: np.ndarray) -> bool:
    """Rows may give imports or exports, whichever the interval had, or a second circuit for a part of the year."""
    distinct = pd.unique(labels)
    roles = set(map(role_of, distinct)) if 1 < len(distinct) < 10 else set()
    return roles in ({"load"}, {"load", "export"}, {None, "export"})


def _parts_sensors(heading: str, labels: np.ndarray, times: pd.Index, rows: Rows, headings: list[str]) -> bool:
    """Sensors that each log when their own value changes share a span of time, but hardly a stamp."""
    if not 1 < len(pd.unique(labels)) < _MOST_GROUPS or ABOUT_A_READING.search(heading):
        return False
    spans = times.to_series().groupby(labels).agg(["min", "max"]).sort_values("min")
    if not (spans["min"] + DAY / 2 < spans["max"].cummax().shift()).any():
        return False
    if IDENTITY.search(heading) and not is_regular(times, usual_step(times)):
        return True
    for column in (h for h in headings if h != heading and rows.holds_numbers(h)):
        with suppress(UserError):
            values = (
                pd.DataFrame({"value": rows.readings(column).to_numpy(), "label": labels}, times).dropna().sort_index()
            )
            falls_apart, falls = (values.groupby("label")["value"].diff() < 0).sum(), (values["value"].diff() < 0).sum()
            if falls > 3 + 3 * falls_apart and falls_apart < len(values) / 20:
                return True
    return False


def _splitting(times: pd.Index, labels: dict[str, np.ndarray]) -> list[str]:
    """The fewest columns that tell rows of the same time apart, those that name a meter first."""
    groups, found = pd.factorize(times)[0], []
    codes = {heading: pd.factorize(column)[0] for heading, column in labels.items()} if times.has_duplicates else {}
    codes = {heading: own for heading, own in codes.items() if 0 < own.max() <= len(times) / 2}
    while codes and groups.max() + 1 < len(times):
        finer = {heading: _codes([groups, own], len(times)) for heading, own in codes.items()}
        best = max(
            finer, key=lambda h: (finer[h].max(), bool(IDENTITY.search(h)), h not in (TITLE, TABLE), -codes[h].max())
        )
        least = _MANY * (groups.max() + 1)
        if finer[best].max() - groups.max() > (min(least, _OVERLAP_OF_METERS) if IDENTITY.search(best) else least):
            groups = finer[best]
            found.append(best)
        del codes[best]
    return sorted(found, key=lambda heading: not IDENTITY.search(heading))


def _with_turns_joined(groups: list[Group], times: pd.Index) -> list[Group]:
    """Labels that never share a time, as day and night, are one series. Of several such pairs, the most alike is."""

    def take_turns(one: Group, other: Group) -> bool:
        is_alike = one.meter == other.meter and (one.role == other.role or {one.role, other.role} == {"load", None})
        return is_alike and times[one.rows].isin(times[other.rows]).mean() < _MANY / 10

    def likeness(pair: tuple[Group, Group]) -> float:
        return max(SequenceMatcher(None, a, b).ratio() for a in pair[0].kinds or [""] for b in pair[1].kinds or [""])

    while pairs := [pair for pair in combinations(groups, 2) if take_turns(*pair)]:
        one, other = max(pairs, key=likeness)
        both = replace(one, rows=one.rows | other.rows, kinds=tuple(dict.fromkeys([*one.kinds, *other.kinds])))
        groups = [both if group is one else group for group in groups if group is not other]
    return groups
