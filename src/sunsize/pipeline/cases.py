"""Expanding a scenario's sweep into cases."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from sunsize.config.base import fingerprint, sorted_json
from sunsize.config.dotted import shown, value_at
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
    name: str | None = None  # of its row in `cases_from`

    @property
    def parameters(self) -> dict[str, Any]:
        """The scenario's keys as in the config, with the defaults filled in."""
        return self.settings.model_dump(mode="json")

    @property
    def site(self) -> str:
        return getattr(self.settings, "site", None) or ""

    @cached_property
    def arrays(self) -> dict[str, dict[str, Any]]:
        """The keys of each PV array whose profile it needs, by their fingerprint."""
        return {fingerprint(given): given for given in (array.as_given() for array in self.settings.pv_arrays())}


@dataclass(frozen=True)
class Sweep:
    """A scenario's fixed keys, and the values of those that it sweeps."""

    scenario: str
    fixed: dict[str, Any]
    values: dict[str, list[Any]]

    @classmethod
    def of(cls, name: str, scenario: Any) -> "Sweep":
        place = f"scenarios.{name}"
        if not isinstance(scenario, dict):
            raise UserError(f"{place} must be a group of keys, starting with `study`.")
        study = scenario.get("study")
        if not isinstance(study, str) or study not in STUDIES:
            problem = "is missing" if study is None else f'is "{study}", which is not known'
            raise UserError(f"{place}.study {problem}. {suggest(str(study), STUDIES)}")
        fixed = {key: value for key, value in scenario.items() if key not in ("sweep", "cases_from")}
        return cls(name, fixed, _checked_sweep(scenario.get("sweep") or {}, place))

    @property
    def place(self) -> str:
        return f"scenarios.{self.scenario}"

    @property
    def size(self) -> int:
        return math.prod(map(len, self.values.values()))

    @property
    def settings_type(self) -> type[Scenario]:
        return STUDIES[self.fixed["study"]].settings

    def cases(self, declared: Mapping[str, Collection[str]], row_name: str | None = None) -> list[Case]:
        """Every case, each checked against its study's settings."""
        cases: dict[str, Case] = {}
        for values in itertools.product(*self.values.values()):
            given, swept = self.fixed, dict(zip(self.values, values, strict=True))
            for dotted_key, value in swept.items():
                given = with_value(given, dotted_key.split("."), value, f"{self.place}.sweep.{dotted_key}")
            references = References(declared)
            try:
                settings = self.settings_type.model_validate(given, context=references)
            except ValidationError as error:
                mistakes = explain(error, given, [self.place] if row_name is None else [])
                raise UserError("\n".join(mistakes) + in_case_with(swept)) from None
            identity = settings.as_given()
            identity.pop("time_series", None)  # it changes what is kept, not the answer
            case_id = fingerprint([self.scenario, identity, *filter(None, [row_name])])
            cases.setdefault(case_id, Case(self.scenario, case_id, settings, tuple(swept), references.used, row_name))
        return list(cases.values())


def case_row(
    scenario: str, swept_keys: Sequence[str], case: Mapping[str, Any], status: str, message: str | None
) -> dict[str, Any]:
    """A row of `cases`, for a case as its job has it."""
    swept = {key: value_at(case["parameters"], key) for key in swept_keys}
    values = (f"{key} = {value if isinstance(value, str) else sorted_json(value)}" for key, value in swept.items())
    return {
        "scenario": scenario,
        "case_id": case["case_id"],
        "study": case["parameters"]["study"],
        "parameters": sorted_json(case["parameters"]),
        "status": status,
        "message": message,
        "case_name": case.get("name") or ", ".join([scenario, *values]),
    }


def in_case_with(swept: Mapping[str, Any]) -> str:
    """The end of a message about one case of a sweep."""
    values = ", ".join(
        f"{key} = {shown(value) if isinstance(value, list | dict) else value}" for key, value in swept.items()
    )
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


def with_value(group: Any, path: list[str], value: Any, place: str) -> Any:
    """A copy of `group` with `value` at `path`."""
    if not path:
        return value
    first, *rest = path
    if isinstance(group, list) and first.isdigit() and int(first) < len(group):
        return [with_value(item, rest, value, place) if i == int(first) else item for i, item in enumerate(group)]
    if group is not None and not isinstance(group, dict):
        raise UserError(f"{place} cannot be set: {shown(group)} has no key `{first}`.")
    group = group or {}
    return {**group, first: with_value(group.get(first), rest, value, place)}
