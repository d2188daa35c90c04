"""Cases small enough to work by hand: one Monday, repeated through the year, with inputs held in memory."""

import numpy as np
import pandas as pd

from sunsize.config.tariffs import InlineTariff
from sunsize.inputs.tariffs.inline import inline_tariff
from sunsize.studies.contracts.preparation import prepare
from sunsize.studies.contracts.run import run
from sunsize.studies.contracts.settings import Contracts
from sunsize.timeline.series import Load
from tests.helpers import YEAR, made_up_weather

FLAT = {"price": 0.30, "export": {"price": 0.10}}
EVENING_PEAK = {"energy": [{"price": 0.50, "hours": "17:00-19:00"}, {"price": 0.20, "hours": "rest"}]}


def hours(start, end, value=1.0):
    return np.where((np.arange(24) >= start) & (np.arange(24) < end), float(value), 0.0)


def series(values):
    """A constant, a day or a year of hours; or a series as it is."""
    return values if isinstance(values, pd.Series) else pd.Series(np.resize(values, len(YEAR)), YEAR, dtype=float)


class Case:
    """By default 100 kW of PV from 10:00 to 14:00, an owner who uses 10 kW, and a shop that uses 20 kW."""

    def __init__(self, loads=(), tariffs=(), sun=None, weather=None, **keys):
        self.loads = {"own": 10, "shop": 20} | dict(loads)
        self.tariffs = {"plan": FLAT} | dict(tariffs)
        self.sun = hours(10, 14) if sun is None else sun
        self._weather = weather or made_up_weather()
        usual = {"study": "contracts", "site": "here", "load": "own", "tariff": "plan", "pv": {"kw": 100}}
        self.settings = Contracts.model_validate(usual | {"period": "2 Jan", "solver": {"gap": 0}} | keys)

    def weather(self, site):
        return self._weather

    def load(self, name):
        kw = series(self.loads[name])  # the readers, too, move negative values to a column of their own
        return Load(pd.DataFrame({"load_kw": kw.clip(lower=0), "export_kw": (-kw).clip(lower=0)}), typical=False)

    def tariff(self, name):
        given = self.tariffs[name]
        return inline_tariff(InlineTariff(source="inline", **given), name) if isinstance(given, dict) else given

    def pv(self, array):
        return series(self.sun)

    def prepared(self):
        return prepare(self.settings, self)

    def run(self):
        return Results(run(self.settings, self))


class Results:
    def __init__(self, outcome):
        self.status, self.message, self.tables = outcome.status, outcome.message, outcome.tables
        self.warnings = " ".join(outcome.warnings)

    def __getitem__(self, name):
        return self.tables[f"contracts_{name}"]

    @property
    def parties(self):
        return self.tables["contracts"].set_index("party")

    @property
    def cost(self):
        return self.parties["cost_after"].to_dict()

    @property
    def owner(self):
        return self["owner"].iloc[0]

    @property
    def flows(self):
        return self["flows"].set_index(["source", "user"])["energy_kwh"].to_dict()

    def ledger(self, party):
        return self["ledger"].query("party == @party").groupby("line")["cost_after"].sum().to_dict()


def shop(**terms):
    return {"shop": {"load": "shop", "price_share": 0.6} | terms}


def records(folder, *stays):
    """Each stay is a car, its arrival and departure on 2 January, and its kWh."""
    path = folder / "cars.csv"
    lines = [f"{car},2023-01-02 {comes},2023-01-02 {leaves},{kwh}\n" for car, comes, leaves, kwh in stays]
    path.write_text("".join(["car,arrival,departure,energy_kwh\n", *lines]))
    return str(path)


def random_case(seed, days=3, **keys):
    """Uneven loads and sun, three prices, and two buyers on different tariffs."""
    random = np.random.default_rng(seed)
    periods = [{"price": 0.45, "hours": "16:00-20:00"}, {"price": 0.1, "hours": "00:00-06:00"}]
    usual = {
        "loads": {name: random.uniform(2, 40, 24 * 7) for name in ("own", "shop", "school")},
        "sun": np.tile(np.sin(np.linspace(-3, 6, 24)).clip(0) * hours(6, 18), 7) * random.uniform(0.2, 1, 24 * 7),
        "tariffs": {
            "plan": {"energy": [*periods, {"price": 0.2, "hours": "rest"}], "export": {"price": 0.06}},
            "flat": {"price": 0.28},
        },
        "buyers": shop(min_kw=5) | {"school": {"load": "school", "tariff": "flat", "min_kw": 8, "price_share": 0.7}},
        "period": f"2 Jan - {1 + days} Jan",
        "price_range": False,
    }
    return Case(**usual | keys)
