"""Keys that say how a table of times and values is read, whatever its values are."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sunsize.config.base import Label, Settings, key
from sunsize.config.references import InputGlob
from sunsize.config.zones import TimeZone

UNITS = ("kW", "kWh", "W", "Wh", "MW", "MWh")


def _spelled_unit(given: Any) -> Any:
    return next((unit for unit in UNITS if unit.lower() == str(given).lower()), given)


LoadUnit = Annotated[Literal["kW", "kWh", "W", "Wh", "MW", "MWh"], BeforeValidator(_spelled_unit)]
Headings = Label | Annotated[list[Label], Field(min_length=1)]
Paths = InputGlob | Annotated[list[InputGlob], Field(min_length=1)]


class SpellingKeys(Settings):
    date_order: Literal["dmy", "mdy"] | None = key("Whether the day or the month comes first.", default=None)
    decimal_mark: Literal["point", "comma"] | None = key("What stands before the decimals.", default=None)


class TableKeys(SpellingKeys):
    timezone: TimeZone | None = key(
        "The IANA zone that the file is from, or `UTC` for stamps that are in UTC and do not say so.", default=None
    )
    daylight_saving: bool | None = key(
        "Whether the stamps move with daylight saving. Left out, the rows at the change of clocks decide.", default=None
    )
    stamp: Literal["start", "middle", "end"] | None = key("Where in its interval a row's time lies.", default=None)
    max_gap_hours: float = key("The longest gap to fill. A longer one stops the run.", "hours", default=24, ge=0)


class PriceKeys(TableKeys):
    column: Headings | None = key(
        "The heading of the prices, or the label of an area's rows. A list gives one of each.", default=None
    )
    export_column: Label | None = key("The heading of the price paid for exports.", default=None)
    unit: Literal["per_kwh", "cents_per_kwh", "per_mwh"] | None = key(
        "Left out, as the file says, or for a kWh. No currency is converted.", default=None
    )


class _PriceFiles(Settings):
    path: Paths = key("A file. A list, a glob or a zip joins several.")


class PriceFile(PriceKeys, _PriceFiles):
    """A year of prices, read like a load file."""


class PvFileKeys(TableKeys):
    """How to read a file of PV output. A key is needed only where the file leaves the matter open."""

    column: Headings | None = key("The heading of the output. A list is added up.", default=None)
    meter: Label | None = key("The meter or label of the rows to read.", default=None)
    unit: LoadUnit | None = key("The unit of the values. Energy is per interval.", default=None)
    rated_kw: float = key("The size of the array whose output the file gives.", "kW", default=1, gt=0)


class WindFileKeys(TableKeys):
    """How to read a file of wind output. A key is needed only where the file leaves the matter open."""

    column: Label | None = key("The heading of the output.", default=None)
    unit: LoadUnit | None = key("The unit of the values. Energy is per interval.", default=None)
    rated_kw: float = key("The size of the turbines whose output the file gives.", "kW", default=1, gt=0)
