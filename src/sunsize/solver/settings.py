"""The `solver` keys."""

from sunsize.config.base import SHARE, Settings, key


class SolverLimits(Settings):
    """When an optimisation stops."""

    gap: float = key("Stop once no answer can be better by more than this.", SHARE, default=0.01, ge=0, lt=1)
    time_limit_seconds: float = key("Stop after this long, and keep the best answer.", "s", default=600, gt=0)
