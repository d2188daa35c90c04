"""The `generator` keys: a backup generator, which may also give heat."""

from typing import Self

from pydantic import model_validator

from sunsize.components.capacity import WholeUnits
from sunsize.components.equipment import Generation
from sunsize.config.base import MONEY, SHARE, key, mistake


class GeneratorBasics(Generation):
    """How a generator runs and what it costs, whatever its size and fuel."""

    efficiency: float = key("Electricity over fuel.", SHARE, default=0.27, ge=0.01, le=1)
    heat_per_kwh: float = key(
        "Useful heat for each kWh of electricity. It displaces electric space heating.", "ratio", default=0.0, ge=0
    )
    om_per_kwh: float = key("O&M for each kWh of electricity.", f"{MONEY}/kWh", default=0.0, ge=0)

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


class GeneratorSize(Generator):
    """A backup generator of a fixed size."""

    kw: float = key("Its rated power.", "kW", ge=0)


class GeneratorCapacity(WholeUnits):
    """A fixed size, or a choice of whole units."""

    kw: float | None = key("A fixed rated power, in place of `unit_kw`.", "kW", default=None, gt=0)
    unit_kw: float | None = key("Rated power of one unit.", "kW", default=None, ge=0.1)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        self.check_whole_units("kw")
        return self


class GeneratorUnits(GeneratorCapacity, Generator):
    """A backup generator: a fixed size, or a choice of whole units."""
