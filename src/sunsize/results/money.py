"""Money in the config's `currency`."""

import re
from dataclasses import dataclass

import pandas as pd

from sunsize.config.base import MONEY
from sunsize.results.words import amount

_IN_LABEL = re.compile(rf" \(({MONEY}(?:/[^)]*)?)\)")


@dataclass(frozen=True)
class Money:
    """A code follows its number, as a unit does, and a sign such as $ comes first. Without either, it stands alone."""

    currency: str | None = None

    def __call__(self, value: float) -> str:
        text = amount(value)
        if not self.currency or pd.isna(value):
            return text
        if self.currency[-1].isalpha() or self.currency[-1] == ".":
            return f"{text} {self.currency}"
        return f"{'-' * text.startswith('-')}{self.currency}{text.removeprefix('-')}"

    def unit(self, unit: str) -> str:
        """The unit of a key or column, such as `money/kWh`, for a reader."""
        if not unit.startswith(MONEY):
            return unit
        rest = unit.removeprefix(MONEY)
        return self.currency + rest if self.currency else rest.replace("/", "per ", 1)

    def label(self, text: str) -> str:
        """A heading or an axis's label, in which `(money)` or `(money/kWh)` stands for the currency."""
        return _IN_LABEL.sub(lambda found: f" ({unit})" if (unit := self.unit(found[1])) else "", text)
