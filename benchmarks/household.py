"""A household's life and its search, beside SAM's Battery model, whose cells have voltage, heat and calendar ageing."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import yaml
from PySAM import Battery

from benchmarks.harness import ROOT, Figure, best_seconds, project, reference_data, run_workflow
from benchmarks.inputs import case_inputs
from sunsize.studies.household.lives import Design, Storage
from sunsize.studies.household.operation import LANES
from sunsize.studies.household.run import homes_of

_SELF_CONSUMPTION = 5  # among SAM's dispatch choices


def measure() -> Iterator[Figure]:
    config = _one_home_of_the_example()
    with project(config) as folder:
        home = homes_of(*case_inputs(config, folder))[0][-1]
    storage, design = Storage("powerwall", "shift_peak_shoulder"), Design(20, 1, 30, 180)
    sam_s = sam_seconds(home.pv_kw(design), home.load_kw.to_numpy(), home.ageing.pv_share)

    many = [design._replace(pv_units=count % 30 + 1) for count in range(LANES)]
    for name, designs, target in (("alone", [design], -math.inf), (f"in a batch of {LANES}", many, 2000)):
        ours_s = best_seconds(partial(home.lives, storage, designs), repeats=200) / len(designs)
        detail = f"({ours_s * 1e3:.2f} ms with its 240 bills; SAM {sam_s:.2f} s without, for a richer cell model)"
        yield Figure(f"One 20-year design, {name}, times as fast", sam_s / ours_s, detail, at_least=target)

    with project(config) as folder:
        usage = run_workflow(folder)
    name = "Search of 3 plans, 2 batteries, 4 modes, 30 panels and every degree"
    yield Figure(f"{name}, in SAM runs", usage.seconds / sam_s, f"({usage.seconds:.1f} s, whole workflow)", at_most=10)
    yield Figure("Its peak MB", usage.megabytes, at_most=1000)


def _one_home_of_the_example() -> dict[str, Any]:
    """The largest home, whose best design on each plan has a battery and so needs a perfect dispatch too."""
    config = yaml.safe_load((ROOT / "config/examples/every.yaml").read_text(encoding="utf-8"))
    scenario = config["scenarios"]["table_1"] | {"sweep": {}, "time_series": True}
    config |= {"scenarios": {"roof": scenario}, "loads": {scenario["load"]: config["loads"][scenario["load"]]}}
    config["tariffs"] = {name: config["tariffs"][name] for name in scenario["tariffs"]}
    for source in [config["sites"]["coast"]["weather"], *config["loads"].values(), *config["tariffs"].values()]:
        source["path"] = str(next(reference_data().rglob(source["path"].removeprefix("data/"))))
    return config


def sam_seconds(pv_kw: np.ndarray, load_kw: np.ndarray, pv_share: np.ndarray) -> float:
    """SAM's residential battery, of 12.5 kWh and 5 kW, on the same hours."""

    def run() -> None:
        model = Battery.default("CustomGenerationBatteryResidential")
        model.Lifetime.analysis_period = len(pv_share)
        model.BatteryDispatch.batt_dispatch_choice = _SELF_CONSUMPTION
        model.SystemOutput.gen = generation_kw
        model.Load.load = load_kw.tolist()
        model.execute()

    generation_kw = np.outer(pv_share, pv_kw).ravel().tolist()
    return best_seconds(run, repeats=2)
