"""One known load, written in a layout that is drawn at random, with headings in no language."""

import random
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

ZONE = "Europe/Berlin"
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


@dataclass
class Export:
    text: str = ""
    load_kw: pd.Series = None  # in standard time
    export_kwh: float = 0
    keys: dict = field(default_factory=dict)  # what its owner would answer to each
    layout: dict = field(default_factory=dict)


def random_export(seed):
    draw = random.Random(seed)

    def word():
        return "".join(draw.choice("qxjzkw") + draw.choice("uoy") for _ in range(3)).capitalize()

    layout = {
        "first day": draw.choice(
            ["2024-01-15", "2024-06-17", "2024-03-29", "2024-10-25"]
        ),  # the last two change clocks
        "minutes": draw.choice([15, 30, 60]),
        "values": draw.choice(["kWh", "Wh", "kW", "register", "register with dips", "daily counter"]),
        "names its unit": draw.random() < 0.6,
        "others": draw.choice(["", "exports", "exports", "gas", "day and night"]),
        "others in": draw.choice(["columns", "rows", "sections"]),
        "time": draw.choice(["one cell", "two cells", "range", "counted", "titles", "across"]),
        "stamp": draw.choice(["start", "end"]),
        "newest first": draw.random() < 0.2,
        "clutter": draw.choice(["", "preamble", "title", "total", "day totals", "a word", "another table"]),
        "separator": draw.choice(",;\t"),
    }
    _make_consistent(layout)
    step = pd.Timedelta(minutes=layout["minutes"])
    first = pd.Timestamp(layout["first day"])
    starts = pd.date_range(first, first + 5 * DAY, freq=step, inclusive="left", tz=ZONE)
    flows = _flows_kw(starts, layout, np.random.default_rng(seed))
    standard = starts.tz_convert("Etc/GMT-1").tz_localize(None)
    export = Export(load_kw=sum(flows[: 1 + (layout["others"] == "day and night")]).set_axis(standard), layout=layout)
    export.export_kwh = flows[1].sum() * (step / HOUR) if layout["others"] == "exports" else 0

    unit = layout["values"] if layout["values"] in ("Wh", "kW") else "kWh"
    suffix = f" ({unit})" * layout["names its unit"]
    names = [word() for _ in flows]
    series = [_cells(kw, step, layout, draw) for kw in flows]
    time_headings = [word() for _ in range(1 + (layout["time"] in ("two cells", "counted")))]
    stamps = _stamps(starts, step, layout)
    order = range(len(starts))[:: -1 if layout["newest first"] else 1]
    if layout["others in"] == "columns":
        headings = [*time_headings, *(name + suffix for name in names)]
        rows = [[*stamps[i], *(cells[i] for cells in series)] for i in order]
    elif layout["others in"] == "rows":
        headings = [*time_headings, word(), word() + suffix]
        shown = [(i, n) for i in order for n in range(len(flows))]
        shown = [(i, n) for i, n in shown if layout["others"] != "day and night" or flows[n].iloc[i]]
        rows = [[*stamps[i], names[n], series[n][i]] for i, n in shown]
    else:
        headings, rows = [*time_headings, word() + suffix], []
        for n in range(len(flows)):
            rows += [[], [names[n]], headings] * bool(n) + [[*stamps[i], series[n][i]] for i in order]
    table = _cluttered(headings, rows, series[0], layout, word)
    export.text = "".join(layout["separator"].join(row) + "\n" for row in table)
    export.keys = {"unit": unit, "timezone": ZONE, "stamp": layout["stamp"], "date_order": "dmy"}
    export.keys |= {"decimal_mark": "comma" if layout["separator"] == ";" else "point"}
    if layout["others in"] == "columns":
        export.keys["column"] = names if layout["others"] == "day and night" else names[0]
    else:
        export.keys["meter"] = names[0] if layout["others in"] == "rows" else "section 1"
    return export


def _make_consistent(layout):
    """Leave out what no program writes."""
    counts = layout["values"] not in ("kWh", "Wh", "kW")
    if not layout["others"] or layout["time"] == "titles" or layout["clutter"] in ("another table", "day totals"):
        layout["others in"] = "columns"
    if layout["others"] == "day and night" and (counts or layout["others in"] == "sections"):
        layout["others in"] = "columns"
    if layout["time"] == "across":
        layout |= {"others in": "rows", "clutter": "", "newest first": False}
        layout["others"] = layout["others"].replace("day and night", "")
    if layout["time"] == "counted":
        layout["stamp"] = "end" if layout["minutes"] == 60 else "start"
    if layout["time"] == "range":
        layout["stamp"] = "start"
    if counts:
        layout["time"] = layout["time"] if layout["time"] not in ("range", "counted") else "one cell"
        layout["stamp"] = "end"
    if layout["clutter"] in ("another table", "day totals") and (layout["time"] != "one cell" or counts):
        layout["clutter"] = "total"
    if layout["clutter"] in ("total", "title") and layout["others in"] == "sections":
        layout["clutter"] = ""


def _flows_kw(starts, layout, rng):
    hour = (starts.hour + starts.minute / 60).to_numpy()
    use = (0.3 + np.exp(-((hour - 19) ** 2) / 6) + 0.4 * np.exp(-((hour - 7) ** 2) / 2)) * rng.gamma(
        6, 1 / 6, len(hour)
    )
    flows = [use]
    if layout["others"] == "exports":
        net = use - 3 * np.cos((hour - 12.5) / 4).clip(0) * (abs(hour - 12.5) < 6) * rng.uniform(0.3, 1, len(hour))
        flows = [net.clip(0), (-net).clip(0)]
    elif layout["others"] == "gas":
        flows = [use, rng.gamma(0.8, 2, len(hour))]
    elif layout["others"] == "day and night":
        flows = [use * ((hour >= 7) & (hour < 22)), use * ((hour < 7) | (hour >= 22))]
    return [pd.Series((kw / 0.004).round() * 0.004, starts) for kw in flows]


def _cells(kw, step, layout, draw):
    kwh = kw * (step / HOUR)
    values = {"kW": kw, "kWh": kwh, "Wh": kwh * 1000, "daily counter": kwh.groupby(kw.index.date).cumsum()}.get(
        layout["values"], draw.choice([0, 40, 52_000]) + kwh.cumsum()
    )
    cells = [f"{round(value, 3):.10g}" for value in values]
    if layout["values"] == "register with dips":
        cells[40] = f"{values.iloc[39] - 0.4:.3f}" if values.iloc[39] > 1 else cells[40]
    return [cell.replace(".", ",") for cell in cells] if layout["separator"] == ";" else cells


def _stamps(starts, step, layout):
    if layout["time"] == "counted":
        return [[f"{t:%d.%m.%Y}", str((t - t.normalize()) // step + 1)] for t in starts]
    if layout["time"] == "range":
        return [[f"{t:%d.%m.%Y %H:%M} - {t + step:%d.%m.%Y %H:%M}"] for t in starts]
    times = starts + step if layout["stamp"] == "end" else starts
    if layout["time"] == "two cells":
        return [[f"{t:%d/%m/%Y}", f"{t:%H:%M}"] for t in times]
    return [[f"{t:%Y-%m-%d %H:%M}"] for t in times]


def _cluttered(headings, rows, cells, layout, word):
    clutter, mark = layout["clutter"], "," if layout["separator"] == ";" else "."
    before = [""] * (len(headings) - 2)

    def total(of):
        return f"{sum(float(cell.replace(',', '.')) for cell in of):.3f}".replace(".", mark)

    if clutter == "a word":
        rows[30][-1] = word()
    elif clutter == "day totals":
        days = pd.Series([row[1] for row in rows]).groupby([row[0][:10] for row in rows])
        rows += [[f"{day} 00:00", total(own), *before] for day, own in days if len(own) > 12]
    elif clutter == "another table":
        days = [[f"{day:%Y-%m-%d}", f"17{mark}5"] for day in pd.date_range(layout["first day"], periods=5)]
        headings = [word(), word(), "", *headings]
        rows = [[*(days[i] if i < 5 else ["", ""]), "", *row] for i, row in enumerate(rows)]
    if layout["time"] == "across":
        names = list(dict.fromkeys(row[1] for row in rows))
        stamps = [row[0] for row in rows if row[1] == names[0]]
        unit = headings[-1].partition(" ")[2].strip("()")
        return [[headings[1], word(), *stamps], *([n, unit, *(row[2] for row in rows if row[1] == n)] for n in names)]
    if layout["time"] == "titles":
        dated, day = [], ""
        for stamp, *values in rows:
            dated += [[f"{pd.Timestamp(stamp):%d/%m/%Y}"]] * (stamp[:10] != day) + [[stamp[11:], *values]]
            day = stamp[:10]
        rows = dated
    above = [[word(), word()], [word(), "17.02.2025"], []] * (clutter == "preamble")
    between = [[f"{word()} 0012345678"]] * (clutter == "title")
    return [*above, headings, *between, *rows, *[[word(), *before, total(cells)]] * (clutter == "total")]
