"""How large equipment may be: a fixed size, whole units, or any size in a range."""

from typing import ClassVar

from sunsize.config.base import MONEY, Settings, key, mistake


class Capacity(Settings):
    """Each technology declares the keys of its sizes, in the dimensions `kw` and `kwh`. This reads them alike."""

    DIMENSIONS: ClassVar[tuple[str, ...]] = ("kw",)  # the first is the one that units count

    def fixed(self, dimension: str) -> float | None:
        return getattr(self, dimension, None)

    def per_unit(self, dimension: str) -> float | None:
        return getattr(self, f"unit_{dimension}", None)

    @property
    def is_fixed(self) -> bool:
        return self.fixed(self.DIMENSIONS[0]) is not None

    @property
    def module_kw(self) -> float:
        """The step in which it grows, or 0 if it has none. A fixed size is one step."""
        return self.per_unit("kw") or self.fixed("kw") or 0.0

    @property
    def module_kwh(self) -> float:
        return self.per_unit("kwh") or self.fixed("kwh") or 0.0


class WholeUnits(Capacity):
    min_units: int = key("The fewest units.", "units", default=0, ge=0, le=1_000_000)
    max_units: int | None = key("The most units. Left out, no limit.", "units", default=None, ge=0, le=1_000_000)
    unit_cost: float = key("Installed cost of one unit, on top of `cost_per_*`.", MONEY, default=0.0, ge=0)

    @property
    def unit_range(self) -> tuple[int, int | None]:
        return (1, 1) if self.is_fixed else (self.min_units, self.max_units)

    def check_whole_units(self, fixed_key: str) -> None:
        """For a validator: a size is fixed, or chosen in whole units, never both."""
        unit_key = f"unit_{self.DIMENSIONS[0]}"
        if self.is_fixed:
            for name in (unit_key, *WholeUnits.model_fields):
                if self.changed(name):
                    raise mistake(name, f"cannot go with `{fixed_key}`, which fixes the size. Remove one of them.")
        elif getattr(self, unit_key) is None:
            raise mistake(unit_key, f"is missing. This study buys whole units: give their size, or fix `{fixed_key}`.")
        elif self.max_units is not None and self.max_units < self.min_units:
            raise mistake("max_units", f"is {self.max_units}, but must be at least `min_units`, {self.min_units}.")


def check_size_is_bounded(equipment: Capacity, fixed_key: str | None = None) -> None:
    """For the validator of a size that may also be chosen freely: something must stop a choice from growing."""
    size = equipment.DIMENSIONS[0]
    fixed_key, unit_key, max_key = fixed_key or size, f"unit_{size}", f"max_{size}"
    given = {name for name in type(equipment).model_fields if equipment.changed(name)}
    if fixed_key in given and max_key in given:
        raise mistake(max_key, f"cannot go with `{fixed_key}`, which fixes the size. Remove one of them.")
    if isinstance(equipment, WholeUnits):
        if given & {fixed_key, unit_key}:
            equipment.check_whole_units(fixed_key)
        elif stray := sorted(given & set(WholeUnits.model_fields)):
            raise mistake(stray[0], f"needs `{unit_key}`, the size of one unit.")
    if not given & {fixed_key, max_key, "cost_per_kwh", "cost_per_kw", "unit_cost", "max_units"}:
        raise mistake(f"cost_per_{size}", f"is missing. Give a price for the size to be chosen, or fix `{size}`.")
