"""The charts that a study can ask for, and their form for plotly.js. Studies give data; the look is set here."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from sunsize.results.words import amount

Kind = Literal["line", "marked_line", "dashed", "steps", "points", "total", "bars", "area", "box"]

# Okabe and Ito's palette, which colour-blind readers can tell apart, and then four more.
_COLOURS = "#0072b2 #e69f00 #009e73 #cc79a7 #56b4e9 #d55e00 #555555 #b8a900 #6a3d9a #8c564b #a6761d #17becf".split()  # noqa: SIM905
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"type": "scatter", "mode": "lines", "line": {"width": 1.6}},
    "marked_line": {"type": "scatter", "mode": "lines+markers"},
    "dashed": {"type": "scatter", "mode": "lines", "line": {"dash": "dash"}},
    "steps": {"type": "scatter", "mode": "lines", "line": {"shape": "hv", "width": 1.6}},
    "points": {"type": "scatter", "mode": "markers", "marker": {"size": 10}},
    "total": {"type": "scatter", "mode": "lines", "line": {"width": 2, "color": "#1c2329"}},
    "bars": {"type": "bar"},
    "area": {"type": "scatter", "mode": "lines", "line": {"width": 0, "shape": "hv"}, "stackgroup": "areas"},
    "box": {
        "type": "box",
        "showlegend": False,
        "boxpoints": "all",  # with whole units the box alone often shrinks to a line
        "jitter": 0.7,
        "pointpos": 0,
        "marker": {"size": 4, "opacity": 0.6},
    },
}
_MOST_TICK_CHARACTERS = 24
_GAIN, _LOSS, _TOTAL = "#009e73", "#d55e00", "#0072b2"


@dataclass(frozen=True)
class Series:
    name: str
    x: Iterable[Any]  # numbers, times, or text for categories
    y: Iterable[Any]
    kind: Kind = "line"  # areas stack on each other
    y_range: tuple[Iterable[float], Iterable[float]] | None = None  # whiskers: the lowest and highest at each x


@dataclass(frozen=True)
class Chart:
    """Labels carry their unit."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""
    stacked: bool = False  # for bars
    log_y: bool = False
    date_format: str = ""  # of the ticks, in strftime's codes

    def figure(self) -> dict[str, Any]:
        layout = _layout(self.x_label, self.y_label)
        layout["barmode"] = "relative" if self.stacked else "group"
        layout["showlegend"] = len(self.series) > 1
        if self.log_y:
            layout["yaxis"] |= {"type": "log", "dtick": 1}
        if self.date_format:
            layout["xaxis"]["tickformat"] = self.date_format
        for series in self.series:
            layout["xaxis"] |= _category_axis(series.x, layout["xaxis"].get("tickvals", []))
        return {"data": [_trace(series) for series in self.series], "layout": layout}


@dataclass(frozen=True)
class HeatMap:
    title: str
    x_label: str
    y_label: str
    value_label: str
    values: pd.DataFrame  # its columns run along x, and its index along y
    note: str = ""
    date_format: str = ""

    def figure(self) -> dict[str, Any]:
        layout = _layout(self.x_label, self.y_label)
        layout["xaxis"] |= _category_axis(self.values.columns, [])
        layout["yaxis"] |= _category_axis(self.values.index, [])
        if self.date_format:
            layout["xaxis"]["tickformat"] = self.date_format
        trace = {
            "type": "heatmap",
            "x": _values(self.values.columns),
            "y": _values(self.values.index),
            "z": [_values(row) for row in self.values.to_numpy()],
            "colorscale": "Viridis",
            "colorbar": {"title": {"text": _text(self.value_label), "side": "right"}, "thickness": 12},
        }
        return {"data": [trace], "layout": layout}


@dataclass(frozen=True)
class Waterfall:
    """Parts that add up to a total, one under the other."""

    title: str
    value_label: str
    parts: Mapping[str, float]
    total: str
    note: str = ""
    is_cost: bool = False  # so that more is worse

    def figure(self) -> dict[str, Any]:
        values = [*self.parts.values(), sum(self.parts.values())]
        layout = _layout(self.value_label, "")
        layout["yaxis"] |= {"type": "category", "autorange": "reversed"}
        ends = [0.0, *pd.Series(values[:-1]).cumsum()]
        room = 0.4 * (max(ends) - min(ends))  # for the labels
        layout["xaxis"]["range"] = [min(ends) - room * (min(values) < 0), max(ends) + room]
        up, down = (_LOSS, _GAIN) if self.is_cost else (_GAIN, _LOSS)
        trace = {
            "type": "waterfall",
            "orientation": "h",
            "y": _values([*self.parts, self.total]),
            "x": _values(values),
            "measure": ["relative"] * len(self.parts) + ["total"],
            "text": list(map(amount, values)),
            "textposition": "outside",
            "cliponaxis": False,
            "hoverinfo": "none",
            "connector": {"line": {"width": 1, "color": "#999999"}},
            "increasing": {"marker": {"color": up}},
            "decreasing": {"marker": {"color": down}},
            "totals": {"marker": {"color": _TOTAL}},
        }
        return {"data": [trace], "layout": layout}


@dataclass(frozen=True)
class EnergyFlows:
    """A Sankey diagram of where electricity comes from and goes to, in kWh. What is not used is shown as `rest`."""

    sources: Mapping[str, float]
    uses: Mapping[str, float]
    period: str  # a sentence
    discharge_kwh: float = 0.0
    rest: str = "Battery losses"
    title: str = "Where the energy goes"

    @property
    def note(self) -> str:
        return self.period + f" Batteries deliver {amount(self.discharge_kwh)} kWh." * bool(self.discharge_kwh > 1e-6)

    def flows(self) -> list[tuple[str, float, bool]]:
        """The name and kWh of each that is large enough to draw, and whether it is a source."""
        sources, uses = (pd.Series(side, dtype=float).fillna(0) for side in (self.sources, self.uses))
        uses[self.rest] = sources.sum() - uses.sum()
        least = 5e-4 * sources.sum()
        return [(name, kwh, side is sources) for side in (sources, uses) for name, kwh in side.items() if kwh > least]

    def figure(self) -> dict[str, Any]:
        flows = self.flows()
        site = len(flows)
        colours = [_COLOURS[place % len(_COLOURS)] for place in range(site)]
        trace = {
            "type": "sankey",
            "arrangement": "fixed",
            "hoverinfo": "none",
            "textfont": {"color": "#1c2329", "shadow": "none"},
            "node": {
                "label": [*(f"{_text(name)}: {amount(kwh)} kWh" for name, kwh, _ in flows), ""],
                "color": [*colours, "#56616b"],
                "pad": 18,
                "thickness": 10,
                "line": {"width": 0},
            },
            "link": {
                "source": [place if is_source else site for place, (_, _, is_source) in enumerate(flows)],
                "target": [site if is_source else place for place, (_, _, is_source) in enumerate(flows)],
                "value": _values(kwh for _, kwh, _ in flows),
                "color": [_pale(colour) for colour in colours],
            },
        }
        return {"data": [trace], "layout": _layout("", "")}


Figure = Chart | HeatMap | Waterfall | EnergyFlows


def labelled(figure: dict[str, Any], label: Callable[[str], str]) -> dict[str, Any]:
    """The figure, with `label` applied to the titles of its axes and of its colour scale."""
    scales = [trace["colorbar"] for trace in figure["data"] if "colorbar" in trace]
    for scale in (figure["layout"]["xaxis"], figure["layout"]["yaxis"], *scales):
        scale["title"]["text"] = _text(label(html.unescape(scale["title"]["text"])))
    return figure


def _pale(colour: str) -> str:
    return "rgba({}, {}, {}, 0.3)".format(*bytes.fromhex(colour[1:]))


def series_by(table: pd.DataFrame, name: str, x: str, y: str, kind: Kind) -> list[Series]:
    """One series for each value of the column `name`, in their order in the table."""
    return [Series(str(value), rows[x], rows[y], kind) for value, rows in table.groupby(name, sort=False)]


def _layout(x_label: str, y_label: str) -> dict[str, Any]:
    def axis(label: str) -> dict[str, Any]:
        title = {"text": _text(label), "standoff": 8}
        return {"title": title, "automargin": True, "gridcolor": "#e8e8e8", "ticklabelstandoff": 5}

    return {
        "xaxis": axis(x_label),
        "yaxis": axis(y_label),
        "colorway": _COLOURS,
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "dragmode": False,  # so that a finger on a chart scrolls the page
    }


def _category_axis(values: Iterable[Any], known: list[str]) -> dict[str, Any]:
    """Text stays a category even where it looks like a number or a date, and long names are cut short."""
    names = list(dict.fromkeys(value for value in values if isinstance(value, str)))
    if not names:
        return {}
    names = list(dict.fromkeys([*map(html.unescape, known), *names]))
    half = _MOST_TICK_CHARACTERS // 2
    short = [name if len(name) <= _MOST_TICK_CHARACTERS else f"{name[:half]}…{name[1 - half :]}" for name in names]
    if short == names:
        return {"type": "category"}
    return {"type": "category", "tickvals": _values(names), "ticktext": _values(short)}


def _trace(series: Series) -> dict[str, Any]:
    trace = {"name": _text(series.name), "x": _values(series.x), "y": _values(series.y), **_STYLES[series.kind]}
    if series.y_range is not None:
        middle = pd.Series(list(series.y))
        low, high = (pd.Series(list(bound)) for bound in series.y_range)
        trace["error_y"] = {"array": _values(high - middle), "arrayminus": _values(middle - low), "thickness": 1}
    return trace


def _values(values: Iterable[Any]) -> list[Any]:
    return [_value(value) for value in values]


def _value(value: Any) -> Any:
    if isinstance(value, str):
        return _text(value)
    if pd.isna(value):
        return None
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}"
    return float(f"{value:.6g}")  # keeps the file small


def _text(text: str) -> str:
    """plotly.js reads a little HTML in its labels, and names come from users' files."""
    return html.escape(text, quote=False)
