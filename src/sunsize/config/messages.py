"""Pydantic's errors, reworded to name the key and the fix."""

import json
import re
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sunsize.errors import suggest

_BOUNDS = {
    "greater_than": "more than",
    "greater_than_equal": "at least",
    "less_than": "less than",
    "less_than_equal": "at most",
}
_KINDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text; put it in quotes",
    "list": "a list, such as [a, b]",
    "tuple": "a list, such as [a, b]",
    "dict": "a group of `key: value` pairs",
    "model": "a group of `key: value` pairs",
}


def explain(error: ValidationError, given: Any, place: Sequence[str]) -> list[str]:
    """One sentence for each wrong key of `given`, which stands at `place` in the config."""
    sentences: dict[str, str] = {}
    wrong_kinds: dict[str, str] = {}
    for detail in error.errors():
        name = ".".join([*place, *_key_path(detail, given)])
        (wrong_kinds if detail["type"].endswith("_type") else sentences).setdefault(name, f"{name} {_problem(detail)}")
    # A key that takes one of several forms fails in each. The form that it nearly has says the most.
    for name, sentence in wrong_kinds.items():
        if not any(other.startswith(f"{name}.") for other in [*sentences, *wrong_kinds]):
            sentences.setdefault(name, sentence)
    return list(sentences.values())


def _key_path(detail: ErrorDetails, given: Any) -> list[str]:
    """The error's location without the labels that pydantic adds for the members of a union."""
    path = []
    location = detail["loc"]
    for position, part in enumerate(location):
        if (isinstance(given, dict) and part in given) or (isinstance(given, list) and isinstance(part, int)):
            given = given[part]  # type: ignore[index]
            path.append(str(part))
        elif detail["type"] == "missing" and position == len(location) - 1:
            path.append(str(part))
    context = detail.get("ctx", {})
    if detail["type"] == "mistake":
        path.append(context["key"])
    elif detail["type"].startswith("union_tag"):
        path.append(context["discriminator"].strip("'"))
    return path


def _problem(detail: ErrorDetails) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "mistake":
        return detail["msg"]
    if kind == "value_error":
        return str(context["error"])
    if kind in ("missing", "union_tag_not_found"):
        return "is missing. Add it."
    if kind == "union_tag_invalid":
        return (
            f'is "{context["tag"]}", which is not known. {suggest(context["tag"], _quoted(context["expected_tags"]))}'
        )
    shown = "empty" if value is None else json.dumps(value, ensure_ascii=False, default=str)[:80]
    if kind == "literal_error" and _quoted(context["expected"]):
        return f"is {shown}, which is not known. {suggest(str(value), _quoted(context['expected']))}"
    if kind in _BOUNDS:
        (bound,) = context.values()
        return f"is {shown}, but must be {_BOUNDS[kind]} {bound:g}.{_per_cent_hint(value, bound)}"
    if kind == "too_short":
        return f"has {context['actual_length']} entries, but needs at least {context['min_length']}."
    if expected := _KINDS.get(kind.partition("_")[0]):
        return f"is {shown}, but must be {expected}.{_number_hint(value) if kind.endswith('_parsing') else ''}"
    return f"is {shown}: {detail['msg']}."


def _quoted(listing: str) -> list[str]:
    return re.findall(r"'([^']*)'", listing)


def _per_cent_hint(value: Any, bound: float) -> str:
    looks_like_per_cent = 0 < bound <= 1 and isinstance(value, int | float) and 1 <= value <= 100 * bound
    return f" Shares are fractions: did you mean {value / 100:g}?" if looks_like_per_cent else ""


def _number_hint(value: Any) -> str:
    if per_cent := re.fullmatch(r"(\d+\.?\d*) *%", str(value)):
        return f" Shares are fractions: did you mean {float(per_cent[1]) / 100:g}?"
    if re.search(r"\d", str(value)):
        return " Write digits and a decimal point only: the key's name gives the unit."
    return ""
