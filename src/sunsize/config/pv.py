"""The `pv` keys. A study's own settings combine the groups that it honours."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.references import InputFile
from sunsize.config.units import check_whole_units

_KEYS_OF_MODEL = {
    "pvwatts": {"tilt_deg", "azimuth_deg", "losses", "dc_ac_ratio", "inverter_efficiency"},
    "derate": {"derate"},
    "file": {"path"},
}


class PvArray(Settings):
    """How panels turn weather into power, whatever their number."""

    model: Literal["pvwatts", "derate", "file"] = key("The PV model.", default="pvwatts")
    tilt_deg: float = key("Tilt from the horizontal.", "°", default=20, ge=0, le=90)
    azimuth_deg: float | None = key("Clockwise from north. Left out, the equator.", "°", default=None, ge=0, le=360)
    losses: float = key("DC losses: soiling, wiring, mismatch and the like.", SHARE, default=0.1408, ge=0, lt=1)
    dc_ac_ratio: float = key("Rated panel power over rated inverter power.", "ratio", default=1.15, ge=0.5, le=3)
    inverter_efficiency: float = key("Nominal inverter efficiency.", SHARE, default=0.96, gt=0, le=1)
    derate: float | None = key("`derate` model: output over rated kW × GHI / 1000.", SHARE, default=None, gt=0, le=1)
    path: InputFile | None = key("`file` model: a table of `time,pv_kw` for one kW of panels.", default=None)

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        used = _KEYS_OF_MODEL[self.model]
        for name in used & {"derate", "path"}:
            if getattr(self, name) is None:
                raise mistake(name, f"is missing. The `{self.model}` model needs it.")
        for name in PvArray.model_fields:
            if name != "model" and name not in used and self.changed(name):
                raise mistake(name, f"has no effect on the `{self.model}` model. Remove it, or change `model`.")
        return self

    def array(self) -> "PvArray":
        """These settings without a study's sizes and prices, so that cases can share one profile."""
        return PvArray.model_construct(**{name: getattr(self, name) for name in PvArray.model_fields})


class PvCosts(Settings):
    """What panels cost over their life."""

    cost_per_kw: float = key("Installed cost for each rated kW.", f"{MONEY}/kW", default=0, ge=0)
    om_per_kw_year: float = key("Yearly upkeep for each rated kW.", f"{MONEY}/kW/year", default=0, ge=0)
    life_years: float | None = key("Years until replacement. Left out, never.", "years", default=None, ge=1, le=100)


class PvUnits(PvCosts):
    """A fixed size, or a choice of whole kits."""

    kw: float | None = key("A fixed rated size, in place of `unit_kw`.", "kW", default=None, gt=0)
    unit_kw: float | None = key("Rated size of one kit.", "kW", default=None, gt=0)
    min_units: int = key("The fewest kits.", "kits", default=0, ge=0, le=1_000_000)
    max_units: int | None = key("The most kits. Left out, no limit.", "kits", default=None, ge=0, le=1_000_000)
    unit_cost: float = key("Installed cost of one kit, on top of `cost_per_kw`.", MONEY, default=0, ge=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        check_whole_units(self, fixed_key="kw", unit_key="unit_kw")
        return self

    @property
    def kit_kw(self) -> float:
        """The step in which the array grows. A fixed size is one kit."""
        return self.unit_kw or self.kw or 0.0

    @property
    def kit_cost(self) -> float:
        return self.unit_cost + self.cost_per_kw * self.kit_kw

    @property
    def unit_range(self) -> tuple[int, int | None]:
        return (1, 1) if self.kw is not None else (self.min_units, self.max_units)
