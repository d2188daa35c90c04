"""PV output for one rated kW."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from sunsize.components.pv.panel import (
    STANDARD_CELL_C,
    STANDARD_IRRADIANCE_W_M2,
    cell_temperature_c,
    dc_kw,
    low_light_efficiency,
    through_glass_w_m2,
)
from sunsize.components.pv.plane import Plane, light_on
from sunsize.components.pv.settings import DEFAULT_TILT_DEG, PvArray
from sunsize.components.pv.sky import Sky
from sunsize.timeline.series import Weather

_INVERTER_OWN_USE = 0.0047  # as a share of its rating, as in PVWatts 8


class PvSite:
    """The output of any number of arrays on one site's weather. The sun and the sky are worked out once."""

    _latest: ClassVar["PvSite | None"] = None

    def __init__(self, weather: Weather) -> None:
        self.weather = weather
        self.equator_deg = 180 if weather.location.latitude >= 0 else 0

    @classmethod
    def of(cls, weather: Weather) -> "PvSite":
        """The same site again for the same weather object, so that the cases of a job share their sky."""
        if cls._latest is None or cls._latest.weather is not weather:
            cls._latest = cls(weather)
        return cls._latest

    @cached_property
    def _sky(self) -> Sky:
        return Sky(self.weather)

    def output(self, array: PvArray) -> pd.Series:
        """kW per rated kW, for a model that follows the weather."""
        if array.derate is not None:
            return self.stages(array).iloc[:, -1].rename("pv_kw")
        panels_kw = sum(share * self._panels_kw(array, plane) for share, plane in self._planes(array))
        return pd.Series(self._with_night(_delivered_kw(array, panels_kw)), self.weather.table.index, name="pv_kw")

    def output_facing(self, array: PvArray, tilt_deg: float, azimuth_deg: float) -> np.ndarray:
        """The same for one plane turned another way, on the weather's rows."""
        plane = light_on(self._sky, array, tilt_deg, azimuth_deg)
        return self._with_night(_delivered_kw(array, self._panels_kw(array, plane)))

    def stages(self, array: PvArray) -> pd.DataFrame:
        """kW per rated kW after each gain or loss in turn, from the light on level ground to the output."""
        horizontal = self.weather.table["ghi_w_m2"] / STANDARD_IRRADIANCE_W_M2
        if array.derate is not None:  # Vance 2018, eq. 3.1
            ghi_w_m2 = self.weather.table["ghi_w_m2"].to_numpy()
            dim = horizontal * (low_light_efficiency(ghi_w_m2, array.technology) if array.technology else 1)
            return pd.DataFrame({"horizontal": horizontal, "low_light": dim, "derate": dim * array.derate})
        by_face = [(share, self._panel_stages(array, plane)) for share, plane in self._planes(array)]
        stages = {name: sum(share * face[name] for share, face in by_face) for name in by_face[0][1]}
        stages["dc_losses"] = stages["temperature"] * (1 - array.losses)
        if array.output == "ac":
            stages["inverter"] = _inverted_kw(array, stages["dc_losses"])
            stages["clipping"] = _delivered_kw(array, stages["temperature"])
        return pd.DataFrame({"horizontal": horizontal} | {name: self._with_night(kw) for name, kw in stages.items()})

    def _planes(self, array: PvArray) -> Sequence[tuple[float, Plane]]:
        """Each face's share of the rated kW, and its light."""
        usual_tilt_deg = DEFAULT_TILT_DEG if array.tracking == "fixed" else 0
        faces = [(face.share or 1, face.tilt_deg, face.azimuth_deg) for face in array.faces or ()]
        faces = faces or [(1, usual_tilt_deg if array.tilt_deg is None else array.tilt_deg, array.azimuth_deg)]
        total = sum(share for share, _, _ in faces)
        return [
            (share / total, light_on(self._sky, array, tilt, self.equator_deg if azimuth is None else azimuth))
            for share, tilt, azimuth in faces
        ]

    def _panels_kw(self, array: PvArray, plane: Plane) -> np.ndarray:
        cell_c = cell_temperature_c(array, self._sky, plane.total_w_m2)
        return dc_kw(array, self._sky, through_glass_w_m2(array, plane), cell_c)

    def _panel_stages(self, array: PvArray, plane: Plane) -> dict[str, np.ndarray]:
        absorbed_w_m2 = through_glass_w_m2(array, plane)
        return {
            "orientation": plane.unshaded_w_m2 / STANDARD_IRRADIANCE_W_M2,
            "row_shade": plane.total_w_m2 / STANDARD_IRRADIANCE_W_M2,
            "reflection": absorbed_w_m2 / STANDARD_IRRADIANCE_W_M2,
            "low_light": dc_kw(array, self._sky, absorbed_w_m2, STANDARD_CELL_C),
            "temperature": self._panels_kw(array, plane),
        }

    def _with_night(self, lit_kw: np.ndarray | float) -> np.ndarray:
        every_row = np.zeros(len(self.weather.table))
        every_row[self._sky.lit] = lit_kw
        return every_row


def pv_output(array: PvArray, weather: Weather) -> pd.Series:
    """kW per rated kW of one array."""
    return PvSite(weather).output(array)


def _delivered_kw(array: PvArray, panels_kw: np.ndarray | float) -> np.ndarray:
    wired_kw = np.asarray(panels_kw) * (1 - array.losses)
    if array.output == "dc":
        return wired_kw
    ac_kw = _inverted_kw(array, wired_kw)
    return ac_kw if array.model == "hdkr" else np.minimum(ac_kw, 1 / array.dc_ac_ratio)


def _inverted_kw(array: PvArray, wired_kw: np.ndarray | float) -> np.ndarray:
    """AC power before the inverter's limit. It has its nominal efficiency at full load, and less below."""
    ac_kw = np.asarray(wired_kw) * array.inverter_efficiency
    if array.model == "hdkr":  # Every, Li and Dorrell, eq. 2: one efficiency, and no limit
        return ac_kw
    running = np.maximum(ac_kw - _INVERTER_OWN_USE / array.dc_ac_ratio, 0) / (1 - _INVERTER_OWN_USE)
    return np.minimum(running, ac_kw)
