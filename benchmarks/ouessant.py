"""A year of the island of Ouessant, for Microgrids.py and as a `minigrid` scenario."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import microgrids
import numpy as np
import pandas as pd
from scipy.optimize import minimize

FILE = "corpora/Ouessant_data_2016.csv"
_YEAR = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
_HUB_GAIN = 1.059  # over the file's wind speed


class Ouessant:
    def __init__(self, path: Path) -> None:
        table = pd.read_csv(path, skiprows=1)
        self.load_kw, self.pv_per_kw = table["Load"].to_numpy(), table["Ppv1k"].to_numpy() / 1000
        specific_power_w_m2 = 900e3 / (np.pi * 26**2)
        self.wind_per_kw = microgrids.WindPower.capacity_from_wind(
            table["Wind"].to_numpy() * _HUB_GAIN, specific_power_w_m2, 0.521, 25, 3.1
        )

    def peer(self, pv_kw: float, battery_kwh: float, wind_kw: float = 0, generator_kw: float = 1800) -> Any:
        sources = {
            "pv": microgrids.Photovoltaic(pv_kw, self.pv_per_kw, 1200, 20, 25, derating_factor=1),
            "wind": microgrids.WindPower(wind_kw, self.wind_per_kw, 3500, 100, 25),
        }
        generator = microgrids.DispatchableGenerator(generator_kw, 0.0, 0.24, 1.0, 400, 0.02, 15_000)
        battery = microgrids.Battery(battery_kwh, 350, 10, 15, 3000, 1.0, 1.0, 0.05)
        return microgrids.Microgrid(microgrids.Project(25, 0.05, 1.0), self.load_kw, generator, battery, sources)

    def peer_cost(self, sizes: Iterable[float]) -> float:
        return microgrids.simulate(self.peer(*sizes))[1].npc

    def peer_best_cost(self, has_wind: bool) -> float:
        """By Nelder and Mead's search on the peer alone."""
        sizes = np.array([3000.0, 5000.0, 900.0][: 2 + has_wind])
        for _ in range(2):  # it can stall, so it starts afresh from its answer
            options = {
                "xatol": 10,
                "fatol": 1000,
                "initial_simplex": sizes * (1 - np.eye(len(sizes) + 1, len(sizes)) / 3),
            }
            sizes = minimize(self.peer_cost, sizes, method="Nelder-Mead", options=options).x
        return self.peer_cost(sizes)

    def config(self, folder: Path, **keys: Any) -> dict[str, Any]:
        """`keys` are laid over the scenario's groups of keys."""
        for name, values in (("load", self.load_kw), ("pv", self.pv_per_kw), ("wind", self.wind_per_kw)):
            pd.Series(values, _YEAR, name=f"{name}_kw").to_csv(folder / f"{name}.csv")
        pv, wind = ({"model": "file", "path": str(folder / f"{name}.csv"), "life_years": 25} for name in ("pv", "wind"))
        scenario: dict[str, Any] = {
            "study": "minigrid",
            "site": "island",
            "load": "island",
            "max_unserved_share": 0,
            "weather_model": "recorded",
            "start_month": 1,
            "finance": {"years": 25, "discount_rate": 0.05, "salvage": "linear"},
            "pv": pv | {"cost_per_kw": 1200, "om_per_kw_year": 20},
            "wind": wind | {"cost_per_kw": 3500, "om_per_kw_year": 100},
            "battery": {
                "cost_per_kwh": 350,
                "om_per_kwh_year": 10,
                "life_years": 15,
                "replace_after_cycles": 3000,
                "min_hours": 1,
                "round_trip_efficiency": 0.9048,
                "initial_soc": 0,
            },
            "generator": {
                "kw": 1800,
                "cost_per_kw": 400,
                "om_per_kw_hour": 0.02,
                "life_hours": 15_000,
                "fuel": "diesel",
                "litres_per_kwh": 0.24,
                "fuel_price_per_litre": 1.0,
                "dispatch": "load_following",
            },
        }
        for name, value in keys.items():
            scenario[name] = scenario.get(name, {}) | value if isinstance(value, dict) else value
        return {
            "sites": {"island": {"weather": {"source": "sample", "name": "sand_point"}}},  # the files replace it
            "loads": {"island": {"source": "file", "path": str(folder / "load.csv")}},
            "scenarios": {"island": scenario},
        }
