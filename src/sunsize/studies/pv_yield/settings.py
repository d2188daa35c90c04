"""The keys of a `pv_yield` scenario."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.components.pv.settings import PvArray, PvDegradation, PvOptionalSize
from sunsize.config.base import Settings, key, mistake
from sunsize.config.references import SiteName
from sunsize.config.scenario import Scenario


class YieldPv(PvOptionalSize, PvDegradation):
    """The array. Without a size, results are for each kW only."""


class Shade(Settings):
    """Shade that creeps along one string of modules in full sun."""

    modules: int = key("Modules in series.", "modules", default=3, ge=1, le=40)
    irradiance_w_m2: float = key("The light left in the shade, out of 1,000.", "W/m²", default=300, ge=1, lt=1000)


class PvYield(Scenario):
    """An array's yearly and monthly yield, and where its losses go."""

    study: Literal["pv_yield"] = key("The study to run.")
    site: SiteName = key("The site.")
    pv: YieldPv = key("The array.", default=YieldPv())
    years: int = key("The period of the lifetime yield.", "years", default=25, ge=1, le=100)
    compare_technologies: bool = key("Also give the yield in crystalline silicon and in thin film.", default=False)
    shade: Shade | None = key("Also compare a string of each under partial shade.", default=None)

    @model_validator(mode="after")
    def _can_change_technology(self) -> Self:
        if self.compare_technologies and (self.pv.module or self.pv.path):
            raise mistake(
                "compare_technologies",
                f"has no effect on the `{self.pv.model}` model, whose panels are given. Remove it, or use `pvwatts`.",
            )
        return self

    def pv_arrays(self) -> list[PvArray]:
        """The study needs each stage of a model and not only its output, so it runs the model itself."""
        return [self.pv.array()] if self.pv.path else []

    def rough_seconds(self) -> float:
        per_array = 0.05 if self.pv.module else 0.02
        return per_array * (3 if self.compare_technologies else 1) + (0.2 if self.shade else 0)


SETTINGS = PvYield
