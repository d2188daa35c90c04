"""The `finance` keys."""

from sunsize.config.base import SHARE, Settings, key


class Finance(Settings):
    """The period and the rate at which later money is counted."""

    years: int = key("The period over which costs are counted.", "years", default=20, ge=1, le=100)
    discount_rate: float = key("Yearly discount rate, net of inflation.", SHARE, default=0.05, ge=0, lt=1)
