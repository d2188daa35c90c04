"""The `loads` section: where demand comes from."""

from typing import Annotated, Any, Literal, NoReturn

from pydantic import Field
from pydantic._internal._model_construction import ModelMetaclass

from sunsize.config.base import Label, Settings, key
from sunsize.config.demand import AppliancesLoad, BillsLoad, DailyLoad, EvLoad, HeatPumpLoad, SumLoad
from sunsize.config.downloads import FromBuildingStock, FromUrl
from sunsize.config.home import HomeModel
from sunsize.config.references import LoadName
from sunsize.config.table_keys import Headings, LoadUnit, Paths, TableKeys


class _Absent:
    def __get__(self, instance: object, owner: type | None = None) -> NoReturn:
        raise AttributeError


class _WithoutRegister(ModelMetaclass):
    """Abstract classes have a method `register`, which pydantic would take for the default of that key."""

    register: Any = _Absent()


class _Base(Settings, metaclass=_WithoutRegister):
    pass


class _Contents(_Base):
    column: Headings | None = key(
        "The heading of the column to read, or a NEM12 channel such as E1. A list is added up.", default=None
    )
    meter: Label | None = key("The meter, customer or label of the rows to read. Its end is enough.", default=None)
    export_column: Headings | None = key("The column of exports, if it is not found. `none` takes none.", default=None)
    export_meter: Label | None = key("The meter or label of the rows of exports, likewise.", default=None)
    register: bool | None = key(
        "Whether the values are a counter's readings, and not each interval's. Left out, the numbers decide.",
        default=None,
    )
    blank: Literal["gap", "zero"] | None = key(
        "What an empty cell means. Left out, a gap, unless the file shows that it leaves zeros out.", default=None
    )
    unit: LoadUnit | None = key("The unit of the values. Energy is per interval.", default=None)
    year: int | None = key("The year of a file that names none; it sets the weekdays.", default=None, ge=1900, le=2149)
    annual_kwh: float | None = key("Scale the load to this much a year.", "kWh", default=None, gt=0, le=1e11)
    fill_from: LoadName | None = key(
        "Another load, whose shape fills the rest of the year and any gap beyond `max_gap_hours`.", default=None
    )


class LoadKeys(TableKeys, _Contents):
    """How to read a load file. A key is needed only where the file leaves the matter open."""


class _OwnFile(Settings):
    source: Literal["file"] = key("Where the load comes from.")
    path: Paths = key("A file. A list, a glob or a zip joins several, such as one for each month.")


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


BuiltLoad = StandardLoad | HomeModel | BillsLoad | DailyLoad | EvLoad | HeatPumpLoad | AppliancesLoad | SumLoad
LoadSource = Annotated[FileLoad | UrlLoad | StockLoad | BuiltLoad, Field(discriminator="source")]
