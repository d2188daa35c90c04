"""What the studies' keys need of the controller, without its kernels."""

FORECAST_ERROR = 0.15  # of the sun forecast, over the clear-sky output
