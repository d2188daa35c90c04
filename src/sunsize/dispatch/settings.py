"""What the studies' keys need of the controller, without its kernels."""

from typing import Any

from sunsize.config.base import SHARE, key

FORECAST_ERROR = 0.15  # of the sun forecast, over the clear-sky output


def forecast_error_key() -> Any:
    description = "The standard error of the controller's forecast of the sun, over the clear-sky output."
    return key(description, SHARE, default=FORECAST_ERROR, ge=0, le=1)
