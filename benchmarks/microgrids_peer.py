"""Microgrids.py, the peer for hour-by-hour simulation."""

import microgrids
import numpy as np

from benchmarks.harness import best_seconds


def seconds_for_one_year(pv_per_kw: np.ndarray, load_kw: np.ndarray) -> float:
    no_generator = microgrids.DispatchableGenerator(0, 0, 0, 0, 0, 0, 1)
    battery = microgrids.Battery(81, 600, 0, 15, 3000, SoC_ini=0.1)
    panels = microgrids.Photovoltaic(39, pv_per_kw, 2800, 0, 25, derating_factor=1)
    system = microgrids.Microgrid(microgrids.Project(), load_kw, no_generator, battery, {"pv": panels})
    return best_seconds(lambda: microgrids.simulate(system), repeats=30)
