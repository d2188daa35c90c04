"""The keys of a `feeder` scenario."""

import datetime
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from sunsize.components.pv.settings import PvArray, PvOptionalSize
from sunsize.config.base import SHARE, Settings, key, mistake
from sunsize.config.references import InputFile, LoadName, References, SiteName
from sunsize.config.scenario import Scenario
from sunsize.errors import UserError, suggest
from sunsize.studies.feeder.appliances import APPLIANCES
from sunsize.studies.feeder.model_script import is_model, read_script

PAPER_LOAD_KW = 6.0
PAPER_PV_KW = 3.3
PAPER_INVERTER_THD = 0.078

_STREET_KEYS = ("voltage_v", "frequency_hz", "source_pu", "short_circuit_mva", "transformer")


class Transformer(Settings):
    """A delta-wye transformer at a fixed tap, without core losses."""

    kva: float = key("Its rating.", "kVA", default=250, ge=1, le=100_000)
    resistance_pu: float = key("Its load losses at that rating.", "pu", default=0.011, gt=0, le=0.1)
    reactance_pu: float = key("Its leakage reactance.", "pu", default=0.04, gt=0, le=0.3)


class NetworkSettings(Settings):
    """The wires. An OpenDSS model brings its own source and transformer."""

    path: InputFile | None = key(
        "A table of segments, or an OpenDSS model (`.dss`) that you trust. Left out, the IEEE 34-bus street.",
        default=None,
    )
    pcc_bus: str | int | None = key(
        "The point of common coupling. Left out, the transformer's secondary. A table's transformer stands here.",
        default=None,
    )
    max_demand_a: float | None = key(
        "IEEE 519's maximum demand current. Left out, the current at full load without the added PV.",
        "A",
        default=None,
        gt=0,
    )
    voltage_v: float = key("Nominal voltage between phases.", "V", default=400, ge=100, le=36_000)
    frequency_hz: float = key("The grid's frequency.", "Hz", default=50, ge=16, le=400)
    source_pu: float = key("The transformer's voltage at no load.", "pu", default=1, ge=0.8, le=1.2)
    short_circuit_mva: float = key(
        "The fault level of the grid behind the transformer.", "MVA", default=100, ge=0.1, le=1e6
    )
    transformer: Transformer = key("The transformer.", default=Transformer())

    @property
    def is_model(self) -> bool:
        return is_model(self.path)

    @model_validator(mode="after")
    def _a_model_is_whole(self, info: ValidationInfo) -> Self:
        if self.path is None or not self.is_model:
            return self
        for name in _STREET_KEYS:
            if self.changed(name):
                raise mistake(name, "has no effect on an OpenDSS model. Remove it, and set it in the model.")
        if isinstance(info.context, References):
            try:
                files = read_script(Path(self.path)).files
            except UserError as error:
                raise mistake("path", f"cannot be used. {error}") from None
            for file in files:
                info.context.note("files", str(file))
        return self


class VoltageBand(Settings):
    """What every bus must stay within."""

    min_pu: float = key("The lowest voltage.", "pu", default=0.95, ge=0.5, lt=1)
    max_pu: float = key("The highest voltage.", "pu", default=1.05, gt=1, le=1.5)


class FeederPv(PvOptionalSize):
    """The panels at each PV bus, for the day. Without a size, their best hour of the year gives `pv_kw`."""

    @model_validator(mode="after")
    def _feeds_the_grid(self) -> Self:
        self.require_ac()
        return self


class Feeder(Scenario):
    """Voltage, losses and harmonics on a street with rooftop PV, and how much PV it can take."""

    study: Literal["feeder"] = key("The study to run.")
    network: NetworkSettings = key("The wires.", default=NetworkSettings())
    load_kw: float | None = key(
        f"Household demand at each bus, at full load. Left out, the peak hour of `load`, or else {PAPER_LOAD_KW:g}. "
        "On an OpenDSS model it adds to each bus that has a load, and is 0 if left out.",
        "kW",
        default=None,
        ge=0,
        le=1e6,
    )
    appliances: dict[str, Annotated[float, Field(ge=0, le=1e6)]] | None = key(
        f"The mix that makes up `load_kw`: how many run of {', '.join(f'`{name}`' for name in APPLIANCES)}. "
        "Those not named are off. Left out, one of each.",
        default=None,
    )
    spectra: dict[str, InputFile] | None = key(
        "Tables of measured harmonic currents, for `inverter`, a whole `household`, or an appliance by its name.",
        default=None,
    )
    pv_share: float = key("The share of the buses with load that get PV, spread evenly.", SHARE, default=0, ge=0, le=1)
    pv_buses: list[str | int] | None = key("The buses with PV, in place of `pv_share`.", default=None)
    pv_kw: float | None = key(
        f"AC output at each PV bus. Left out, the best hour of `pv` if that has a size, or else {PAPER_PV_KW}.",
        "kW",
        default=None,
        ge=0,
        le=1e6,
    )
    inverter_thd: float | None = key(
        f"Distortion of the inverters' current at `pv_kw`. Left out, as measured, or else {PAPER_INVERTER_THD}.",
        SHARE,
        default=None,
        ge=0,
        le=1,
    )
    voltage_band: VoltageBand = key("The allowed voltages.", default=VoltageBand())
    ieee_519_edition: Literal[2014, 2022] = key("The edition whose limits apply.", default=2014)
    hosting_capacity: bool = key("Whether to search for the most PV that breaks no limit.", default=True)
    min_load_share: float = key(
        "The lightest daytime load over full load. The hosting capacity holds at both.", SHARE, default=0.25, ge=0, le=1
    )
    compare_shares: list[Annotated[float, Field(ge=0, le=1)]] = key(
        "Other values of `pv_share` to solve, for `feeder_pv_shares`.", SHARE, default=[0, 0.25, 0.5, 0.75, 1]
    )
    site: SiteName | None = key("With `load`, adds a day hour by hour on this site's weather.", default=None)
    load: LoadName | None = key("All demand follows its shape, and is at full load in its peak hour.", default=None)
    pv: FeederPv = key("The panels at each PV bus, for the day.", default=FeederPv())
    day: str | None = key(
        "As 06-21 or 2023-06-21. Left out, the day with the most PV over demand in any hour.", default=None
    )

    @model_validator(mode="before")
    @classmethod
    def _defaults_that_follow_other_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given

        def inner(group: str, name: str) -> Any:
            return given[group].get(name) if isinstance(given.get(group), dict) else None

        defaults: dict[str, float] = {}
        if is_model(inner("network", "path")):
            defaults["load_kw"] = 0.0
        elif given.get("load") is None:
            defaults["load_kw"] = PAPER_LOAD_KW
        if inner("pv", "kw") is None and inner("pv", "area_m2") is None:
            defaults["pv_kw"] = PAPER_PV_KW
        if inner("spectra", "inverter") is None:
            defaults["inverter_thd"] = PAPER_INVERTER_THD
        return given | {name: value for name, value in defaults.items() if given.get(name) is None}

    @field_validator("day")
    @classmethod
    def _is_a_date(cls, day: str | None) -> str | None:
        if day is not None:
            try:
                if not re.fullmatch(r"(\d{4}-)?\d\d-\d\d", day):
                    raise ValueError(day)
                datetime.date.fromisoformat(f"2024-{day}"[-10:])
            except ValueError:
                raise ValueError(f'is "{day}", but must be a month and day, as 06-21, or as 2023-06-21.') from None
        return day

    @model_validator(mode="after")
    def _sources_are_known(self) -> Self:
        for name in self.appliances or ():
            if name not in APPLIANCES:
                raise mistake(f"appliances.{name}", f"is not a known appliance. {suggest(name, APPLIANCES)}")
        if not self.appliance_counts:
            raise mistake("appliances", "has none running. Name at least one; `load_kw: 0` removes the households.")
        sources = ["inverter", "household", *APPLIANCES]
        for name in self.spectra or ():
            if name not in sources:
                raise mistake(f"spectra.{name}", f"is not a known source. {suggest(name, sources)}")
            if name in APPLIANCES and "household" in (self.spectra or ()):
                raise mistake(f"spectra.{name}", "has no effect beside `spectra.household`. Remove one of them.")
        return self

    @model_validator(mode="after")
    def _keys_fit_each_other(self) -> Self:
        if self.pv_buses is not None and self.changed("pv_share"):
            raise mistake("pv_buses", "cannot go with `pv_share`, as each places the PV. Remove one of them.")
        if (self.site is None) != (self.load is None):
            raise mistake("site" if self.site is None else "load", "is missing. A day needs both `site` and `load`.")
        for name in ("pv", "day"):
            if self.site is None and self.changed(name):
                raise mistake(name, "only serves a day, which needs `site` and `load`. `pv_kw` sets the PV's output.")
        return self

    @property
    def appliance_counts(self) -> dict[str, float]:
        """In the table's order, so that the order of the config's keys changes no sum."""
        counts = dict.fromkeys(APPLIANCES, 1.0) if self.appliances is None else self.appliances
        return {name: counts[name] for name in APPLIANCES if counts.get(name)}

    def pv_arrays(self) -> list[PvArray]:
        return [] if self.site is None else [self.pv.array()]

    def rough_seconds(self) -> float:
        solves = 2 + len(self.compare_shares) + 25 * self.hosting_capacity + 24 * (self.site is not None)
        return solves * (0.01 + self._network_kilobytes() * (0.001 if self.network.is_model else 0.003))

    def rough_megabytes(self) -> int:
        return 500 + round(self._network_kilobytes() / (4 if self.network.is_model else 1))

    def _network_kilobytes(self) -> float:
        if self.network.path is None:
            return 0
        path = Path(self.network.path)
        return (read_script(path).characters if self.network.is_model else path.stat().st_size) / 1000


SETTINGS = Feeder
