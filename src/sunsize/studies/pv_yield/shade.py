"""The power of a string under partial shade, from I-V curves (Ahsan 2022, §2.4).

The shade covers one module after another. A module is a number of strips in series, each evenly lit, which the shade's
edge crosses in turn. In silicon a strip is a column of cells. In thin film the edge cuts every long cell alike, so
the whole module is one strip.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pvlib

from sunsize.components.pv.modules import find_module
from sunsize.components.pv.panel import STANDARD_CELL_C, STANDARD_IRRADIANCE_W_M2, diode_parameters
from sunsize.components.pv.settings import Technology


class Build(NamedTuple):
    module: str  # in the CEC table
    strips: int
    bypass_diodes: int


BUILDS: dict[Technology, Build] = {
    "c_si": Build("Canadian Solar Inc. CS6K-275M", strips=6, bypass_diodes=3),
    "cdte": Build("First Solar_ Inc. FS-4115-3", strips=1, bypass_diodes=1),
}
BYPASS_DROP_V = 0.5
_CURRENTS = 1000  # puts the greatest power within 0.01%
_STEPS_PER_MODULE = 24


@cache
def shade_curve(technology: Technology, modules: int, shade_w_m2: float) -> tuple[np.ndarray, np.ndarray]:
    """Shaded shares of the string from none to all, and its power at each over that in full sun."""
    shares = np.linspace(0, 1, modules * _STEPS_PER_MODULE + 1)
    watts = np.array([string_power_w(BUILDS[technology], modules, share, shade_w_m2) for share in shares])
    return shares, watts / watts[0]


def string_power_w(build: Build, modules: int, shaded_share: float, shade_w_m2: float) -> float:
    """At the highest of the curve's peaks, which an inverter that scans the whole curve finds."""
    figures = find_module("cec", build.module).figures
    strips = modules * build.strips
    covered = np.clip(shaded_share * strips - np.arange(strips), 0, 1)
    levels_w_m2, level_of_strip = np.unique(
        STANDARD_IRRADIANCE_W_M2 * (1 - covered) + shade_w_m2 * covered, return_inverse=True
    )
    diode = diode_parameters(figures, levels_w_m2[:, None], STANDARD_CELL_C)
    current_a = np.unique(np.outer(diode[0], np.linspace(0, 1, _CURRENTS)))  # fine below each level's photocurrent
    strip_v = pvlib.pvsystem.v_from_i(current_a, *diode)[level_of_strip] / build.strips
    across_diode_v = strip_v.reshape(modules * build.bypass_diodes, -1, len(current_a)).sum(axis=1)
    return float((np.maximum(across_diode_v, -BYPASS_DROP_V).sum(axis=0) * current_a).max())
