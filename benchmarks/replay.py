"""What `microgrid`'s default design saves in its replay, on cases that the controller was not tuned on."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import sunsize
from benchmarks.buildings import configs
from benchmarks.harness import Figure
from sunsize.pipeline.loading import parse_config

_SIZES = {"pv_kw": ("pv", "kw"), "battery_kwh": ("battery", "kwh"), "battery_kw": ("battery", "kw")}


def measure() -> Iterator[Figure]:
    shares = []
    for name, config in configs().items():
        start = time.process_time()
        design = _summary(config)
        seconds, planned = time.process_time() - start, _summary(config, sizing="plan")
        saved = design["replayed_baseline_bill"] - design["replayed_bill"]
        shares.append(saved / (saved + design["foresight_savings"] - design["savings"]))
        detail = (
            f"({', '.join(f'{design[size]:,.0f}' for size in _SIZES)}; saves {design['savings']:,.0f}, with foresight "
            f"{design['foresight_savings']:,.0f}; the plan's design promises {planned['savings']:,.0f} and makes "
            f"{planned['replayed_savings']:,.0f}; {seconds:.1f} s)"
        )
        yield Figure(f"{name}: share of foresight's bill savings", shares[-1], detail, at_least=0.8)
        nearby = max(_summary(config, **keys)["savings"] for keys in _neighbours(config, design))
        yield Figure(f"{name}: best design 20% away, over the default", nearby / design["savings"], at_most=1.05)
    yield Figure("Mean share of foresight's bill savings", float(np.mean(shares)), at_least=0.85)


def _neighbours(config: dict[str, Any], design: pd.Series) -> Iterator[dict[str, Any]]:
    for changed in _SIZES:
        for share in (0.8, 1.2):
            keys = {group: dict(config["scenarios"]["measured"][group]) for group in ("pv", "battery")}
            for column, (group, key) in _SIZES.items():
                keys[group][key] = float(design[column]) * (share if column == changed else 1)
            yield keys


def _summary(config: dict[str, Any], **keys: Any) -> pd.Series:
    parsed = parse_config(config | {"scenarios": {"measured": config["scenarios"]["measured"] | keys}})
    return sunsize.run_case(parsed, parsed.cases[0])["microgrid"].iloc[0]
