"""A PV array in an optimisation."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from sunsize.solver.size import Size, is_given, sized
from sunsize.solver.steps import Steps


def pv_block(steps: Steps, output_per_kw: np.ndarray, kw: Size) -> Any:
    """An array of `kw`, of whose output `used_kw[t]` is used and the rest curtailed."""
    pv = pyo.Block(concrete=True)
    pv.kw = sized(kw)
    output = np.maximum(output_per_kw, 0.0).tolist()
    if not is_given(kw):
        pv.used_kw = pyo.Var(steps.all, bounds=lambda _, t: (0, None if output[t] else 0))
        sunny = [t for t in steps.all if output[t]]
        pv.within_output = pyo.Constraint(sunny, rule=lambda _, t: pv.used_kw[t] - output[t] * pv.kw <= 0)
    else:
        pv.used_kw = pyo.Var(steps.all, bounds=lambda _, t: (0, output[t] * kw))
    return pv
