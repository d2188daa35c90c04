"""Headings and labels as messages print them, and as users type them back."""

import re
from collections.abc import Sequence

from sunsize.inputs.delimited import plain_heading

_MOST_NAMED = 12
_LEAST_KEPT = 4
_NUMBER = re.compile(r"(?=(?:[a-z_-]*\d){6})[a-z0-9][a-z0-9_-]*", re.IGNORECASE)  # a word with six digits or more


def quoted(names: Sequence[str]) -> str:
    """Whole, as long headings may differ only at their ends, and in quotes, as they may hold commas."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f'"{name[:300]}"' for name in names[:_MOST_NAMED]) + more


def without_numbers(names: Sequence[str]) -> list[str]:
    """No more of a meter's or an account's number than tells the names apart, as they reach logs and results."""
    for kept in range(_LEAST_KEPT, 60):
        cut = [_NUMBER.sub(lambda found: _end_of(found[0], kept), name) for name in names]  # noqa: B023
        if len(set(cut)) == len(set(names)):
            return cut
    return list(names)


def _end_of(number: str, kept: int) -> str:
    return number if len(number) <= kept else f"…{number[-kept:]}"


def matching(typed: str, names: Sequence[str]) -> list[str]:
    """The names that `typed` fits best: whole, less a unit, with `…` for what a message left out, or by its end."""
    wanted = plain_heading(typed)
    pattern = ".*".join(map(re.escape, re.split(r"…|\.{3}", wanted.strip('"'))))
    plain = {name: plain_heading(name) for name in names}
    for form in (re.escape(wanted), pattern, f"{pattern} .*", f".*{pattern}", f".*{pattern}[\"']"):
        if found := [name for name in plain if re.fullmatch(form, plain[name])]:
            return found
    return []
