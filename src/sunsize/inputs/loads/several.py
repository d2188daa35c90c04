"""Several files that make one load."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.units import unit_named_in
from sunsize.inputs.source import Origin, Source
from sunsize.inputs.stamps import on_regular_steps
from sunsize.timeline.calendar import HOUR, at_step

Part = tuple[pd.DataFrame, Reading]


def end_to_end(sources: Sequence[Source], format_of: Callable[[Source], str]) -> list[Source]:
    """Tables with the same headings as one text: a month alone may not show its clock, or the order of its dates."""
    if len(sources) == 1:
        return list(sources)
    alike: defaultdict[object, list[Source]] = defaultdict(list)
    for position, source in enumerate(sources):
        name, line = format_of(source), 0 if source.is_columnar else heading_line_of(source)
        if name in ("table", "day_rows") and not source.is_columnar:
            headings = [cell.lower() for cell in source.first_rows[line - 1]] if line else []
            layout = (source.separator, *headings)
            # A file of exports differs from that of imports in one word.
            alike[next((other for other in alike if _differ_in_a_word(other, layout)), layout)].append(source)
        else:
            alike[position].append(source)
    return [_joined(group) if len(group) > 1 else group[0] for group in alike.values()]


def _differ_in_a_word(one: object, other: tuple[str, ...]) -> bool:
    if not isinstance(one, tuple) or len(one) != len(other) or one[:2] != other[:2]:
        return False
    differing = [(a, b) for a, b in zip(one, other, strict=True) if a != b]
    return len(differing) == 1 and unit_named_in(differing[0][0]) == unit_named_in(differing[0][1])


def _joined(sources: list[Source]) -> Source:
    texts, origins, line = [], [], 1
    for number, source in enumerate(sources):
        skipped = max(heading_line_of(source) - 1, 0) if number else 0
        texts.append(source.text.split("\n", skipped)[-1].rstrip("\n") + "\n\n")
        origins.append(Origin(line, source.name, skipped + 1))
        line += texts[-1].count("\n")
    return Source(f"{sources[0].name}, with {len(sources) - 1} more,", "".join(texts).encode(), tuple(origins))


def merged(parts: list[Part]) -> Part:
    """Files that were read one by one. Where they overlap, the later in time holds."""
    fine = [part for part in parts if part[1].step <= HOUR] or parts
    fine.sort(key=lambda part: part[0].index[0])
    table, reading = fine[0]
    if len(fine) < len(parts):
        reading.warn(f"Files of daily or monthly totals were passed over: {len(parts) - len(fine)}.")
    for later, other in fine[1:]:
        both = f"{reading.name} and {other.name}"
        if reading.typical or other.typical or reading.utc_offset_hours != other.utc_offset_hours:
            raise UserError(f"{both} cannot be joined: each needs dates, on the same clock. Set `timezone` or `year`.")
        if (
            other.wall_clock != reading.wall_clock
            and not reading.keys.timezone
            and (other.wall_clock or reading.wall_clock)
        ):
            raise reading.unclear(f"and {other.name} do not both show when their clocks change", "`timezone`")
        reading.step = pd.Timedelta(seconds=math.gcd(reading.step.seconds, other.step.seconds)) or reading.step
        table, later = at_step(table, reading.step), at_step(later, reading.step)
        shared = pd.concat([table["load_kw"], later["load_kw"]], axis=1, join="inner").dropna().to_numpy()
        differing = (~np.isclose(shared[:, 0], shared[:, 1], rtol=0.01)).sum()
        if 2 * differing > min(table["load_kw"].count(), later["load_kw"].count()):
            raise UserError(
                f"{both} are several tables for the same times, with different readings. Give each as a load of its "
                "own, and add them with `source: sum`."
            )
        if len(shared):
            reading.warn(
                f"Files overlap for {len(shared):,} readings, of which {differing:,} differ. The later was used."
            )
        table, _ = on_regular_steps(later.combine_first(table), reading.name, reading.step)
        for warning in other.warnings:
            reading.warn(warning)
        totals = defaultdict(float, {(name, use, unit): total for name, use, total, unit in reading.series})
        for name, use, total, unit in other.series:
            totals[name, use, unit] += total
        reading.series = [(name, use, total, unit) for (name, use, unit), total in totals.items()]
    return table.rename_axis("time"), reading
