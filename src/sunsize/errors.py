"""The error that a user can mend, and wording that its messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_MOST_NAMED = 12
_SERIOUS = "[serious] "
FAILURE_MARK = "Sunsize stopped: "  # starts the message of a job that fails
ESTIMATED_LOAD = "The load is estimated from"  # starts a note that also goes into the answer's own sentences


class UserError(ValueError):
    """A mistake in a config or an input file. The message names the place and the fix, and needs no traceback."""


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(name[:60] for name in names[:_MOST_NAMED]) + more


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or all of them when none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = get_close_matches(wrong.lower(), by_lower_case, n=1)
    if near:
        return f"Did you mean `{by_lower_case[near[0]]}`?"
    return f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "There are none."


def serious(warning: str) -> str:
    """Mark a warning as one that may make the answer wrong. The mark is in the text, so that it travels with it."""
    return _SERIOUS + warning


def is_serious(warning: str) -> bool:
    return _SERIOUS in warning


def warning_row(warning: str) -> dict[str, str]:
    """A warning's columns in the `warnings` table."""
    return {"message": warning.replace(_SERIOUS, ""), "severity": "serious" if is_serious(warning) else "note"}
