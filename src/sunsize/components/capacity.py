"""The rule that `pv` and `battery` share: a size is fixed, or chosen in whole units, never both."""

from typing import Any

from sunsize.config.base import mistake


def check_whole_units(settings: Any, fixed_key: str, unit_key: str) -> None:
    if getattr(settings, fixed_key) is not None:
        for name in (unit_key, "min_units", "max_units", "unit_cost"):
            if settings.changed(name):
                raise mistake(name, f"cannot go with `{fixed_key}`, which fixes the size. Remove one of them.")
    elif getattr(settings, unit_key) is None:
        raise mistake(unit_key, f"is missing. This study buys whole units: give their size, or fix `{fixed_key}`.")
    elif settings.max_units is not None and settings.max_units < settings.min_units:
        raise mistake("max_units", f"is {settings.max_units}, but must be at least `min_units`, {settings.min_units}.")
