"""The `wind` keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sunsize.components.choice import SizeChoice
from sunsize.components.equipment import Generation
from sunsize.components.wind.turbines import Turbine, find_turbine
from sunsize.config.base import SHARE, Settings, key, mistake
from sunsize.config.references import InputFile
from sunsize.config.table_keys import WindFileKeys

_FASTEST_M_S = 60
_CURVE_KEYS = ("turbine", "power_curve", "hub_height_m", "measured_height_m", "shear_exponent")


def _as_pairs(given: Any) -> Any:
    return [list(pair) for pair in given.items()] if isinstance(given, dict) else given


def _checked_curve(pairs: list[list[float]]) -> list[list[float]]:
    speeds = [speed for speed, _ in pairs]
    if len(set(speeds)) < len(speeds) or max(speeds) > _FASTEST_M_S:
        raise ValueError(f"must give each wind speed once, in m/s up to {_FASTEST_M_S}, and then its kW.")
    if not any(kw for _, kw in pairs):
        raise ValueError("has no output at any wind speed. Give the kW of one turbine at each speed.")
    return sorted(pairs)


_Pair = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]
PowerCurve = Annotated[list[_Pair], Field(min_length=2), BeforeValidator(_as_pairs), AfterValidator(_checked_curve)]


class WindTurbines(Settings):
    """How turbines turn wind into power, whatever their number."""

    model: Literal["power_curve", "file"] = key("Where the output comes from.", default="power_curve")
    turbine: str | None = key("A name from windpowerlib's table, such as E-53/800.", default=None, min_length=1)
    power_curve: PowerCurve | None = key(
        "In place of `turbine`: pairs of m/s and kW, such as [[3, 0], [11, 10], [25, 10]]. Its highest kW is the "
        "rating, and the turbine stops above its last speed.",
        default=None,
    )
    hub_height_m: float | None = key("The height of the hub.", "m", default=None, ge=2, le=300)
    measured_height_m: float | None = key(
        "The height of the weather's wind speed. Left out, 10, or 2 in a file of the NSRDB's satellite model.",
        "m",
        default=None,
        ge=1,
        le=300,
    )
    shear_exponent: float = key(
        "Of the power law that raises the wind to the hub: 0.1 at sea, 1/7 on open land, 0.25 among trees.",
        "ratio",
        default=1 / 7,
        ge=0,
        le=0.6,
    )
    losses: float = key("Downtime, wakes, icing and wiring.", SHARE, default=0.0, ge=0, lt=1)
    path: InputFile | None = key("`file` model: a table of `time,wind_kw` for one kW of turbines.", default=None)
    read_as: WindFileKeys | None = key("`file` model: how to read a table in another form.", default=None)

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        for name in _CURVE_KEYS if self.model == "file" else ("path", "read_as"):
            if self.changed(name):
                raise mistake(name, f"has no effect on the `{self.model}` model. Remove it, or change `model`.")
        if self.model == "file":
            if self.path is None:
                raise mistake("path", "is missing. The `file` model needs it.")
            return self
        if self.turbine is None and self.power_curve is None:
            raise mistake("turbine", "is missing. Name one, or give a `power_curve`, or `model: file` with a `path`.")
        if self.turbine is not None and self.power_curve is not None:
            raise mistake("power_curve", "cannot go with `turbine`, which has its own. Remove one of them.")
        if self.hub_height_m is None:
            raise mistake("hub_height_m", "is missing. The weather's wind is raised to that height.")
        try:
            self.machine()
        except ValueError as error:
            raise mistake("turbine", str(error)) from None
        return self

    def machine(self) -> Turbine:
        """For the `power_curve` model."""
        if self.turbine is not None:
            return find_turbine(self.turbine)
        curve = {pair[0]: pair[1] for pair in self.power_curve or ()}
        return Turbine(max(curve.values()), curve)


class WindSize(Generation, WindTurbines):
    """Wind turbines of a fixed size."""

    kw: float = key("The rated power of all turbines together.", "kW", ge=0)


class WindChoice(SizeChoice, Generation, WindTurbines):
    """Wind turbines: a fixed size, whole units, or any size."""
