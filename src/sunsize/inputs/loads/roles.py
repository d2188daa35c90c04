"""Which of a table's series are the load, which are its exports, and which are left out."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import combinations

import pandas as pd

from sunsize.errors import UserError, serious
from sunsize.inputs.layout import TIME_WORD
from sunsize.inputs.loads.reading import ADDED, EXPORTS, LEFT_OUT, REPEATS, USED, Reading
from sunsize.inputs.loads.series import Series, added, take_turns
from sunsize.inputs.loads.units import is_energy, unit_named_in
from sunsize.inputs.loads.words import (
    ABOUT_A_READING,
    EXTREME,
    GAS,
    IDENTITY,
    IMPORT,
    NET,
    PLAINLY_LOAD,
    is_only_a_code,
)
from sunsize.inputs.names import matching, quoted, without_numbers
from sunsize.inputs.stamps import usual_step
from sunsize.timeline.calendar import HOUR

_NONE = "none"
_MOST_COMPARED = 12


def load_and_exports(series: Sequence[Series], named: list[str], reading: Reading) -> list[tuple[str, Series]]:
    """Each series that is used, as load_kw or export_kw; the main one first. `named` are the headings of `column`."""
    series = [each for each in series if len(each.flow)] or series[:1]
    if reading.choose:
        return reading.choose(list(series), named, reading)
    told = _told_exports(series, reading)
    possible = [each for each in series if each not in (told or ())]
    if reading.keys.meter:
        label = label_named(reading.keys.meter, possible, "meter", reading)
        possible = [each for each in possible if label in each.group.labels]
    headings = named or _load_columns(possible, reading)
    loads = _load_rows([each for each in possible if each.heading in headings], reading)
    reading.facts["column"] = " + ".join(headings)
    main = max(by_group(loads), key=lambda each: len(each.flow))
    rest = [each for each in series if each not in loads]
    exports = _exports(rest, main, reading) if told is None else told
    _account(series, loads, exports, main, reading)
    others = [each for each in by_group(loads) if each.group is not main.group]
    return [("load_kw", each) for each in (main, *others)] + [("export_kw", each) for each in by_group(exports)]


def by_group(series: Sequence[Series]) -> list[Series]:
    groups = dict.fromkeys(each.group for each in series)
    return [added([each for each in series if each.group is group]) for group in groups]


def narrowed(series: list[Series], *tests: Callable[[Series], object]) -> list[Series]:
    """Those that pass each test in turn. A test that none passes decides nothing."""
    for test in tests:
        series = (list(filter(test, series)) or series) if len(series) > 1 else series
    return series


def label_named(typed: str, series: Sequence[Series], key: str, reading: Reading) -> str:
    labels = list(dict.fromkeys(label for each in series for label in each.group.labels))
    if not labels:
        other = "`column`, not `meter`," if key == "meter" else "`export_column`, not `export_meter`,"
        raise reading.unclear(f"has no column that holds the meter {typed}", other)
    if len(found := matching(typed, labels)) != 1:
        problem = f"has no single meter {typed}. It holds {quoted(without_numbers(labels))}"
        raise reading.unclear(problem, f"`{key}` to one of them")
    return found[0]


def _told_exports(series: Sequence[Series], reading: Reading) -> list[Series] | None:
    columns, meter = reading.export_columns, reading.keys.export_meter
    if _NONE in map(str.lower, [*columns, meter or ""]):
        return []
    if not (columns or meter):
        return None
    if meter:
        label = label_named(meter, series, "export_meter", reading)
        series = [each for each in series if label in each.group.labels]
    elif reading.keys.meter:
        series = narrowed(list(series), lambda each: matching(reading.keys.meter or "", each.group.labels))
    headings = reading.headings_named("export_column", list(dict.fromkeys(each.heading for each in series)))
    if not headings:
        named = reading.headings_named("column", list(dict.fromkeys(each.heading for each in series)))
        headings = named or _load_columns(list(series), reading)
    told = [each for each in series if each.heading in headings]
    with_unit = [each for each in told if each.unit]
    if any(one.group is other.group and one.unit != other.unit for one, other in combinations(with_unit, 2)):
        raise reading.unclear(f"has {quoted(headings)} in different units", "`export_column` to columns of one unit")
    return told


def is_aside(series: Series) -> bool:
    """A number about the row, such as its month or its quality, and no reading."""
    heading = series.heading
    if series.column_role or unit_named_in(f"{heading} {series.unit_words}"):
        return False
    flow = series.flow
    is_code = flow.nunique() <= 12 and not (flow % 1).any() and (flow.diff() != 0).mean() < 0.3
    if series.unit:  # which a column of units gives to every number of its row
        return is_code and bool(flow.min() > 1000 or IDENTITY.search(heading))
    return is_code or bool(IDENTITY.search(heading) or ABOUT_A_READING.search(heading) or TIME_WORD.search(heading))


def _is_a_reading(series: Series, load: Series) -> bool:
    """Under a heading such as "meter 2", it is not taken for the load, but is not dropped in silence either."""
    is_measured = series.flow.nunique() > 12 and (series.flow % 1).any() and not TIME_WORD.search(series.heading)
    return bool(series.heading == load.heading or is_measured or not is_aside(series))


def _flows_out(series: Series) -> bool:
    return series.is_sunny or series.is_negative


def _load_columns(series: list[Series], reading: Reading) -> list[str]:
    """Numbers decide first, and then words."""
    if not series:
        raise UserError(
            f"{reading.name} has no column of numbers beside its times. Give a table such as `time,load_kw`."
        )
    headings = list(dict.fromkeys(each.heading for each in series))
    if "load_kw" in headings:
        return ["load_kw"]
    possible = [each for each in series if each.column_role != "other"]
    possible = possible or [each for each in series if each.unit and PLAINLY_LOAD.search(each.heading)]  # "EV charge"
    possible = narrowed(possible, lambda each: not is_aside(each), lambda each: not each.is_idle)
    if any(each.is_sunny and each.column_role == "load" for each in possible):  # it may be a daytime load
        possible = narrowed(possible, lambda each: each.column_role or each.unit)
    possible = narrowed(possible, lambda each: not _flows_out(each))
    if not any(each.is_sunny and each.column_role == "load" for each in series):  # or the words have it backwards
        possible = [each for each in possible if each.column_role in ("load", None, "other") or _is_a_building(each)]
    if not possible:
        problem = f"has no column that looks like electricity used, only {quoted(headings)}"
        raise reading.unclear(problem, "`column` to the right one")
    possible = narrowed(
        possible,
        lambda each: usual_step(each.flow.index) <= HOUR,  # a register may be given once a day
        lambda each: each.group.role in ("load", None),
        lambda each: each.column_role == "load" or each.unit,
        lambda each: not NET.search(each.heading),
        lambda each: not EXTREME.search(each.heading),
    )
    if len({each.heading for each in possible}) > 1 and len(possible) <= _MOST_COMPARED:
        possible = without_repeats(possible)
        if len({each.unit for each in possible}) == 1 and take_turns(possible):
            return list(dict.fromkeys(each.heading for each in possible))
    headings = list(dict.fromkeys(each.heading for each in possible))
    if len(headings) == 1:
        return headings
    unit = "" if reading.keys.unit or any(each.unit for each in possible) else " and `unit` to kW or kWh,"
    problem = f"has several columns that could be the load: {quoted(headings)}"
    raise reading.unclear(problem, f"`column` to one of them, or to a list to add up,{unit}")


def _is_a_building(series: Series) -> bool:
    """No meter exports at nearly all times."""
    return (
        series.role == "export"
        and is_only_a_code(" ".join([series.heading, *series.group.labels]))
        and ((series.flow > 0).mean() > 0.9 and series.flow.nunique() > 12)
    )


def without_repeats(series: list[Series]) -> list[Series]:
    """Of the same readings in several forms, the energy of each interval. Of a total and its parts, the total."""
    kept: list[Series] = []
    for each in sorted(series, key=lambda each: (each.is_register, not is_energy(each.unit or "h"))):
        kept += [] if any(each.repeats(other) for other in kept) else [each]
    if len(kept) > 2 and len({(each.unit, each.group.meter) for each in kept}) == 1:
        flows = pd.concat([each.flow for each in kept], axis=1, ignore_index=True, sort=True).fillna(0)
        total = flows.sum().idxmax()
        if (2 * flows[total] - flows.sum(axis=1)).abs().sum() < 0.01 * flows[total].sum():
            return [kept[total]]
    return [each for each in series if each in kept]


def _load_rows(series: list[Series], reading: Reading) -> list[Series]:
    """Of the series in the load's columns, those of its meter and its kinds of use."""
    whole = by_group(series)
    if len(whole) > 1 and not reading.keys.meter and all(each.group.role in ("other", "export") for each in whole):
        raise UserError(f"{reading.name} holds no readings of electricity used. Download the meter's consumption.")
    possible = narrowed(
        whole,
        lambda each: each.group.role != "other",
        lambda each: not each.is_idle,
        lambda each: each.step <= HOUR,
        lambda each: not any(_flows_out(each) and (each.group.role != "load" or each.displaces(o)) for o in whole),
        lambda each: each.group.role in ("load", None) or _is_a_building(each),
    )
    if any(each.group.role == "load" for each in possible):
        possible = narrowed(possible, lambda each: each.group.role == "load" or _is_a_building(each))
    possible = without_repeats(possible) if len(possible) > 1 else possible
    meters = list(dict.fromkeys(each.group.meter for each in possible))
    are_parts = len(meters) == 1 and all(each.group.role == "load" for each in possible)
    if len(possible) > 1 and not (are_parts or take_turns(possible)):
        labels = meters if len(meters) > 1 else _telling_labels(possible)
        kinds = {each.group.meter: f" ({', '.join(each.group.kinds)})" for each in possible if each.group.kinds}
        named = [
            f'"{cut}"' + kinds.get(label, "") * (len(meters) == len(possible))
            for label, cut in zip(labels, without_numbers(labels), strict=True)
        ]
        raise reading.unclear(f"holds {len(labels)} meters: {', '.join(named)}", "`meter` to one of them")
    return [each for each in series if any(each.group is chosen.group for chosen in possible)]


def _telling_labels(series: list[Series]) -> list[str]:
    """For each, the first label that no other has."""
    counts = Counter(label for each in series for label in each.group.labels)
    return [min(each.group.labels, key=counts.__getitem__) for each in series]


def _exports(rest: list[Series], load: Series, reading: Reading) -> list[Series]:
    rest = [each for each in rest if each.role != "other" and _is_a_reading(each, load)]
    rest = [each for each in rest if each.step <= max(load.step, HOUR)]
    rest = [each for each in rest if not reading.keys.unit or each.unit in (None, load.unit) or not load.unit]
    imports = [each for each in rest if not _flows_out(each) and each.role in ("load", None)]
    if NET.search(load.heading) or load.is_sunny or reading.format == "ausgrid":
        return []
    if not IMPORT.search(load.heading) and any(IMPORT.search(each.heading) for each in imports):
        return []  # consumption beside imports is gross
    has_net = any(NET.search(each.heading) for each in rest)  # beside that, generation is what left the house
    is_only_meter = all(each.group.meter == load.group.meter for each in imports)

    def is_export(each: Series) -> bool:
        if _flows_out(each) and each.displaces(load):
            return each.is_sunny or has_net or each.role != "generation"
        if each.is_sunny and any(each.displaces(other) for other in imports if other.group.meter == each.group.meter):
            return False  # it belongs with those imports, and the load is gross or another's
        is_named = (each.role == "export" and not _is_a_building(each)) or (has_net and each.role == "generation")
        is_own = is_only_meter or each.group.meter == load.group.meter
        return is_own and (
            is_named or (each.is_negative and each.role != "generation" and each.heading == load.heading)
        )

    def likelihood(each: Series) -> tuple[bool, bool, bool, float, float]:
        likeness = SequenceMatcher(None, each.heading, load.heading).ratio()
        is_alike = each.unit == load.unit and each.is_register == load.is_register
        return (
            each.group.meter == load.group.meter,
            each.role == "export",
            is_alike,
            -round(each.overlap(load), 2),
            likeness,
        )

    exports: list[Series] = []
    for each in sorted((each for each in rest if not each.is_idle and is_export(each)), key=likelihood, reverse=True):
        is_another_part = all(each.overlap(other) < 0.2 and each.unit == other.unit for other in exports)
        exports += [each] * is_another_part
    return exports


def _account(
    series: Sequence[Series], loads: list[Series], exports: list[Series], main: Series, reading: Reading
) -> None:
    """Tell what became of each series that may hold energy."""
    used = [*loads, *exports]
    unit = reading.keys.unit or main.unit
    several_columns = len({each.heading for each in series if each in used or _may_hold_energy(each, main)}) > 1
    keys = ["column"] * several_columns + ["meter"] * bool(main.group.labels)
    reading.series_keys = " or ".join(f"`{key}`" for key in (*keys, *(f"export_{key}" for key in keys)))
    for each in series:
        if each not in used and not _may_hold_energy(each, main):
            continue
        use = (ADDED if len(loads) > 1 else USED) if each in loads else EXPORTS if each in exports else LEFT_OUT
        if use == LEFT_OUT and (NET.search(each.heading) or any(map(each.repeats, used))):
            use = REPEATS
        kw = (replace(each, unit=unit) if each in loads else each).kw(unit)
        is_known = each.role != "other" or each.unit or each in used
        total = kw.sum() * (each.step / HOUR) if is_known else each.flow.sum()
        name = [each.heading] * (several_columns or not each.group.labels) + each.group.labels
        reading.lists(", ".join(name), use, abs(total), "kWh" if is_known else "in its own unit")
        is_generation = each.role == "generation" or (each.is_sunny and each.role != "export")
        if use == LEFT_OUT and is_generation and reading.format != "ausgrid":  # whose load is known to be gross
            reading.warn(
                "The file also holds generation, which was left out. Check that the load is all that the building "
                "used, and not only what it bought."
            )
    if main.is_sunny and not reading.keys.annual_kwh:
        reading.warn(
            serious(
                "The load is zero at night and swells at noon, as generation and exports do. If it is one of those, "
                "set `column` or `meter` to the electricity used."
            )
        )
    if main.group.role == "other":
        reading.warn(serious("The labels of the chosen rows say that they are not electricity. Check `meter`."))


def _may_hold_energy(series: Series, load: Series) -> bool:
    words = " ".join([series.heading, series.unit_words, *series.group.labels]).lower()
    is_fuel = GAS.search(words) and (series.column_role != "other" or GAS.search(series.heading))
    return not series.is_idle and _is_a_reading(series, load) and bool(series.role != "other" or is_fuel)
