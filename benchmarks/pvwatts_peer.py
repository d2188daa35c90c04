"""PySAM's Pvwattsv8, the peer for PV output."""

from pathlib import Path
from typing import Any

import numpy as np
import PySAM.Pvwattsv8 as Pvwatts

_OPEN_ROWS, _ROOF, _BACKTRACKING, _DUAL_AXIS = 0, 1, 3, 4

# Each array as Sunsize's `pv` keys and as PVWatts' own.
ARRAYS: dict[str, tuple[dict[str, Any], dict[str, float]]] = {
    "south roof": ({"tilt_deg": 20}, {"array_type": _ROOF, "tilt": 20}),
    "steep east roof": ({"tilt_deg": 60, "azimuth_deg": 90}, {"array_type": _ROOF, "tilt": 60, "azimuth": 90}),
    "steep west roof": ({"tilt_deg": 60, "azimuth_deg": 270}, {"array_type": _ROOF, "tilt": 60, "azimuth": 270}),
    "fixed rows": ({"tilt_deg": 30, "gcr": 0.4}, {"array_type": _OPEN_ROWS, "tilt": 30, "gcr": 0.4}),
    "dense fixed rows": ({"tilt_deg": 25, "gcr": 0.6}, {"array_type": _OPEN_ROWS, "tilt": 25, "gcr": 0.6}),
    "single axis": ({"tracking": "single_axis"}, {"array_type": _BACKTRACKING, "tilt": 0, "gcr": 0.3}),
    "dense single axis": (
        {"tracking": "single_axis", "gcr": 0.602, "max_angle_deg": 40},
        {"array_type": _BACKTRACKING, "tilt": 0, "gcr": 0.602, "rotlim": 40},
    ),
    "dual axis": ({"tracking": "dual_axis"}, {"array_type": _DUAL_AXIS, "tilt": 0}),
}
_RATED_KW = 1000  # so many rows that the unshaded first one does not count


def pvwatts_monthly_kwh_per_kw(weather_file: Path, design: dict[str, float]) -> np.ndarray:
    sam = Pvwatts.default("PVWattsNone")
    sam.SolarResource.solar_resource_file = str(weather_file)
    usual = {"system_capacity": _RATED_KW, "azimuth": 180, "dc_ac_ratio": 1.15, "losses": 14.08, "inv_eff": 96}
    sam.SystemDesign.assign(usual | design)
    sam.execute()
    return np.array(sam.Outputs.ac_monthly) / _RATED_KW
