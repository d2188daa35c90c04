"""BDEW's standard load profiles, for a building without meter data."""

import pandas as pd

from sunsize.config.loads import StandardLoad
from sunsize.timeline.calendar import annual_kwh
from sunsize.timeline.series import Load, typical_times


def standard_load(settings: StandardLoad) -> Load:
    from demandlib import bdew  # slow to import, and not needed for a file

    profile = {"residential": bdew.H25, "commercial": bdew.G25, "agricultural": bdew.L25}[settings.profile]
    index = typical_times(steps_in_day=96)
    shape = pd.Series(profile(index).to_numpy(float), index, name="load_kw")
    table = (shape * settings.annual_kwh / annual_kwh(shape)).to_frame()
    return Load(table, typical=True, format="standard", estimated_from="a standard profile")
