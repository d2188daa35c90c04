"""The config reference, as Markdown, from the config's JSON schema."""

import json
import re
from collections.abc import Iterator
from typing import Any

from sunsize.config.base import Settings

_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_HEADINGS = "| Key | Values | Unit | Default | Meaning |\n|---|---|---|---|---|"
# Keys that many groups have are listed once, under a title for the class that declares them.
_SHARED = {
    "Scenario": "Every scenario",
    "PricedScenario": "Existing equipment and finance",
    **dict.fromkeys(("Equipment", "TaxTreatment"), "Price, life and incentives"),
    "Generation": "Production incentive",
    "WholeUnits": "Whole units",
    "PvArray": "PV array",
    "WindTurbines": "Wind turbine",
    "StorageCosts": "Storage prices",
    "Storage": "Energy and power",
    "BatteryLosses": "Storage losses",
    "Battery": "Battery fade",
    "GeneratorBasics": "Generator",
    "Generator": "Fuel and heat",
    "TrialSettings": "Monte Carlo trials",
    "SolverLimits": "Solver",
    "TariffTerms": "Tariff terms",
    "Priced": "Priced period",
    "RecordTerms": "Tariff record",
    "WeatherReading": "Weather file",
    "WeatherChecks": "Weather checks",
    "_Contents": "Load file",
    "TableKeys": "Time stamps",
    "SpellingKeys": "Dates and numbers",
}

Schema = dict[str, Any]


class ConfigPage:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._shared: dict[str, Schema] = {title: {} for title in _SHARED.values()}
        self._classes = {(kind.__name__, frozenset(kind.model_fields)): kind for kind in _subclasses(Settings)}

    def lines(self) -> Iterator[str]:
        yield "# Config reference\n"
        yield (
            "Each top-level section is optional and gives its entries by name. Unknown keys are refused. Shares are "
            "fractions, money is in any one currency, and paths are relative to the folder in which the run starts. "
            "A cost that is left out is zero. Keys that many groups have stand once, under "
            "[shared keys](#shared-keys).\n"
        )
        for section, content in self._schema["properties"].items():
            yield f"## `{section}`\n"
            if "description" in content:
                yield f"{content['description']}\n"
            for group in _groups(content.get("additionalProperties", {}), self._schema):
                yield from self._group(group, "")
        yield "## Shared keys\n"
        for _ in range(2):  # shared keys may have shared keys within them
            tables = {title: list(self._rows(keys, (), "", [])) for title, keys in self._shared.items()}
        for title, rows in tables.items():
            yield from (f"### {title}\n", _HEADINGS, *rows, "") if rows else ()

    def _group(self, group: Schema, prefix: str) -> Iterator[str]:
        kinds = [f"`{prefix}{name}: {key['const']}`" for name, key in group["properties"].items() if "const" in key]
        if kinds:
            yield f"### {', '.join(kinds)}\n"
        own, links = self._own_keys(group)
        yield f"{' '.join(group.get('description', '').split())}{links}\n"
        alternatives: list[tuple[Schema, str]] = []
        if rows := list(self._rows(own, group.get("required", ()), prefix, alternatives)):
            yield from (_HEADINGS, *rows, "")
        for alternative, inner_prefix in alternatives:
            yield from self._group(alternative, inner_prefix)

    def _own_keys(self, group: Schema) -> tuple[Schema, str]:
        """The keys that are not shared, and a sentence that leads to the others."""
        keys = {name: key for name, key in group["properties"].items() if "const" not in key}
        added = {"sweep", "cases_from"}  # the schema has these, but a case's settings do not
        kind, own, titles = self._classes[group["title"], frozenset(group["properties"].keys() - added)], {}, []
        for name, key in keys.items():
            declaring = (base.__name__ for base in kind.__mro__ if name in vars(base).get("__annotations__", ()))
            if title := _SHARED.get(next(declaring, "Scenario")):
                self._shared[title].setdefault(name, key | {"is_required": name in group.get("required", ())})
                titles.append(title)
            else:
                own[name] = key
        links = [f"[{title}](#{_anchor(title)})" for title in self._shared if title in titles]
        return own, f" It has the shared keys of: {'; '.join(links)}." if links else ""

    def _rows(self, keys: Schema, required: Any, prefix: str, alternatives: list[tuple[Schema, str]]) -> Iterator[str]:
        """A row for each key, inner keys included. Groups of which one is chosen go to `alternatives` instead."""
        for name, key in list(keys.items()):
            default = key.get("default")
            shown = "" if default is None or isinstance(default, dict) else f"`{json.dumps(default)}`".replace('"', "")
            shown = "required" if name in required or key.get("is_required") else shown
            meaning = key["description"]
            inner_rows: list[str] = []
            for suffix, inner in _inner_groups(key, self._schema):
                if "discriminator" in key:
                    alternatives.append((inner, f"{prefix}{name}{suffix}."))
                else:
                    own, links = self._own_keys(inner)
                    meaning += links
                    inner_rows += self._rows(own, inner.get("required", ()), f"{prefix}{name}{suffix}.", alternatives)
            yield f"| `{prefix}{name}` | {_values(key)} | {key.get('unit', '')} | {shown} | {meaning} |"
            yield from inner_rows


def _subclasses(kind: type[Settings]) -> Iterator[type[Settings]]:
    for subclass in kind.__subclasses__():
        yield from (subclass, *_subclasses(subclass))


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _forms(key: Schema) -> list[Schema]:
    forms = key.get("anyOf") or key.get("oneOf")
    return [inner for form in forms for inner in _forms(form)] if forms else [key]


def _groups(key: Schema, schema: Schema) -> list[Schema]:
    return [schema["$defs"][form["$ref"].rpartition("/")[2]] for form in _forms(key) if "$ref" in form]


def _inner_groups(key: Schema, schema: Schema) -> Iterator[tuple[str, Schema]]:
    yield from (("", group) for group in _groups(key, schema))
    for form in _forms(key):
        for container, suffix in (("items", "[]"), ("additionalProperties", ".NAME")):
            if isinstance(form.get(container), dict):
                yield from ((suffix + more, group) for more, group in _inner_groups(form[container], schema))


def _values(key: Schema) -> str:
    described = []
    for form in _forms(key):
        if "enum" in form or "const" in form:
            described.append(", ".join(f"`{choice}`" for choice in form.get("enum") or [form["const"]]))
        elif form.get("type") == "array":
            described.append(f"list of {_values(form['items'])}" if form.get("items") else "list")
        elif form.get("type") != "null":
            kind = form.get("type", "object").replace("string", "text").replace("object", "group")
            bounds = [f"{sign} {form[bound]:,.10g}" for bound, sign in _BOUNDS.items() if bound in form]
            described.append(" ".join([kind, *bounds]))
    return " or ".join(dict.fromkeys(described))
