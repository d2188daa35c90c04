"""The `generator` keys: a backup generator, which may also give heat."""

from typing import Self

from pydantic import model_validator

from sunsize.components.capacity import check_whole_units
from sunsize.config.base import MONEY, SHARE, Settings, key, mistake


class GeneratorBasics(Settings):
    """How a generator runs and what it costs, whatever its size and fuel."""

    efficiency: float = key("Electricity over fuel.", SHARE, default=0.27, ge=0.01, le=1)
    heat_per_kwh: float = key(
        "Useful heat for each kWh of electricity. It displaces electric space heating.", "ratio", default=0.0, ge=0
    )
    cost_per_kw: float = key("Installed cost for each rated kW.", f"{MONEY}/kW", default=0.0, ge=0)
    om_per_kwh: float = key("Upkeep for each kWh of electricity.", f"{MONEY}/kWh", default=0.0, ge=0)
    om_per_kw_year: float = key("Yearly upkeep for each rated kW.", f"{MONEY}/kW/year", default=0.0, ge=0)
    life_years: float | None = key("Years until replacement. Left out, never.", "years", default=None, ge=1, le=100)

    @model_validator(mode="after")
    def _heat_is_possible(self) -> Self:
        if self.efficiency * (1 + self.heat_per_kwh) > 1:
            raise mistake(
                "heat_per_kwh",
                f"is {self.heat_per_kwh:g}, which makes more heat and electricity than the fuel holds. At this "
                f"`efficiency` it can be up to {1 / self.efficiency - 1:.3g}.",
            )
        return self


class Generator(GeneratorBasics):
    """A backup generator of any size."""

    heating_cop: float = key(
        "Heat for each kWh of the heating that it displaces: 1 for resistance heaters.",
        "ratio",
        default=3.0,
        ge=1,
        le=10,
    )
    fuel_price: float = key(
        "The price of a kWh of fuel. A litre of diesel holds 10.", f"{MONEY}/kWh", default=0.0, ge=0
    )
    fuel_co2_kg_per_kwh: float | None = key(
        "CO2 from a kWh of fuel: 0.27 for diesel and 0.18 for natural gas.", "kg/kWh", default=None, ge=0, le=2
    )

    @model_validator(mode="after")
    def _has_heat_to_use(self) -> Self:
        if self.changed("heating_cop") and not self.heat_per_kwh:
            raise mistake("heating_cop", "has no effect without `heat_per_kwh`. Give that, or remove it.")
        return self

    @property
    def heating_saved_per_kwh(self) -> float:
        """The electric heating that its heat can displace, for each kWh of electricity."""
        return self.heat_per_kwh / self.heating_cop

    @property
    def running_cost_per_kwh(self) -> float:
        return self.fuel_price / self.efficiency + self.om_per_kwh


class GeneratorSize(Generator):
    """A backup generator of a fixed size."""

    kw: float = key("Its rated power.", "kW", ge=0)


class GeneratorSets(Settings):
    """A fixed size, or a choice of whole units."""

    kw: float | None = key("A fixed rated power, in place of `unit_kw`.", "kW", default=None, gt=0)
    unit_kw: float | None = key("Rated power of one unit.", "kW", default=None, ge=0.1)
    min_units: int = key("The fewest units.", "units", default=0, ge=0, le=1000)
    max_units: int | None = key("The most units. Left out, no limit.", "units", default=None, ge=0, le=1_000_000)
    unit_cost: float = key("Installed cost of one unit, on top of `cost_per_kw`.", MONEY, default=0.0, ge=0)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        check_whole_units(self, fixed_key="kw", unit_key="unit_kw")
        return self

    @property
    def set_kw(self) -> float:
        """The step in which it grows. A fixed size is one set."""
        return self.unit_kw or self.kw or 0.0


class GeneratorUnits(GeneratorSets, Generator):
    """A backup generator: a fixed size, or a choice of whole units."""

    @property
    def set_cost(self) -> float:
        return self.unit_cost + self.cost_per_kw * self.set_kw

    @property
    def unit_range(self) -> tuple[int, int | None]:
        return (1, 1) if self.kw is not None else (self.min_units, self.max_units)
