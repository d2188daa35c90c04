"""The keys that every scenario has."""

from typing import TYPE_CHECKING

from sunsize.config.base import Settings, key

if TYPE_CHECKING:
    from sunsize.components.pv.settings import PvArray

MOST_CASES_WITH_TIME_SERIES = 100


class Scenario(Settings):
    """The base of each study's settings. One instance is one case: its sweep has been expanded."""

    study: str = key("The study to run.")
    time_series: bool | None = key(
        f"Whether to keep step-by-step results. Left out, they are kept for up to {MOST_CASES_WITH_TIME_SERIES} cases, "
        "but not with `cases_from`.",
        default=None,
    )

    def pv_arrays(self) -> list["PvArray"]:
        """The arrays whose output at the scenario's `site` the study will ask for."""
        return []

    def rough_seconds(self) -> float:
        """A guess at one case's time on one core. It sets how many cases share a job, and a cluster's time limit."""
        return 1.0

    def rough_megabytes(self) -> int:
        """A guess at one case's peak memory, for a cluster's scheduler."""
        return 1000
