"""The light that reaches a plane of panels: fixed or tracking, alone or in rows."""

from typing import NamedTuple

import numpy as np
import pvlib
from pvlib.bifacial.utils import vf_row_sky_2d_integ

from sunsize.components.pv.settings import PvArray
from sunsize.components.pv.sky import Sky

Angle = float | np.ndarray  # one for a fixed plane, and one for each lit row for a tracker


class Plane(NamedTuple):
    tilt_deg: Angle
    facing_sun: np.ndarray  # the cosine of the angle of incidence; 0 with the sun behind
    unshaded_w_m2: np.ndarray
    beam_w_m2: np.ndarray  # these three are after the shade of other rows
    sky_w_m2: np.ndarray
    ground_w_m2: np.ndarray

    @property
    def total_w_m2(self) -> np.ndarray:
        return self.beam_w_m2 + self.sky_w_m2 + self.ground_w_m2


def light_on(sky: Sky, array: PvArray, tilt_deg: float, azimuth_deg: float) -> Plane:
    """The light on panels of this tilt and azimuth, or on a tracker whose axis has them."""
    panel_tilt_deg, panel_azimuth_deg = _pointing(sky, array, tilt_deg, azimuth_deg)
    tilt, azimuth = np.radians(panel_tilt_deg), np.radians(panel_azimuth_deg)
    up, level = np.cos(tilt), np.sin(tilt)
    east, north = level * np.sin(azimuth), level * np.cos(azimuth)
    facing_sun = np.maximum(up * sky.sun_up + east * sky.sun_east + north * sky.sun_north, 0)

    sky_view = (1 + up) / 2
    diffuse, horizon_view = (
        (sky.hdkr, sky_view * np.sin(tilt / 2) ** 3) if array.model == "hdkr" else (sky.perez, level)
    )
    beam = sky.dni_w_m2 * facing_sun
    from_sky = np.maximum(diffuse.dome * sky_view + diffuse.halo * facing_sun + diffuse.horizon * horizon_view, 0)
    albedo = sky.albedo if array.albedo is None else array.albedo
    ground = sky.ghi_w_m2 * (albedo * (1 - sky_view))
    unshaded = beam + from_sky + ground

    if (gcr := array.row_gcr) is not None:
        # Rows cannot catch more of the beam than falls on the land that they stand on.
        sunlit = np.minimum(np.maximum(sky.sun_up, 0) / np.maximum(gcr * facing_sun, 1e-9), 1)
        beam = beam * sunlit
        from_sky = from_sky * vf_row_sky_2d_integ(panel_tilt_deg, gcr) / sky_view
        ground = albedo * _between_rows_w_m2(sky, facing_sun, up, gcr) * _ground_view(up, gcr)
    return Plane(panel_tilt_deg, facing_sun, unshaded, beam, from_sky, ground)


def _pointing(sky: Sky, array: PvArray, tilt_deg: float, azimuth_deg: float) -> tuple[Angle, Angle]:
    if array.tracking == "fixed":
        return tilt_deg, azimuth_deg
    if array.tracking == "dual_axis":
        return np.where(sky.sun_up > 0, sky.zenith_deg, 0), sky.azimuth_deg
    turned = pvlib.tracking.singleaxis(
        sky.zenith_deg, sky.azimuth_deg, tilt_deg, azimuth_deg, array.max_angle_deg, backtrack=True, gcr=array.row_gcr
    )
    return np.nan_to_num(turned["surface_tilt"], nan=tilt_deg), np.nan_to_num(
        turned["surface_azimuth"], nan=azimuth_deg
    )


def _between_rows_w_m2(sky: Sky, facing_sun: np.ndarray, up: Angle, gcr: float) -> np.ndarray:
    """The mean light on the ground: what the rows let through of the beam and of the sky."""
    beam = sky.dni_w_m2 * np.maximum(sky.sun_up - gcr * facing_sun, 0)
    sky_view = (np.sqrt(1 + gcr**2 + 2 * gcr * up) + np.sqrt(1 + gcr**2 - 2 * gcr * up)) / 2 - gcr
    return beam + sky.dhi_w_m2 * sky_view


def _ground_view(up: Angle, gcr: float) -> Angle:
    """The share of a row's view that is ground, by Hottel's crossed strings."""
    return (1 + gcr - np.sqrt(1 + gcr**2 + 2 * gcr * up)) / (2 * gcr)
