"""What can be bought, in one form for every technology."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sunsize.components.battery.settings import Battery
from sunsize.components.capacity import WholeUnits
from sunsize.components.costs import CostFactors, cost_factors
from sunsize.components.equipment import Equipment
from sunsize.economics.discounting import rates_of
from sunsize.studies.microgrid.settings import GENERATORS, Microgrid


@dataclass(frozen=True)
class Size:
    """One dimension of an item."""

    least: float
    most: float | None
    per_unit: float | None  # where it comes in whole units


@dataclass(frozen=True)
class Item:
    equipment: Equipment
    sizes: Mapping[str, Size]  # under "kw", "kwh" or both
    yearly_cost: CostFactors  # levelised
    life_years: float | None  # as its use makes it
    is_bought: bool = False  # the fixed cost is spent, whatever the size

    @property
    def required(self) -> bool:
        return self.is_bought or any(size.least for size in self.sizes.values())

    @property
    def exists(self) -> bool:
        """Equipment that must be there and has no price is already in place."""
        return self.required and not self.equipment.is_priced

    def with_units(self, units: float) -> "Item":
        def fixed(size: Size) -> Size:
            return replace(size, least=units * size.per_unit, most=units * size.per_unit) if size.per_unit else size

        return replace(self, sizes={dimension: fixed(size) for dimension, size in self.sizes.items()})


Items = Mapping[str, Item]  # named as in the config: `pv`, `generators.mt_65`


@dataclass(frozen=True)
class Design:
    sizes: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by item and dimension; no `existing`
    backup_kwh: float = 0.0  # kept in the battery, above `min_soc`, for an outage

    def kw(self, item: str) -> float:
        return self.sizes.get((item, "kw"), 0.0)

    def kwh(self, item: str) -> float:
        return self.sizes.get((item, "kwh"), 0.0)

    def has(self, item: str) -> bool:
        return bool(self.kw(item) or self.kwh(item))

    @property
    def generator_kw(self) -> float:
        return sum(kw for (item, _), kw in self.sizes.items() if item.startswith(GENERATORS))

    def as_fixed(self, items: Items) -> Items:
        """The items that it has, with no choice of size left."""

        def fixed(name: str, dimension: str, size: Size) -> Size:
            return replace(size, least=self.sizes[name, dimension], most=self.sizes[name, dimension], per_unit=None)

        return {
            name: replace(item, sizes={key: fixed(name, key, size) for key, size in item.sizes.items()})
            for name, item in items.items()
            if self.has(name)
        }


def items_of(settings: Microgrid, battery_cycles_per_year: float = 0.0) -> Items:
    items, one_a_year = {}, rates_of(settings.finance).present_value.sum()
    for name, equipment in settings.equipment().items():
        life_years = (
            equipment.life_at(battery_cycles_per_year) if isinstance(equipment, Battery) else equipment.life_years
        )
        factors = cost_factors(equipment, settings.finance, life_years)
        sizes = {dimension: _size(equipment, dimension) for dimension in equipment.DIMENSIONS}
        if all(size.most != 0 for size in sizes.values()):
            items[name] = Item(
                equipment, sizes, CostFactors(*(float(factor / one_a_year) for factor in factors)), life_years
            )
    return items


def existing(items: Items) -> Items:
    """The equipment of business as usual."""

    def as_it_is(size: Size) -> Size:
        return replace(size, most=size.least, per_unit=None) if size.least else size

    return {
        name: replace(item, sizes={key: as_it_is(size) for key, size in item.sizes.items()})
        for name, item in items.items()
        if item.exists
    }


def without_optional_generators(items: Items) -> Items:
    return {name: item for name, item in items.items() if item.required or not name.startswith(GENERATORS)}


def _size(equipment: Equipment, dimension: str) -> Size:
    per_unit, most = equipment.per_unit(dimension), getattr(equipment, f"max_{dimension}", None)
    if (fixed := equipment.fixed(dimension)) is not None:
        return Size(fixed, fixed, None)
    if per_unit is None or not isinstance(equipment, WholeUnits):
        return Size(0.0, most, None)
    limits = [limit for limit in (most, equipment.max_units and equipment.max_units * per_unit) if limit is not None]
    return Size(equipment.min_units * per_unit, min(limits, default=None), per_unit)
