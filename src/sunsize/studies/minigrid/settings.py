"""The keys of a `minigrid` scenario."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sunsize.components.battery.settings import InitialCharge
from sunsize.components.choice import BatteryChoice, SizeChoice
from sunsize.components.equipment import Equipment
from sunsize.components.generator.settings import Generator, Rule
from sunsize.components.pv.settings import Pv
from sunsize.components.scenario import PricedScenario
from sunsize.components.wind.settings import WindChoice
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake
from sunsize.config.references import InputFile, LoadName, SiteName, TariffName
from sunsize.config.tariff_times import parse_hours
from sunsize.timeline.trial_settings import TrialSettings

USUAL_LPSP = 0.001


class MinigridPv(SizeChoice, Pv):
    """The panels: a fixed size, whole units, or any size."""


class MinigridBattery(InitialCharge, BatteryChoice):
    """The battery. Its kW are the rating of its inverter, which is chosen if it has a `cost_per_kw`."""

    @property
    def has_power_limit(self) -> bool:
        return bool(self.given("kw", "unit_kw", "max_kw", "min_hours", "cost_per_kw", "om_per_kw_year"))

    @model_validator(mode="after")
    def _power_keys_have_a_power(self) -> Self:
        if not self.has_power_limit and (idle := self.given("max_hours", "rebate_per_kw", "subsidy_per_kw")):
            raise mistake(idle[0], "has no effect, as the battery has no power limit. Give `kw` or `cost_per_kw`.")
        return self


class MinigridGenerator(SizeChoice, Generator):
    """The generator: one machine of a fixed size or of any size, or whole units that start one by one."""

    dispatch: Rule | Literal["best"] = key(Generator.model_fields["dispatch"].description or "", default="best")

    @model_validator(mode="after")
    def _gives_no_heat(self) -> Self:
        if self.heat_per_kwh:
            raise mistake("heat_per_kwh", "has no effect, as this study has no use for heat. Remove it.")
        return self


def _whole_hours(span: str) -> str:
    if any(half_hour % 2 for half_hour in parse_hours(span)):
        raise ValueError(f'is "{span}", but must start and end on the hour, as the study runs hour by hour.')
    return span


_Spans = Annotated[
    list[Annotated[str, AfterValidator(_whole_hours)]],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    Field(min_length=1),
]


class Outages(Settings):
    """When the grid is down: at random, on a schedule, or as a file records. Those that are given add up."""

    hours_per_day: float = key("At random: the mean time without supply.", "hours/day", default=0.0, ge=0, lt=24)
    mean_hours: float = key("At random: the mean length of an outage.", "hours", default=3.0, ge=1, le=2000)
    hours: _Spans | None = key("Every day, by the site's clock: a span such as 18:00-24:00, or a list.", default=None)
    path: InputFile | None = key(
        "A year or more of `time,grid_up`, with 1 or 0, or a year's log of outages as `start,end`.", default=None
    )

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.changed("mean_hours") and not self.hours_per_day:
            raise mistake("hours_per_day", "is missing. `mean_hours` is the length of the outages that make it up.")
        if self.hours_per_day and self.mean_hours_up < 1:
            raise mistake(
                "mean_hours",
                f"is {self.mean_hours:g}, which leaves less than an hour between outages. With this `hours_per_day` it "
                f"must be at least {self.hours_per_day / (24 - self.hours_per_day):.3g}.",
            )
        return self

    @property
    def mean_hours_up(self) -> float:
        return self.mean_hours * (24 / self.hours_per_day - 1)


class Grid(Settings):
    """A connection to a grid that may fail."""

    tariff: TariffName = key("What it charges and pays while it is up.")
    outages: Outages = key("Left out, it never fails.", default=Outages())
    import_limit_kw: float | None = key("The most that it supplies. Left out, no limit.", "kW", default=None, gt=0)
    reserve_soc: float | None = key(
        "The state of charge that the battery keeps for outages, and refills from the grid. Left out, the best tenth.",
        SHARE,
        default=None,
        ge=0,
        le=1,
    )


class Minigrid(TrialSettings, PricedScenario):
    """One plant for one load, at the least net present cost (NPC). Every size is the whole plant's."""

    ON_GRID: ClassVar[bool] = False

    study: Literal["minigrid"] = key("The study to run.")
    site: SiteName = key("The site.")
    load: LoadName = key("The whole load, in its first year.")
    max_unserved_share: float | None = key(
        "The share of a year's energy that may go unserved.", SHARE, default=None, ge=0, lt=1
    )
    lpsp: float | None = key(
        f"The share of hours that may have unserved load. Left out, {USUAL_LPSP} unless `max_unserved_share` or "
        "`unserved_cost_per_kwh` is given.",
        SHARE,
        default=None,
        ge=0,
        lt=1,
    )
    unserved_cost_per_kwh: float | None = key(
        "The value of lost load (VoLL), which counts in the NPC.", f"{MONEY}/kWh", default=None, gt=0
    )
    pv: MinigridPv | None = key("Panels.", default=None)
    wind: WindChoice | None = key("Wind turbines.", default=None)
    battery: MinigridBattery | None = key("A battery and its inverter.", default=None)
    generator: MinigridGenerator | None = key("A generator.", default=None)
    grid: Grid | None = key("A grid. Left out, there is none.", default=None)
    second_stage_year: int | None = key(
        "A year at whose start more may be built, of all that has no fixed size.", default=None, ge=2, le=100
    )

    @model_validator(mode="after")
    def _keys_fit_each_other(self) -> Self:
        if not (self.pv or self.wind or self.generator or self.grid or self.existing.pv):
            raise mistake("pv", "is missing. Give something that supplies power: `pv`, `wind`, `generator` or `grid`.")
        for name, pv in (("pv", self.pv), ("existing.pv", self.existing.pv)):
            if self.grid and pv and pv.output == "dc":
                raise mistake(f"{name}.output", "is dc, but the array feeds an AC grid. Remove it.")
        has_battery = self.battery or self.existing.battery
        if self.grid and self.grid.reserve_soc is not None and not has_battery:
            raise mistake("grid.reserve_soc", "has no effect without a `battery`. Give one, or remove it.")
        if self.second_stage_year and self.second_stage_year > self.finance.years:
            raise mistake(
                "second_stage_year",
                f"is {self.second_stage_year}, which is after the {self.finance.years} years of `finance.years`.",
            )
        if self.second_stage_year and all(item.is_fixed for item in self.equipment().values()):
            raise mistake("second_stage_year", "has no effect, as every size is fixed. Remove it, or free a size.")
        if not self.has_target and (idle := [name for name in ("weather_margin", "confidence") if self.changed(name)]):
            raise mistake(idle[0], "has no effect without a target. Give `max_unserved_share` or `lpsp`, or remove it.")
        return self

    @property
    def most_lpsp(self) -> float | None:
        is_open = self.lpsp is None and self.max_unserved_share is None and self.unserved_cost_per_kwh is None
        return USUAL_LPSP if is_open else self.lpsp

    @property
    def has_target(self) -> bool:
        return self.most_lpsp is not None or self.max_unserved_share is not None

    @property
    def target_share(self) -> float:
        """The tighter of the targets."""
        return min((share for share in (self.most_lpsp, self.max_unserved_share) if share is not None), default=0.0)

    def equipment(self) -> dict[str, Equipment]:
        return {name: item for name in ("pv", "wind", "battery", "generator") if (item := getattr(self, name))}

    def rough_seconds(self) -> float:
        chosen = sum(not item.is_fixed for item in self.equipment().values())
        runs = (1 if self.weather_model == "recorded" else 6) * (3 if self.finance.load_growth else 1)
        return 0.5 + self.trials / 100 + 0.06 * runs * chosen**2 * (3 if self.second_stage_year else 1)


SETTINGS = Minigrid
