"""A case's keys, each with the unit and the meaning that its settings declare."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sunsize.config.base import MONEY, SHARE
from sunsize.config.dotted import leaves, shown
from sunsize.config.tariffs import InlineTariff
from sunsize.results.money import Money

_NO_ASSUMPTION = {"study", "time_series"}


@dataclass(frozen=True)
class Assumption:
    key: str
    value: Any
    unit: str = ""
    meaning: str = ""

    def text(self, money: Money) -> str:
        """The value with its unit."""
        if isinstance(self.value, bool) or not isinstance(self.value, int | float):
            return shown(self.value)
        if self.unit.startswith(SHARE):
            return f"{self.value * 100:.8g}%{self.unit.removeprefix(SHARE)}"
        unit = "" if self.unit == "ratio" else money.unit(self.unit)
        if self.value == 1 and unit.isalpha() and unit.islower() and len(unit) > 3:
            unit = unit.removesuffix("s")
        number = f"{self.value:,.10g}" if unit or self.unit == MONEY else shown(self.value)
        return f"{number}{' ' * (unit not in ('', '°'))}{unit}"


def assumption(settings: type[BaseModel], key: str, value: Any) -> Assumption:
    field = _field_at(settings, key.split("."))
    if field is None:
        return Assumption(key, value)
    extra = field.json_schema_extra
    return Assumption(key, value, str(extra["unit"]) if isinstance(extra, dict) else "", field.description or "")


def assumptions(settings: type[BaseModel], parameters: Mapping[str, Any]) -> Iterator[Assumption]:
    """All but the keys that are zero, off or empty by default, and were left so."""
    for key, value in leaves(dict(parameters)).items():
        field = _field_at(settings, key.split("."))
        if key not in _NO_ASSUMPTION and (value or field is None or field.default != value):
            yield assumption(settings, key, value)


def tariff_assumptions(name: str, given: Mapping[str, Any]) -> Iterator[Assumption]:
    """A tariff's keys as the config gives them, with a line for each period or charge."""
    for key, value in leaves(dict(given)).items():
        item = replace(assumption(InlineTariff, key, value), key=f"tariffs.{name}.{key}")
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield from (replace(item, key=f"{item.key}.{place}", value=part) for place, part in enumerate(value))
        elif key not in ("source", "base_url"):
            yield item


def _field_at(group: type[BaseModel], path: list[str]) -> FieldInfo | None:
    """The innermost key that is declared on a dotted path. The path may pass through a user's names or a list."""
    field = group.model_fields.get(path[0])
    if field is None or len(path) == 1:
        return field
    for inner, depth in _groups_in(field.annotation, 1):
        if depth < len(path) and (found := _field_at(inner, path[depth:])):
            unitless = not found.json_schema_extra and field.json_schema_extra
            return field if unitless else found
    return field


def _groups_in(annotation: Any, depth: int) -> Iterator[tuple[type[BaseModel], int]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation, depth
    for inner in get_args(annotation):
        yield from _groups_in(inner, depth + (get_origin(annotation) in (dict, list)))
