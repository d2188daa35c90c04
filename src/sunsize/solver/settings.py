"""The `solver` keys."""

from typing import Literal

from sunsize.config.base import SHARE, Settings, key


class SolverLimits(Settings):
    """How an optimisation is solved, and when it stops."""

    gap: float = key("Stop once no answer can be better by more than this.", SHARE, default=0.01, ge=0, lt=1)
    time_limit_seconds: float = key("Stop after this long, and keep the best answer.", "s", default=600, gt=0)
    method: Literal["fast", "plain"] = key(
        "`plain` gives the whole model to HiGHS as it stands: a slow check on the `fast` decomposition.", default="fast"
    )
