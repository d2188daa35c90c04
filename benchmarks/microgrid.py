"""Microgrid sizing beside PyPSA, on the OpenEI hotel with the Los Angeles year. Everything runs on one core."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import yaml

import sunsize
from benchmarks.harness import ROOT, Figure, Usage, best_seconds, project, reference_data, run_workflow
from benchmarks.pypsa_microgrid import least_cost
from sunsize.components.pv.output import pv_output
from sunsize.components.pv.settings import PvArray
from sunsize.config.loads import LoadKeys
from sunsize.config.tariffs import InlineTariff
from sunsize.config.weather_reading import WeatherReading
from sunsize.dispatch.controller import Controller, Storage
from sunsize.inputs.loads.read import read_load
from sunsize.inputs.tariffs.inline import inline_tariff
from sunsize.inputs.weather.read import read_weather
from sunsize.studies.microgrid.clouds import clouds_of
from sunsize.studies.microgrid.settings import CloudCover
from sunsize.tariffs.billing import bill
from sunsize.tariffs.schedule import lay_out
from sunsize.timeline.calendar import HOUR, at_step, laid_on
from sunsize.timeline.series import Weather

_PV_PRICES = (1500, 3000)
_BATTERY_PRICES = (100, 200, 300, 400)
_PEER_CASES = ((1500, 100), (1500, 400), (3000, 300))  # three of the eight, to keep the run short


def measure() -> Iterator[Figure]:
    config = yaml.safe_load((ROOT / "config/examples/schittekatte.yaml").read_text(encoding="utf-8"))
    site, load, scenarios = config["sites"]["los_angeles"], config["loads"]["hotel"], config["scenarios"]
    for source in (site["weather"], load):
        source["path"] = str(next(reference_data().rglob(source["path"].removeprefix("data/"))))
    config |= {"loads": {"hotel": load}, "tariffs": {"e19": config["tariffs"]["e19"]}}
    weather = read_weather([Path(site["weather"]["path"])], WeatherReading())
    weather = replace(weather, location=replace(weather.location, timezone=site["timezone"]))
    yield from _estimates(weather)

    battery = scenarios["hotel"]["sweep"]["battery"][1]
    hourly = scenarios["hotel"] | {
        "resolution": "hourly",
        "time_series": True,
        "battery": battery,
        "gas": {"price_per_kwh": 0},
        "finance": {"discount_rate": 0.05},
        "sweep": {"pv.cost_per_kw": list(_PV_PRICES), "battery.cost_per_kwh": list(_BATTERY_PRICES)},
    }
    usage, rows = _run(config, hourly)
    peer_s, peer_costs = _peer(config, hourly, weather)
    ours = rows.set_index(["pv_cost_per_kw", "battery_cost_per_kwh"]).loc[list(_PEER_CASES), "annual_cost"]
    yield Figure("Hourly optimum off PyPSA's, %", abs(ours / peer_costs - 1).max() * 100, at_most=0.02)
    detail = f"({usage.seconds:.0f} s; PyPSA {peer_s:.1f} s a case)"
    yield Figure("Eight hourly cases over PyPSA's eight", usage.seconds / peer_s / 8, detail, at_most=0.5)

    default = {key: value for key, value in hourly.items() if key not in ("resolution", "sizing", "sweep")}
    usage, _ = _run(config, default)
    detail = f"({usage.seconds:.0f} s)"
    yield Figure("A default case, sized by replay, in PyPSA solves", usage.seconds / peer_s, detail, at_most=2)
    seconds = _replay_seconds(config, weather)
    yield Figure("A year's replay at 15 minutes, in PyPSA solves", seconds / peer_s, f"({seconds:.3f} s)", at_most=0.1)
    yield _noisy(config, hourly, weather)

    usage, rows = _run(config, scenarios["hotel"])
    yield Figure(
        f"{len(rows)} typical-day cases, in PyPSA solves", usage.seconds / peer_s, f"({usage.seconds:.0f} s)", at_most=6
    )

    one_case = {"battery": battery, "clouds": {"confidence": 0.9}, "solver": {"gap": 0.01}, "sweep": {}}
    usage, rows = _run(config, scenarios["hotel_generators"] | one_case)
    yield Figure("14 generator types, in PyPSA solves", usage.seconds / peer_s, f"({usage.seconds:.0f} s)", at_most=12)
    yield Figure("14 generator types, proven gap, %", rows["mip_gap"].item() * 100, at_most=1)
    yield Figure("14 generator types, peak MB", usage.megabytes, at_most=2000)


def _replay_seconds(config: dict[str, Any], weather: Weather) -> float:
    """With the forecasts and the bill."""
    load_kw = at_step(read_load(Path(config["loads"]["hotel"]["path"]), LoadKeys()).kw, HOUR / 4)
    pv_kw = 800 * laid_on(pv_output(PvArray(), weather), load_kw.index, "PV").to_numpy()
    schedule = lay_out(inline_tariff(InlineTariff(**config["tariffs"]["e19"])), load_kw.index, weather.location)

    def replay() -> float:
        run = Controller(schedule, load_kw.to_numpy()).run(pv_kw, Storage(1500, 350))
        return bill(schedule, run.import_kw, run.export_kw).yearly

    return best_seconds(replay)


def _noisy(config: dict[str, Any], hourly: dict[str, Any], weather: Weather) -> Figure:
    """The hotel's shape at 900 MWh, with 20% of noise in each hour, and a battery of exactly three hours."""
    load_kw = read_load(Path(config["loads"]["hotel"]["path"]), LoadKeys()).kw
    load_kw = load_kw * np.random.default_rng(0).lognormal(0, 0.2, len(load_kw))
    scenario = hourly | {"battery": hourly["battery"] | {"min_hours": 3, "max_hours": 3, "life_years": 12}}
    with TemporaryDirectory() as folder:
        (load_kw * 900_000 / load_kw.sum()).to_csv(path := Path(folder, "noisy.csv"))
        config = config | {"loads": {"hotel": {"source": "file", "path": str(path)}}}
        (usage, _), (peer_s, _) = _run(config, scenario), _peer(config, scenario, weather)
    detail = f"({usage.seconds:.0f} s; PyPSA {peer_s:.1f} s a case)"
    return Figure("Eight noisy hourly cases over PyPSA's eight", usage.seconds / peer_s / 8, detail, at_most=0.5)


def _run(config: dict[str, Any], scenario: dict[str, Any]) -> tuple[Usage, pd.DataFrame]:
    with project(config | {"scenarios": {"measured": scenario}}) as folder:
        usage = run_workflow(folder, cores=1)
        with sunsize.open_results(folder / "results/results.duckdb") as database:
            return usage, database.execute("FROM microgrid").df()


def _peer(config: dict[str, Any], scenario: dict[str, Any], weather: Weather) -> tuple[float, np.ndarray]:
    """PyPSA's mean time for a case, without its import or the reading of files, and its costs."""
    import pypsa  # noqa: F401

    load_kw = read_load(Path(config["loads"]["hotel"]["path"]), LoadKeys()).kw
    array = PvArray.model_validate({key: it for key, it in scenario["pv"].items() if key in PvArray.model_fields})
    pv_per_kw = laid_on(pv_output(array, weather), load_kw.index, "PV").to_numpy()
    schedule = lay_out(inline_tariff(InlineTariff(**config["tariffs"]["e19"])), load_kw.index, weather.location)
    charges = [
        (charge.tiers[0].price * scale[month], applies & (schedule.month == month))
        for charge, applies, scale in zip(
            schedule.tariff.demand_charges, schedule.in_demand, schedule.demand_scale, strict=True
        )
        for month in np.flatnonzero(scale)
    ]
    start, costs = time.perf_counter(), []
    for pv_price, battery_price in _PEER_CASES:
        pv, battery = scenario["pv"] | {"cost_per_kw": pv_price}, scenario["battery"] | {"cost_per_kwh": battery_price}
        case = scenario | {"pv": pv, "battery": battery}
        costs.append(least_cost(load_kw.to_numpy(), pv_per_kw, schedule.import_price, charges, case))
    return (time.perf_counter() - start) / len(costs), np.array(costs) + schedule.fixed_charge.sum()


def _estimates(weather: Weather) -> Iterator[Figure]:
    """Drops estimated from the year's hourly means, against those measured in its quarter hours."""
    pv_per_kw = pv_output(PvArray(), weather)
    hourly = replace(weather, table=at_step(weather.table, HOUR))
    for confidence in (0.7, 0.9, 0.95):
        settings = CloudCover(confidence=confidence)
        measured = clouds_of(settings, pv_per_kw, weather, 15).drops
        estimated = clouds_of(settings, pv_output(PvArray(), hourly), hourly, 15).drops
        unadjusted = clouds_of(settings, pv_output(PvArray(), hourly), hourly, 60).drops
        assert measured and estimated and unadjusted
        error, plain_error = (drops.low_kw_per_kw - measured.low_kw_per_kw for drops in (estimated, unadjusted))
        minutes = np.nanmean(abs(estimated.hours - measured.hours)) * 60
        detail = (
            f"(bias {np.nanmean(error):+.3f}; hourly means alone {np.nanmean(abs(plain_error)):.3f}, bias "
            f"{np.nanmean(plain_error):+.3f}; duration off by {minutes:.0f} min)"
        )
        yield Figure(
            f"Estimated output in a drop at {confidence:.0%}, mean error in kW/kW", np.nanmean(abs(error)), detail
        )
