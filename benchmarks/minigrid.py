"""The `minigrid` study beside Microgrids.py, on Ouessant. Times are CPU time."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import microgrids
import pandas as pd

import sunsize
from benchmarks.harness import Figure, reference_data, workflow_usage
from benchmarks.ouessant import FILE, Ouessant
from sunsize.pipeline.loading import parse_config
from sunsize.studies.minigrid import run as study

_ANY_GENERATOR = {"kw": None, "dispatch": "best", "min_load": 0.3, "idle_litres_per_kw_hour": 0.03}


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _study_and_case_seconds(config: dict[str, Any]) -> tuple[float, float]:
    marks, run = [], study.run

    def timed(*arguments: Any) -> Any:
        start, outcome = time.process_time(), run(*arguments)
        marks.append(time.process_time() - start)
        return outcome

    with patch.object(study, "run", timed):
        whole_s = _seconds(lambda: _kinds(config))
    return marks[0], whole_s


def _kinds(config: dict[str, Any]) -> pd.DataFrame:
    parsed = parse_config(config)
    return sunsize.run_case(parsed, parsed.cases[0])["minigrid_kinds"].set_index("kind")


def measure() -> Iterator[Figure]:
    island = Ouessant(reference_data() / FILE)
    with TemporaryDirectory() as name:
        yield from _agreement(island, Path(name))
        yield from _speed(island, Path(name))


def _agreement(island: Ouessant, folder: Path) -> Iterator[Figure]:
    chosen = _kinds(island.config(folder))
    for wind_kw, kind in ((0, "hybrid"), (900, "with_wind")):
        running, costs = microgrids.simulate(island.peer(3000, 5000, wind_kw))
        ours = _kinds(island.config(folder, pv={"kw": 3000}, battery={"kwh": 5000}, wind={"kw": wind_kw})).iloc[0]
        for column, theirs, most in (
            ("fuel_litres", running.gen_fuel, 0.1),
            ("generator_hours", running.gen_hours, 0.1),
            ("net_present_cost", costs.npc, 1),
        ):
            detail = f"({ours[column]:,.0f} against {theirs:,.0f})"
            yield Figure(f"{kind}, {column}, % off", abs(ours[column] / theirs - 1) * 100, detail, at_most=most)
        sizes = chosen.loc[kind, ["pv_kw", "battery_kwh", "wind_kw"]].tolist()
        cost, best = island.peer_cost(sizes), island.peer_best_cost(wind_kw > 0)
        detail = f"({sizes}: {cost:,.0f} against {best:,.0f})"
        yield Figure(f"{kind}, % above the peer's best", (cost / best - 1) * 100, detail, at_most=0.5)


def _speed(island: Ouessant, folder: Path) -> Iterator[Figure]:
    system = island.peer(3000, 5000, 900)
    peer_s = min(_seconds(lambda: microgrids.simulate(system)) for _ in range(30))
    common: dict[str, Any] = {"generator": _ANY_GENERATOR, "max_unserved_share": 0.001}
    one_year = island.config(folder, **common)
    growth = island.config(
        folder,
        **common,
        weather_model="spells",
        trials=100,
        finance={"load_growth": 0.02},
        pv={"degradation": 0.005},
        battery={"calendar_fade": 0.015},
    )
    for name, config, repeats, most in (("One year", one_year, 3, 100), ("100 trials of 25 years", growth, 1, 2000)):
        seconds, whole_s = min(_study_and_case_seconds(config) for _ in range(repeats))
        detail = f"({seconds:.1f} s, or {whole_s:.1f} s with reading and writing; Microgrids.py {peer_s * 1e3:.1f} ms)"
        yield Figure(f"{name}, in Microgrids.py simulations", seconds / peer_s, detail, at_most=most)
    yield Figure("Peak MB, 100 trials of 25 years", workflow_usage(growth, cores=1).megabytes, at_most=1000)
