"""The `tariffs` section: what electricity costs."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sunsize.config.base import MONEY, SHARE, Label, Settings, key, mistake
from sunsize.config.downloads import BaseUrl, Download, Downloaded, kept_path
from sunsize.config.references import InputFile, InputFolder, InputGlob, TariffName
from sunsize.config.table_keys import PriceFile
from sunsize.config.tariff_exports import ExportTerms
from sunsize.config.tariff_periods import (
    ControlledLoadTerms,
    CriticalPeakTerms,
    Dates,
    DemandPeriod,
    EnergyPeriod,
    Holidays,
    listed,
)
from sunsize.config.tariff_times import parse_days
from sunsize.errors import suggest

_URDB_BASE = "https://api.openei.org/"


def _urdb_label(label: str) -> str:
    if not re.fullmatch(r"[\w-]+", label):
        raise ValueError(f'is "{label}", but must be the label alone, such as 5cacc9d15457a31d537780e2.')
    return label


class LaterTariff(Settings):
    """A change of tariff within the life of a design."""

    from_year: int = key("The first year of the study that is billed on it. The study starts in year 1.", ge=2)
    tariff: TariffName = key("Its name under `tariffs`.")


class TariffTerms(Settings):
    """What any tariff may state. For a record, these replace what it says."""

    seasons: dict[str, Dates] = key("Dates by name, such as `summer: Jun-Sep` or `15 Nov - 31 Mar`.", default={})
    demand: list[DemandPeriod] | None = key("Demand charges. They add up.", default=None)
    demand_minutes: Literal[5, 10, 15, 30, 60] | None = key(
        "Demand is the mean over this long. Left out, over a step of the data.", "minutes", default=None
    )
    minimum_demand_kw: float | None = key("The least demand that is billed.", "kW", default=None, ge=0)
    export: ExportTerms | None = key("What exports earn. Left out of an inline tariff, nothing.", default=None)
    billing: Literal["monthly", "quarterly"] | None = key(
        "How often tiers, netting and minimums start afresh. Left out, as the record says, or monthly.", default=None
    )
    holidays: Holidays | None = key(
        "Regions (`US`, `AU-NSW`) and dates (`12-24`, `2023-04-10`). They count as Sundays unless a period names them.",
        default=None,
    )
    non_bypassable_price: float = key(
        "The part of each kWh's price that no credit for exports offsets.", f"{MONEY}/kWh", default=0, ge=0
    )
    critical_peak: CriticalPeakTerms | None = key("A surcharge on a few days.", default=None)
    controlled_load: ControlledLoadTerms | None = key("Prices for the meter's controlled-load channel.", default=None)
    tax: float = key("Added to every charge, but not to what exports earn.", SHARE, default=0, ge=0, lt=1)
    then: LaterTariff | None = key("Another tariff, from a later year on.", default=None)

    def periods(self) -> dict[str, list[Any]]:
        return {
            "demand": self.demand or [],
            "export.periods": (self.export and self.export.periods) or [],
            "controlled_load.periods": (self.controlled_load and self.controlled_load.periods) or [],
        }

    @model_validator(mode="after")
    def _periods_name_what_exists(self) -> Self:
        for group, periods in self.periods().items():
            for position, period in enumerate(periods):
                for season in listed(period.season):
                    if season not in self.seasons:
                        problem = f'is "{season}", which is not under `seasons`. {suggest(season, self.seasons)}'
                        raise mistake(f"{group}.{position}.season", problem)
                if not self.holidays and any(parse_days(days) == (7,) for days in listed(period.days)):
                    raise mistake(
                        "holidays", "is missing, but a period names them. Give a region, such as US or AU-NSW."
                    )
        return self


class InlineTariff(TariffTerms):
    """A tariff copied from a bill."""

    source: Literal["inline"] = key("Where the tariff comes from.")
    price: float | None = key("One price at all hours, in place of `energy`.", f"{MONEY}/kWh", default=None)
    energy: list[EnergyPeriod] | None = key("Periods that cover each hour once.", default=None, min_length=1)
    price_file: InputGlob | PriceFile | None = key(
        "A year of prices, such as `time,price`, added to any others: a path, or these keys.", default=None
    )
    price_file_share: float = key("Multiplies the `price_file`'s price for purchases.", default=1, ge=0)
    tiers_count: Literal["all_periods", "own_period"] = key(
        "The kWh that fill a period's tiers.", default="all_periods"
    )
    fixed_per_day: float = key("Supply charge.", f"{MONEY}/day", default=0)
    fixed_per_month: float = key("Customer charge.", f"{MONEY}/month", default=0)
    minimum_per_day: float = key("The least that a bill can be, by its days.", f"{MONEY}/day", default=0, ge=0)
    minimum_per_month: float = key("The least that a bill can be, by its months.", f"{MONEY}/month", default=0, ge=0)
    minimum_per_year: float = key("The least that a year's bills can be.", f"{MONEY}/year", default=0, ge=0)

    def periods(self) -> dict[str, list[Any]]:
        return {"energy": self.energy or [], **super().periods()}

    @model_validator(mode="after")
    def _prices_energy(self) -> Self:
        if self.price is not None and self.energy:
            raise mistake("price", "cannot go with `energy`. Remove one of them.")
        if self.price is None and not self.energy and not self.price_file:
            raise mistake("price", "is missing. Give one `price`, periods under `energy`, or a `price_file`.")
        if self.price_file and self.export and self.export.rule == "net_metering":
            raise mistake(
                "price_file", "cannot go with `net_metering`. Use `net_billing` and an `export_price` column."
            )
        if self.changed("price_file_share") and not self.price_file:
            raise mistake("price_file_share", "has no effect without a `price_file`. Remove it.")
        if self.changed("tiers_count") and not any(period.tiers for period in self.energy or ()):
            raise mistake("tiers_count", "has no effect without `tiers`. Remove it.")
        return self


class RecordTerms(TariffTerms):
    label: Label | None = key("The URDB label or CDR plan ID, where the file holds several.", default=None)
    power_factor: float | None = key(
        "The site's kW for each kVA, for charges on kVA or kvar. Left out, kVA are taken as kW.",
        default=None,
        gt=0,
        le=1,
    )
    feed_in_option: int = key("Which of a CDR plan's feed-in tariffs is taken.", default=1, ge=1)
    controlled_load_option: int = key("Which of a CDR plan's controlled-load tariffs is taken.", default=1, ge=1)


class FileTariff(RecordTerms):
    """A saved URDB record or Australian CDR plan. The format is recognised from the content."""

    source: Literal["file"] = key("Where the tariff comes from.")
    path: InputFile = key("The JSON file.")


class FolderTariff(RecordTerms):
    """Every URDB record and CDR plan in a folder, for `bill` or `household` to compare."""

    source: Literal["folder"] = key("Where the tariffs come from.")
    path: InputFolder = key("A folder of JSON files, a pattern such as `data/plans/*.json`, or one file of many plans.")
    customer: Literal["residential", "business"] | None = key("Keeps the plans for such customers.", default=None)
    postcode: Label | None = key("Keeps the CDR plans that are on offer there.", default=None, pattern=r"^[0-9]{3,4}$")

    @model_validator(mode="after")
    def _takes_every_plan(self) -> Self:
        if self.label is not None:
            raise mistake("label", "picks one plan. Use `source: file` for that.")
        return self


class UrdbTariff(RecordTerms, Downloaded):
    """A record of the US Utility Rate Database, fetched once. It needs a key in `OPENEI_API_KEY`."""

    source: Literal["urdb"] = key("Where the tariff comes from.")
    label: Annotated[Label, AfterValidator(_urdb_label)] = key("The last part of the address of the rate's page.")
    base_url: BaseUrl | None = key("Replaces the service's address, up to `utility_rates`.", default=None)

    def downloads(self) -> list[Download]:
        download = Download(
            kept_path("urdb", f"{self.label}.json", base_url=self.base_url),
            f"{self.base_url or _URDB_BASE}utility_rates",
            {"version": "8", "format": "json", "detail": "full", "getpage": self.label},
            secrets={"api_key": "OPENEI_API_KEY"},
            content="json",
            json_key="items",
            pause_seconds=1,
            advice="Check `label`.",
        )
        return [download]


TariffSource = Annotated[InlineTariff | FileTariff | FolderTariff | UrdbTariff, Field(discriminator="source")]


def mistakes_in_succession(tariffs: Mapping[str, TariffTerms]) -> Iterator[str]:
    """The years along a chain of `then` must rise, which also rules out a circle."""
    for name, tariff in tariffs.items():
        later = tariffs.get(tariff.then.tariff) if tariff.then else None
        if isinstance(later, FolderTariff):
            yield f"tariffs.{name}.then.tariff is a folder of plans, but must be one tariff."
        elif tariff.then and later and later.then and later.then.from_year <= tariff.then.from_year:
            yield (
                f'tariffs.{name}.then starts "{tariff.then.tariff}" in year {tariff.then.from_year}, but that is '
                f"replaced from year {later.then.from_year}. Years count from the study's start, so they must rise."
            )
