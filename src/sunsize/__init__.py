"""Size solar and storage on real weather. The names exported here are the whole Python API."""

from sunsize.api import load_config, open_results, run_case
from sunsize.errors import UserError

__all__ = ["UserError", "load_config", "open_results", "run_case"]
