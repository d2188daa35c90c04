"""The keys of the `microgrid` study."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from sunsize.components.choice import Storage
from sunsize.components.equipment import Equipment
from sunsize.components.scenario import PricedScenario
from sunsize.components.wind.settings import WindChoice
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.references import LoadName, SiteName, TariffName
from sunsize.dispatch.settings import forecast_error_key
from sunsize.economics.settings import SALVAGE, Finance, Salvage
from sunsize.errors import suggest
from sunsize.solver.settings import SolverLimits
from sunsize.studies.microgrid.catalogue import CATALOGUE, GAS_CO2_KG_PER_KWH, GAS_PRICE_PER_KWH
from sunsize.studies.microgrid.technology_settings import (
    AbsorptionChiller,
    DemandResponse,
    GeneratorType,
    MicrogridBattery,
    MicrogridPv,
    SolarThermal,
)

GENERATORS = "generators."  # and then the type's name

Amount = Annotated[float, Field(ge=0)]


class EndUses(Settings):
    """Loads on top of `load`, by name. Each takes the place of that end use of `load`, if its file has one."""

    cooling: LoadName | None = key("Electricity that the site's chillers draw for cooling.", default=None)
    refrigeration: LoadName | None = key("Electricity that they draw for refrigeration.", default=None)
    space_heat: LoadName | None = key("Heat that a gas boiler delivers.", default=None)
    hot_water: LoadName | None = key("Heat that a gas boiler delivers.", default=None)
    gas: LoadName | None = key("Gas that nothing can replace, as for cooking.", default=None)


class Gas(Settings):
    """Gas for the boiler, for other uses and for generators."""

    price_per_kwh: Amount | list[Amount] = key(
        "One price, or one for each month.", f"{MONEY}/kWh", default=GAS_PRICE_PER_KWH
    )
    fixed_per_month: float = key("Connection charge.", f"{MONEY}/month", default=0, ge=0)
    co2_kg_per_kwh: float = key("Emitted by burning it.", "kg/kWh", default=GAS_CO2_KG_PER_KWH, ge=0)
    boiler_efficiency: float = key("Heat over gas.", SHARE, default=0.8, gt=0, le=1)

    @model_validator(mode="after")
    def _has_twelve_months(self) -> Self:
        if isinstance(self.price_per_kwh, list) and len(self.price_per_kwh) != 12:
            raise mistake("price_per_kwh", f"has {len(self.price_per_kwh)} prices. Give one, or one for each month.")
        return self


class Co2(Settings):
    """Emissions, and the tax on them. Exports earn no credit."""

    grid_kg_per_kwh: Amount | list[Amount] = key(
        "Of imports: one figure, 12 by month, 24 by hour, or 288 by month and then hour.", "kg/kWh"
    )
    tax_per_kg: float = key("On imports, gas and fuel.", f"{MONEY}/kg", default=0, ge=0)

    @model_validator(mode="after")
    def _fits_the_year(self) -> Self:
        if isinstance(self.grid_kg_per_kwh, list) and len(self.grid_kg_per_kwh) not in (12, 24, 288):
            raise mistake("grid_kg_per_kwh", f"has {len(self.grid_kg_per_kwh)} figures. Give 1, 12, 24 or 288.")
        return self


class CloudCover(Settings):
    """How much to allow for clouds when counting on PV to cut demand charges."""

    confidence: float | None = key(
        "The share of hours in which PV stays above the drop allowed for. `null` leaves only the cloudy day.",
        SHARE,
        default=0.9,
        ge=0.5,
        lt=1,
    )
    cloudy_day_confidence: float = key(
        "Typical days: the share of hours that are brighter than the peak day's.", SHARE, default=0.9, ge=0.5, lt=1
    )
    drops: Literal["measured", "estimated"] | None = key(
        "Left out, measured if the weather has steps of 15 minutes or less, and else estimated.", default=None
    )


class OutageRequirement(Settings):
    """What must stay on when the grid fails."""

    load_share: float = key("The part of the electric load to keep on.", SHARE, gt=0, le=1)
    hours: int = key("For how long. With 0, nothing is required but survival is reported.", "hours", ge=0, le=720)
    start: str | list[str] | None = key(
        "When it starts, by the site's clock, such as `08-15 14:00`, or several. Left out, in any hour of the year.",
        default=None,
    )

    @field_validator("start", mode="before")
    @classmethod
    def _names_hours(cls, given: Any) -> Any:
        starts = [_month_day_hour(start) for start in (given if isinstance(given, list) else [given]) if start]
        return (starts if isinstance(given, list) else starts[0]) if starts else None


def _month_day_hour(start: Any) -> str:
    """A year is left out, as the study's year stands for all."""
    if parts := re.fullmatch(r"(?:\d{4}-)?(\d\d?)-(\d\d?)(?:[ T](\d\d?):00(?::00)?)?", str(start).strip()):
        with suppress(ValueError):
            return f"{datetime(2024, *(int(part or 0) for part in parts.groups())):%m-%d %H:%M}"  # type: ignore[arg-type]
    raise ValueError(f'has "{start}", which is not a month, a day and a whole hour, such as `08-15 14:00`.')


class MicrogridFinance(Finance):
    """How later money is counted. Year 1 is at today's prices."""

    salvage: Salvage = key(SALVAGE, default="annuity")
    max_payback_years: float | None = key(
        "The price less rebates and tax credit may be at most this many years of savings. Left out, no limit.",
        "years",
        default=None,
        gt=0,
    )


class Microgrid(PricedScenario):
    """Which equipment gives a building or campus its cheapest or cleanest energy."""

    study: Literal["microgrid"] = key("The study to run.")
    site: SiteName = key("The site.")
    load: LoadName = key("The electric load. An OpenEI file also gives cooling, heat and gas.")
    tariff: TariffName = key("The tariff. Net metering is one of its `export` rules.")
    end_uses: EndUses = key("Further loads, one by one.", default=EndUses())
    resolution: Literal["typical_days", "hourly"] = key(
        "A week, weekend and peak day for each month, or every hour of the year.", default="typical_days"
    )
    objective: Literal["cost", "co2", "front"] = key(
        "What to minimise. `front` adds designs from the cheapest to the cleanest.", default="cost"
    )
    front_points: int = key("Designs on the front, with its two ends.", "designs", default=5, ge=2, le=50)
    pv: MicrogridPv | None = key("Panels.", default=None)
    wind: WindChoice | None = key("Wind turbines.", default=None)
    battery: MicrogridBattery | None = key("A battery.", default=None)
    solar_thermal: SolarThermal | None = key("Solar collectors.", default=None)
    heat_storage: Storage | None = key("A store of heat.", default=None)
    absorption_chiller: AbsorptionChiller | None = key("A chiller that runs on heat.", default=None)
    generators: str | list[str] | dict[str, GeneratorType] | None = key(
        "`all` of the catalogue, some by name, or types by name. Under a catalogue name, give only what differs.",
        default=None,
    )
    demand_response: list[DemandResponse] = key("Tranches of load that may be dropped.", default=[])
    roof_area_m2: float | None = key("Room for panels and collectors together.", "m²", default=None, ge=0)
    export_limit_kw: float | None = key("The most exported. The tariff's limit applies too.", "kW", default=None, ge=0)
    gas: Gas = key("Gas.", default=Gas())
    co2: Co2 | None = key("Emissions. Left out, they are not counted.", default=None)
    clouds: CloudCover | None = key("Clouds. Left out, PV is taken to be steady within each step.", default=None)
    outage: OutageRequirement | None = key("An outage to ride through.", default=None)
    replay: Literal["rules", "foresight"] = key(
        "The replay's dispatch is the causal controller's, or is optimal and knows the whole year.", default="rules"
    )
    sizing: Literal["replay", "plan"] | None = key(
        "Whether the design and its figures are the best of the replay, or the optimiser's. Left out, `plan` at "
        "`resolution: hourly` and otherwise `replay`.",
        default=None,
    )
    forecast_error: float = forecast_error_key()
    finance: MicrogridFinance = key(
        "The period, discounting, growth, tax, any loan, and payback.", default=MicrogridFinance()
    )
    solver: SolverLimits = key("When each optimisation stops.", default=SolverLimits())

    @field_validator("generators", mode="before")
    @classmethod
    def _from_the_catalogue(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {name: _with_catalogue(name, keys) for name, keys in given.items()}
        for name in given if isinstance(given, list) else [given] if isinstance(given, str) else ():
            if given != "all" and str(name) not in CATALOGUE:
                raise ValueError(f'names "{name}", which is not in the catalogue. {suggest(str(name), CATALOGUE)}')
        return given

    @model_validator(mode="after")
    def _keys_fit_each_other(self) -> Self:
        if self.objective != "cost" and self.co2 is None:
            raise mistake("co2", f"is missing. `objective: {self.objective}` needs `co2.grid_kg_per_kwh`.")
        if self.clouds and self.pv is None and self.existing.pv is None:
            raise mistake("clouds", "has no effect without `pv`. Remove it.")
        for end_use in {tranche.end_use for tranche in self.demand_response}:
            if (share := sum(t.share for t in self.demand_response if t.end_use == end_use)) > 1 + 1e-9:
                raise mistake("demand_response", f"drops {share:g} of `{end_use}`. Its shares may add up to 1 at most.")
        if self.roof_area_m2 is not None and self.pv and self.pv.tracking == "dual_axis" and self.pv.gcr is None:
            raise mistake("pv.gcr", "is missing. It says how many dual-axis trackers fit on `roof_area_m2`.")
        return self

    @property
    def sizes_by_replay(self) -> bool:
        return self.sizing == "replay" if self.sizing else self.resolution != "hourly"

    @property
    def technologies(self) -> dict[str, Any]:
        names = ("pv", "wind", "battery", "solar_thermal", "heat_storage", "absorption_chiller")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def generator_types(self) -> dict[str, GeneratorType]:
        """In order of name, so that the order in the config changes nothing."""
        given = self.generators or {}
        if isinstance(given, dict):
            return dict(sorted(given.items()))
        names = CATALOGUE if given == "all" else [given] if isinstance(given, str) else given
        return {name: GeneratorType.model_validate(CATALOGUE[name]) for name in sorted(names)}

    def equipment(self) -> dict[str, Equipment]:
        return self.technologies | {GENERATORS + name: type_ for name, type_ in self.generator_types.items()}

    def rough_seconds(self) -> float:
        one_design = (0.4 + 0.4 * len(self.generator_types)) * (10 if self.resolution == "hourly" else 1)
        designs = {"cost": 1, "co2": 2, "front": self.front_points + 1}[self.objective] + bool(self.clouds) / 2
        return (
            min(one_design, self.solver.time_limit_seconds) * designs
            + 3 * self.sizes_by_replay * designs
            + 20 * (self.replay == "foresight")
        )

    def rough_megabytes(self) -> int:
        types = len(self.generator_types)
        model = 300 + 150 * types if self.resolution == "hourly" else 40 * types
        return 700 + model + 800 * (self.replay == "foresight") + 700 * (self.time_series is not False)


def _with_catalogue(name: str, keys: Any) -> Any:
    if name not in CATALOGUE or not isinstance(keys, dict | None):
        return keys
    keys = keys or {}
    replaced = ({"unit_kw": None} if keys.get("kw") else {}) | ({"cost_per_kw": 0} if keys.get("cost") else {})
    return CATALOGUE[name] | replaced | keys


SETTINGS = Microgrid
