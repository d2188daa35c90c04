"""From config files to checked settings and cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from sunsize.config.references import References
from sunsize.config.tariffs import mistakes_in_succession
from sunsize.config.yaml_file import read_yaml
from sunsize.errors import UserError, suggest
from sunsize.pipeline.cases import Case, Sweep
from sunsize.pipeline.declared import INPUT_SECTIONS, Input, checked_input
from sunsize.pipeline.portfolio import Portfolio, expand_table

SECTIONS = (*INPUT_SECTIONS, "scenarios")


@dataclass(frozen=True)
class Config:
    inputs: Mapping[str, Mapping[str, Input]]  # by section, then by name
    cases: Sequence[Case]
    currency: str | None = None  # a label for reports, which changes no number
    portfolios: Mapping[str, Portfolio] = field(default_factory=dict)  # by scenario
    folder: Path | None = None  # what paths are relative to, if not the working folder
    scratch: Any = None  # keeps the files that stand for data frames


def read_config(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Check one or more config files, later ones overriding earlier ones, and report every mistake at once."""
    content: dict[str, Any] = {}
    for layer in [*map(read_yaml, paths), overrides or {}]:
        content = _merged(content, layer)
    try:
        return parse_config(content)
    except UserError as error:
        source = ", ".join(map(str, paths)) or "config"
        raise UserError("\n".join(f"{source}: {line}" for line in str(error).splitlines())) from None


def parse_config(content: Mapping[str, Any]) -> Config:
    content = dict(content)
    currency = content.pop("currency", None)
    if currency is not None and not (isinstance(currency, str) and 0 < len(currency) <= 12):
        raise UserError(f"currency is {currency!r}, but must be a short label, such as USD or €.")
    for section, entries in content.items():
        if section not in SECTIONS:
            raise UserError(f"{section} is not a section of the config. {suggest(section, [*SECTIONS, 'currency'])}")
        if entries is not None and not isinstance(entries, dict):
            raise UserError(f"{section} must give each entry a name, as in `{section}: {{first: {{...}}}}`.")
    declared = {section: content.get(section) or {} for section in SECTIONS}
    mistakes: list[str] = []

    inputs: dict[str, dict[str, Input]] = {section: {} for section in INPUT_SECTIONS}
    for section in INPUT_SECTIONS:
        for name, given in declared[section].items():
            try:
                inputs[section][name] = checked_input(section, given, [section, name], References(declared))
            except UserError as error:
                mistakes.append(str(error))

    mistakes += mistakes_in_succession({name: entry.settings for name, entry in inputs["tariffs"].items()})
    mistakes += _loads_made_from_themselves(inputs["loads"])

    cases: list[Case] = []
    portfolios: dict[str, Portfolio] = {}
    for name, scenario in declared["scenarios"].items():
        try:
            sweep = Sweep.of(name, scenario)
            if scenario.get("cases_from") is None:
                cases += sweep.cases(declared)
                continue
            portfolios[name] = portfolio = expand_table(sweep, scenario["cases_from"], declared)
            cases += portfolio.cases
            for section, entries in portfolio.inputs.items():
                inputs[section] |= entries
        except UserError as error:
            mistakes.append(str(error))
    if mistakes:
        raise UserError("\n".join(mistakes))
    return Config(inputs, cases, currency, portfolios)


def _loads_made_from_themselves(loads: Mapping[str, Input]) -> list[str]:
    try:
        TopologicalSorter({name: load.uses.get("loads", ()) for name, load in loads.items()}).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        return [f"loads.{circle[0]} is made from itself: {' needs '.join(circle)}. Name another load in one of them."]
    return []


def _merged(base: Any, override: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(override, Mapping)):
        return override
    return {**base, **{name: _merged(base.get(name), value) for name, value in override.items()}}
