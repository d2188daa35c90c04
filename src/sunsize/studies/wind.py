"""Wind as a study takes it: from the site's weather, or from a file."""

from pathlib import Path

import pandas as pd

from sunsize.components.wind.output import output_per_kw, warnings_about_wind
from sunsize.components.wind.settings import WindTurbines
from sunsize.config.table_keys import WindFileKeys
from sunsize.inputs.wind_file import read_wind_file
from sunsize.timeline.series import Weather


def wind_per_kw(turbines: WindTurbines, weather: Weather) -> tuple[pd.Series, list[str]]:
    """In kW for each rated kW, on the weather's calendar or the file's, and warnings."""
    if turbines.path is None:
        output = output_per_kw(turbines, weather) * (1 - turbines.losses)
        return output, list(warnings_about_wind(turbines, weather, output))
    keys = turbines.read_as or WindFileKeys()
    output, warnings = read_wind_file(Path(turbines.path), keys, weather.location.utc_offset_hours)
    return output * (1 - turbines.losses), warnings
