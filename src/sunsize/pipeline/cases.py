"""Expanding a scenario's sweep into cases."""

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from sunsize.config.base import fingerprint
from sunsize.config.messages import explain
from sunsize.config.references import References
from sunsize.config.scenario import Scenario
from sunsize.errors import UserError, suggest
from sunsize.studies.registry import STUDIES

MOST_CASES = 100_000


@dataclass(frozen=True)
class Case:
    """One scenario with one value for each swept key."""

    scenario: str
    case_id: str
    settings: Scenario
    swept_keys: tuple[str, ...]
    uses: Mapping[str, list[str]]  # names under "sites", "loads" and "tariffs", and paths under "files"

    @property
    def parameters(self) -> dict[str, Any]:
        """The scenario's keys as in the config, with the defaults filled in."""
        return self.settings.model_dump(mode="json")


def expand(name: str, scenario: Any, declared: Mapping[str, Collection[str]]) -> list[Case]:
    """Every case of a scenario, each checked against its study's settings."""
    place = f"scenarios.{name}"
    if not isinstance(scenario, dict):
        raise UserError(f"{place} must be a group of keys, starting with `study`.")
    study = scenario.get("study")
    if not isinstance(study, str) or study not in STUDIES:
        problem = "is missing" if study is None else f'is "{study}", which is not known'
        raise UserError(f"{place}.study {problem}. {suggest(str(study), STUDIES)}")
    settings_type = STUDIES[study].settings
    sweep = _checked_sweep(scenario.get("sweep") or {}, place)
    fixed = {key: value for key, value in scenario.items() if key != "sweep"}

    cases: dict[str, Case] = {}
    for values in itertools.product(*sweep.values()):
        given = fixed
        for dotted_key, value in zip(sweep, values, strict=True):
            given = _with_value(given, dotted_key.split("."), value, f"{place}.sweep.{dotted_key}")
        references = References(declared)
        try:
            settings = settings_type.model_validate(given, context=references)
        except ValidationError as error:
            swept = dict(zip(sweep, values, strict=True))
            raise UserError("\n".join(explain(error, given, [place])) + in_case_with(swept)) from None
        identity = settings.as_given()
        identity.pop("time_series", None)  # it changes what is kept, not the answer
        case_id = fingerprint([name, identity])
        cases.setdefault(case_id, Case(name, case_id, settings, tuple(sweep), references.used))
    return list(cases.values())


def in_case_with(swept: Mapping[str, Any]) -> str:
    """The end of a message about one case of a sweep."""
    values = ", ".join(f"{key} = {value}" for key, value in swept.items())
    return f" (In the sweep's case with {values}.)" if values else ""


def _checked_sweep(sweep: Any, place: str) -> dict[str, list[Any]]:
    if not isinstance(sweep, dict):
        raise UserError(f"{place}.sweep must give a list for each key, such as `homes: [2, 5]`.")
    for dotted_key, values in sweep.items():
        if dotted_key == "study":
            raise UserError(f"{place}.sweep.study cannot be swept. Write one scenario for each study.")
        if not isinstance(values, list) or not values:
            raise UserError(
                f"{place}.sweep.{dotted_key} must be a list with at least one value. "
                "Name an inner key by its dotted path, such as `battery.unit_cost: [8100, 4000]`."
            )
    size = math.prod(len(values) for values in sweep.values())
    if size > MOST_CASES:
        raise UserError(f"{place}.sweep makes {size:,} cases, and the limit is {MOST_CASES:,}. Shorten its lists.")
    # Sorted, so that a group is set before a key inside it and the order in the file changes nothing.
    return dict(sorted(sweep.items()))


def _with_value(group: Any, path: list[str], value: Any, place: str) -> Any:
    """A copy of `group` with `value` at `path`."""
    if not path:
        return value
    first, *rest = path
    if isinstance(group, list) and first.isdigit() and int(first) < len(group):
        return [_with_value(item, rest, value, place) if i == int(first) else item for i, item in enumerate(group)]
    if group is not None and not isinstance(group, dict):
        raise UserError(f"{place} cannot be set: {group!r} has no key `{first}`.")
    group = group or {}
    return {**group, first: _with_value(group.get(first), rest, value, place)}
