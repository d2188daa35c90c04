"""The `pv` keys. A study's own settings combine the groups that it honours."""

from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from sunsize.components.capacity import WholeUnits
from sunsize.components.equipment import Generation
from sunsize.components.pv.modules import find_module
from sunsize.config.base import SHARE, Settings, key, mistake
from sunsize.config.references import InputFile
from sunsize.config.table_keys import PvFileKeys

Technology = Literal["c_si", "cdte"]

DEFAULT_TILT_DEG = 20
TRACKER_GCR = 0.3
USUAL_ALBEDO = 0.2


class Panel(NamedTuple):
    temperature_coefficient: float
    efficiency: float


# PVWatts' standard and thin-film modules.
TYPICAL_PANEL = {"c_si": Panel(-0.0037, 0.19), "cdte": Panel(-0.0032, 0.18)}

_MOUNTING = {"tilt_deg", "azimuth_deg", "faces", "tracking", "gcr", "max_angle_deg", "albedo"}
_WIRING = {"losses", "output", "inverter_efficiency"}
_DATA_SHEET = {"technology", "temperature_coefficient", "noct_c", "module_efficiency"}
_KEYS_OF_MODEL = {
    "pvwatts": _MOUNTING | _WIRING | _DATA_SHEET | {"dc_ac_ratio"},
    "hdkr": _MOUNTING | _WIRING | _DATA_SHEET,
    "cec": _MOUNTING | _WIRING | {"dc_ac_ratio", "module"},
    "sandia": _MOUNTING | _WIRING | {"dc_ac_ratio", "module"},
    "derate": {"derate", "technology"},
    "file": {"path", "read_as"},
}
_SHARES_MAY_MISS_BY = 0.011  # so that three faces can each have 0.33


class Face(Settings):
    """One face of a roof."""

    tilt_deg: float = key("Tilt from the horizontal.", "°", default=DEFAULT_TILT_DEG, ge=0, le=90)
    azimuth_deg: float | None = key("Clockwise from north. Left out, the equator.", "°", default=None, ge=0, le=360)
    share: float | None = key("Its share of the rated kW. Left out, an equal one.", SHARE, default=None, gt=0, le=1)


class PvArray(Settings):
    """How panels turn weather into power, whatever their number."""

    model: Literal["pvwatts", "derate", "hdkr", "cec", "sandia", "file"] = key("The PV model.", default="pvwatts")
    tilt_deg: float | None = key(
        f"Tilt from the horizontal. Left out, {DEFAULT_TILT_DEG}, or 0 for the axis of a tracker.",
        "°",
        default=None,
        ge=0,
        le=90,
    )
    azimuth_deg: float | None = key("Clockwise from north. Left out, the equator.", "°", default=None, ge=0, le=360)
    faces: list[Face] | None = key(
        "Several faces on one inverter, in place of `tilt_deg` and `azimuth_deg`.", default=None, min_length=1
    )
    tracking: Literal["fixed", "single_axis", "dual_axis"] = key("A single axis backtracks.", default="fixed")
    gcr: float | None = key(
        f"Panel area over land area, in rows that shade each other. Left out, none, or {TRACKER_GCR} on a single axis.",
        SHARE,
        default=None,
        ge=0.01,
        lt=1,
    )
    max_angle_deg: float = key("How far a single axis turns each way.", "°", default=45, gt=0, le=90)
    albedo: float | None = key(
        f"What the ground reflects. Left out, as the weather file has it, or {USUAL_ALBEDO}.",
        SHARE,
        default=None,
        ge=0,
        le=1,
    )
    module: str | None = key("`cec` and `sandia` models: a name from pvlib's table.", default=None, min_length=1)
    technology: Technology | None = key(
        "Crystalline silicon or thin film, with the low-light loss of Ahsan 2022. Left out, the model's own silicon.",
        default=None,
    )
    temperature_coefficient: float | None = key(
        "Change in power for each °C of the cells. Left out, -0.0037, or -0.0032 for `cdte`.",
        f"{SHARE}/°C",
        default=None,
        ge=-0.01,
        le=0,
    )
    noct_c: float | None = key(
        "Nominal operating cell temperature as installed. Left out, 49 on a roof and 45 in the open.",
        "°C",
        default=None,
        ge=20,
        le=80,
    )
    module_efficiency: float | None = key(
        "Rated kW for each m² of panel. Left out, 0.19, or 0.18 for `cdte`.", SHARE, default=None, ge=0.01, le=0.5
    )
    losses: float = key("DC losses: soiling, wiring, mismatch and the like.", SHARE, default=0.1408, ge=0, lt=1)
    output: Literal["ac", "dc"] = key("`dc` has no inverter.", default="ac")
    dc_ac_ratio: float = key("Rated panel power over rated inverter power.", "ratio", default=1.15, ge=0.5, le=3)
    inverter_efficiency: float = key("Inverter efficiency at full load.", SHARE, default=0.96, gt=0, le=1)
    derate: float | None = key("`derate` model: output over rated kW × GHI / 1000.", SHARE, default=None, gt=0, le=1)
    path: InputFile | None = key("`file` model: a table of `time,pv_kw` for one kW of panels.", default=None)
    read_as: PvFileKeys | None = key("`file` model: how to read a table in another form.", default=None)

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        used = _KEYS_OF_MODEL[self.model]
        for name in used & {"derate", "path", "module"}:
            if getattr(self, name) is None:
                raise mistake(name, f"is missing. The `{self.model}` model needs it.")
        for name in PvArray.model_fields:
            if name not in {"model", *used, *self._keys_that_size()} and self.changed(name):
                raise mistake(name, f"has no effect on the `{self.model}` model. Remove it, or change `model`.")
        if self.module is not None:
            try:
                find_module(self.model, self.module)
            except ValueError as error:
                raise mistake("module", str(error)) from None
        return self

    @model_validator(mode="after")
    def _keys_fit_each_other(self) -> Self:
        idle: dict[str, str] = {}
        if self.output == "dc":
            idle |= dict.fromkeys(("dc_ac_ratio", "inverter_efficiency"), "`output: dc`")
        if self.faces:
            idle |= dict.fromkeys(("tilt_deg", "azimuth_deg", "gcr"), "`faces`")
        if self.tracking != "single_axis":
            idle["max_angle_deg"] = f"`tracking: {self.tracking}`"
        if self.tracking != "fixed":
            idle["faces"] = "a tracker"
        if self.tracking == "dual_axis":
            idle |= dict.fromkeys(("tilt_deg", "azimuth_deg"), "`tracking: dual_axis`")
        for name, cause in idle.items():
            if self.changed(name):
                raise mistake(name, f"has no effect with {cause}. Remove one of them.")
        shares = [face.share for face in self.faces or () if face.share is not None]
        if shares and len(shares) < len(self.faces or ()):
            raise mistake("faces", "gives a `share` for only some faces. Give one for each, or none for equal shares.")
        if shares and abs(sum(shares) - 1) > _SHARES_MAY_MISS_BY:
            raise mistake("faces", f"has shares that add up to {sum(shares):g}. Make them add up to 1.")
        return self

    def _keys_that_size(self) -> set[str]:
        """Keys that matter here even if the model does not use them."""
        return set()

    def require_ac(self) -> None:
        """For the validator of a study whose site is on an AC grid."""
        if self.output == "dc":
            raise mistake("output", "is dc, but this study's array feeds an AC grid. Remove it.")

    def array(self) -> "PvArray":
        """These settings without a study's sizes, prices and search ranges, so that cases can share one profile."""
        values = {name: getattr(self, name) for name in ("model", *_KEYS_OF_MODEL[self.model])}
        fixed = {name: it for name, it in values.items() if name == "read_as" or not isinstance(it, Settings)}
        return PvArray.model_construct(**fixed)

    @property
    def can_be_turned(self) -> bool:
        """Whether it is one fixed plane, whose tilt and azimuth a study may choose."""
        return "tilt_deg" in _KEYS_OF_MODEL[self.model] and self.tracking == "fixed" and not self.faces

    @property
    def row_gcr(self) -> float | None:
        """None where nothing shades the panels: on a roof, or on a dual-axis tracker that stands alone."""
        return self.gcr or (TRACKER_GCR if self.tracking == "single_axis" else None)

    @property
    def panel_kw_per_m2(self) -> float:
        if self.module is not None:
            return find_module(self.model, self.module).efficiency
        return self.module_efficiency or TYPICAL_PANEL[self.technology or "c_si"].efficiency

    def kw_on(self, area_m2: float) -> float:
        """The rated size that fits on an area: of land for rows and trackers, and of panels on a roof."""
        return area_m2 * (self.row_gcr or 1) * self.panel_kw_per_m2


class PvOptionalSize(PvArray):
    """A fixed size, or none."""

    kw: float | None = key("A fixed rated size.", "kW", default=None, ge=0)
    area_m2: float | None = key(
        "In place of `kw`: the land that rows or trackers stand on, or the roof that panels cover.",
        "m²",
        default=None,
        gt=0,
    )

    @model_validator(mode="after")
    def _one_fixed_size(self) -> Self:
        if self.area_m2 is not None and self.kw is not None:
            raise mistake("area_m2", "cannot go with `kw`, as each fixes the size. Remove one of them.")
        if self.area_m2 is not None and self.tracking == "dual_axis" and self.gcr is None:
            raise mistake("gcr", "is missing. It says how many dual-axis trackers fit on `area_m2`.")
        return self

    def _keys_that_size(self) -> set[str]:
        return {"gcr", "module_efficiency"} if self.area_m2 is not None and self.module is None else set()

    @property
    def fixed_kw(self) -> float | None:
        return self.kw if self.area_m2 is None else self.kw_on(self.area_m2)


class PvSize(PvOptionalSize):
    """A fixed size."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.fixed_kw is None:
            raise mistake("kw", "is missing. Give the array's rated size, or its `area_m2`.")
        return self

    @property
    def rated_kw(self) -> float:
        return self.fixed_kw or 0.0


class PvDegradation(Settings):
    """Panels fade in a straight line, as warranties have it."""

    degradation: float = key("The share of the first year's output lost each year.", SHARE, default=0, ge=0, le=0.05)


class Pv(PvDegradation, Generation, PvOptionalSize):
    """New panels of any size."""

    def fixed(self, dimension: str) -> float | None:
        return self.fixed_kw if dimension == "kw" else None


class PvUnits(WholeUnits, Pv):
    """A fixed size, or a choice of whole units."""

    unit_kw: float | None = key("Rated size of one unit, such as a module.", "kW", default=None, gt=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        if self.kw == 0:
            raise mistake("kw", "is 0, but must be more than 0.")
        self.check_whole_units("kw" if self.area_m2 is None else "area_m2")
        return self
