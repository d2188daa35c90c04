"""The time steps of a model."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Steps:
    """Steps 0 to `count` - 1, in periods that each wrap round: one year, say, or 36 typical days."""

    count: int
    hours: float = 1.0
    per_period: int | None = None  # left out, all steps are one period

    def __post_init__(self) -> None:
        if self.count % (self.per_period or self.count):
            raise ValueError(f"{self.count} steps are not whole periods of {self.per_period}")

    @property
    def all(self) -> range:
        return range(self.count)

    @property
    def previous(self) -> list[int]:
        """The step before each step. A period's last step comes before its first."""
        return np.roll(np.arange(self.count).reshape(-1, self.per_period or self.count), 1, axis=1).ravel().tolist()
