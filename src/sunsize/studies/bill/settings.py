"""The keys of a `bill` scenario."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.components.pv.settings import PvArray, PvSize
from sunsize.config.base import key, mistake
from sunsize.config.references import LoadName, SiteName, TariffNames
from sunsize.config.scenario import Scenario


class BilledPv(PvSize):
    """An array of a given size behind the meter."""

    @model_validator(mode="after")
    def _feeds_the_grid(self) -> Self:
        self.require_ac()
        return self


class BillScenario(Scenario):
    """What a year of a load costs on each plan, with or without a PV array."""

    study: Literal["bill"] = key("The study to run.")
    site: SiteName | None = key("The site whose clock and weather apply. `pv` needs one.", default=None)
    load: LoadName = key("The load to bill.")
    tariffs: TariffNames = key("The plans to compare.", min_length=1)
    pv: BilledPv | None = key("An array behind the meter.", default=None)

    @model_validator(mode="after")
    def _pv_has_weather(self) -> Self:
        if self.pv and self.site is None:
            raise mistake("site", "is missing. `pv` needs its weather.")
        return self

    def pv_arrays(self) -> list[PvArray]:
        return [self.pv.array()] if self.pv else []

    def rough_seconds(self) -> float:
        return 0.05 + 0.04 * len(self.tariffs)

    def rough_megabytes(self) -> int:
        return 600


SETTINGS = BillScenario
