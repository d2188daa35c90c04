"""The off-grid search beside Microgrids.py."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import yaml

import sunsize
from benchmarks.harness import ROOT, Figure, best_seconds, reference_data, workflow_usage
from benchmarks.microgrids_peer import seconds_for_one_year
from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.battery.step import NO_POWER_LIMIT_KW, losses_of
from sunsize.pipeline.loading import parse_config
from sunsize.studies.offgrid.single_battery import LANES, count_outage_hours


def measure() -> Iterator[Figure]:
    config = yaml.safe_load((ROOT / "config/examples/vance.yaml").read_text(encoding="utf-8"))
    for source in [*(site["weather"] for site in config["sites"].values()), *config["loads"].values()]:
        source["path"] = str(next(reference_data().rglob(source["path"].removeprefix("data/"))))
    grid = config["scenarios"]["grid"]

    def with_one_case(**keys: Any) -> dict[str, Any]:
        return config | {"scenarios": {"one": grid | {"sweep": {}} | keys}}

    def run_one(**keys: Any) -> dict[str, Any]:
        parsed = parse_config(with_one_case(**keys))
        return sunsize.run_case(parsed, parsed.cases[0])

    year = run_one(homes=1, strategies=["isolated"], trials=2)["offgrid_dispatch"]
    run_one(trials=2)  # compiles the trading kernels
    pv_per_kw, load_kw = (year["pv_kw"] / 39).to_numpy(copy=True), year["load_kw"].to_numpy(copy=True)
    peer_s = seconds_for_one_year(pv_per_kw, load_kw)

    for name, limit_kw, target in (
        ("the paper's battery", NO_POWER_LIMIT_KW, 5000),
        ("with a kW limit", 5.0, -math.inf),
    ):
        designs = (np.linspace(15, 60, LANES), np.linspace(13.5, 135, LANES), np.full(LANES, limit_kw))
        kernel = partial(count_outage_hours, pv_per_kw, load_kw, *designs, 0.1, losses_of(BatteryLosses()))
        ours_s = best_seconds(kernel, repeats=500) / LANES
        detail = f"({ours_s / 8760 * 1e9:.2f} ns a step; Microgrids.py {peer_s * 1e3:.1f} ms a year)"
        yield Figure(f"Kernel, {name}, times as fast", peer_s / ours_s, detail, at_least=target)

    usage = workflow_usage(config | {"scenarios": {"grid": grid}})
    detail = f"({usage.seconds:.0f} s against {peer_s * 10_000:.0f} s)"
    yield Figure("80-case grid over 10,000 Microgrids.py years", usage.seconds / peer_s / 10_000, detail, at_most=1)

    for name, keys in (("as published", {}), ("default physics", {"as_published": False, "weather_model": "spells"})):
        small_s, large_s = (best_seconds(partial(run_one, homes=homes, **keys), repeats=1) for homes in (50, 500))
        yield Figure(f"500 homes over 50, {name}", large_s / small_s, f"({large_s:.1f} s, {small_s:.1f} s)", at_most=12)

    usage = workflow_usage(with_one_case(trials=1000, homes=50))
    yield Figure("Peak MB, 1,000 trials of 50 homes", usage.megabytes, f"({usage.seconds:.0f} s)", at_most=1000)
