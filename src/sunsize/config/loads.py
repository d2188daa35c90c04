"""The `loads` section: where demand comes from."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sunsize.config.base import Label, Settings, key
from sunsize.config.downloads import FromBuildingStock, FromUrl
from sunsize.config.home import HomeModel
from sunsize.config.references import InputFile
from sunsize.config.zones import TimeZone

UNITS = ("kW", "kWh", "W", "Wh", "MW", "MWh")


def _spelled_unit(given: Any) -> Any:
    return next((unit for unit in UNITS if unit.lower() == str(given).lower()), given)


Unit = Annotated[Literal["kW", "kWh", "W", "Wh", "MW", "MWh"], BeforeValidator(_spelled_unit)]


class LoadKeys(Settings):
    """How to read a load file. A key is needed only where the file leaves the matter open."""

    column: Label | Annotated[list[Label], Field(min_length=1)] | None = key(
        "The heading of the column to read, or a NEM12 channel such as E1. A list is added up.", default=None
    )
    meter: Label | None = key("The meter or customer to read. The end of its number is enough.", default=None)
    unit: Unit | None = key("The unit of the values. Energy is per interval.", default=None)
    timezone: TimeZone | None = key(
        "The IANA zone in which the meter stands, or `UTC` for stamps that are in UTC and do not say so.", default=None
    )
    daylight_saving: bool | None = key(
        "Whether the stamps move with daylight saving. Left out, the rows at the change of clocks decide.", default=None
    )
    stamp: Literal["start", "middle", "end"] | None = key("Where in its interval a row's time lies.", default=None)
    date_order: Literal["dmy", "mdy"] | None = key("Whether the day or the month comes first.", default=None)
    decimal_mark: Literal["point", "comma"] | None = key("What stands before the decimals.", default=None)
    year: int | None = key("The year of a file that names none; it sets the weekdays.", default=None, ge=1900, le=2149)
    annual_kwh: float | None = key("Scale the load to this much a year.", "kWh", default=None, gt=0, le=1e11)
    max_gap_hours: float = key("The longest gap to fill. A longer one stops the run.", "hours", default=24, ge=0)


class _OwnFile(Settings):
    source: Literal["file"] = key("Where the load comes from.")
    path: InputFile = key("The file.")


class FileLoad(LoadKeys, _OwnFile):
    """A load file of your own. The format is recognised from the content."""


class UrlLoad(LoadKeys, FromUrl):
    """A load file to download."""


class StockLoad(LoadKeys, FromBuildingStock):
    """One modelled building of ResStock or ComStock, to download."""


class StandardLoad(Settings):
    """One of BDEW's standard load profiles of 2025, from demandlib: the mean of many German customers."""

    source: Literal["standard"] = key("Where the load comes from.")
    profile: Literal["residential", "commercial", "agricultural"] = key("The kind of customer: H25, G25 or L25.")
    annual_kwh: float = key("The energy used in a year.", "kWh", gt=0, le=1e11)


LoadSource = Annotated[FileLoad | UrlLoad | StockLoad | StandardLoad | HomeModel, Field(discriminator="source")]
