"""BDEW's standard load profiles, for a building without meter data."""

import pandas as pd

from sunsize.config.loads import StandardLoad
from sunsize.timeline.calendar import annual_kwh
from sunsize.timeline.series import TYPICAL_YEAR, Load


def standard_load(settings: StandardLoad) -> Load:
    from demandlib import bdew  # slow to import, and not needed for a file

    profile = {"residential": bdew.H25, "commercial": bdew.G25, "agricultural": bdew.L25}[settings.profile]
    index = pd.date_range(str(TYPICAL_YEAR), periods=365 * 96, freq="15min", name="time", unit="us")
    shape = pd.Series(profile(index).to_numpy(float), index, name="load_kw")
    return Load((shape * settings.annual_kwh / annual_kwh(shape)).to_frame(), typical=True, format="standard")
