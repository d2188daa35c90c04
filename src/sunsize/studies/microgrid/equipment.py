"""What can be bought, in one form for every technology, and what a design costs to own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sunsize.economics.discounting import annuity_factor
from sunsize.studies.microgrid.settings import Microgrid

GENERATORS = "generators."  # and then the type's name


@dataclass(frozen=True)
class Size:
    """One dimension of an item. Money is for each kW or kWh."""

    least: float
    most: float | None
    per_unit: float | None  # where it comes in whole units
    capital: float
    upkeep_per_year: float


@dataclass(frozen=True)
class Item:
    sizes: Mapping[str, Size]  # under "kw", "kwh" or both
    fixed_cost: float
    annuity: float
    is_bought: bool = False  # the fixed cost is spent, whatever the size

    @property
    def required(self) -> bool:
        return self.is_bought or any(size.least for size in self.sizes.values())

    @property
    def costs_capital(self) -> bool:
        return bool(self.fixed_cost) or any(size.capital for size in self.sizes.values())

    @property
    def exists(self) -> bool:
        """Equipment that must be there and costs no capital is already in place."""
        return self.required and not self.costs_capital

    def with_units(self, units: float) -> "Item":
        def fixed(size: Size) -> Size:
            return replace(size, least=units * size.per_unit, most=units * size.per_unit) if size.per_unit else size

        return replace(self, sizes={dimension: fixed(size) for dimension, size in self.sizes.items()})


Items = Mapping[str, Item]  # named as in the config: `pv`, `generators.mt_65`


@dataclass(frozen=True)
class Design:
    sizes: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by item and dimension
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

    def capital(self, name: str, item: Item) -> float:
        variable = sum(size.capital * self.sizes.get((name, dimension), 0) for dimension, size in item.sizes.items())
        return variable + item.fixed_cost * self.has(name)

    def upkeep_per_year(self, name: str, item: Item) -> float:
        return sum(size.upkeep_per_year * self.sizes.get((name, key), 0) for key, size in item.sizes.items())

    def as_fixed(self, items: Items) -> Items:
        """The items that it has, with no choice of size left."""

        def fixed(name: str, dimension: str, size: Size) -> Size:
            return replace(size, least=self.sizes[name, dimension], most=self.sizes[name, dimension], per_unit=None)

        return {
            name: replace(item, sizes={key: fixed(name, key, size) for key, size in item.sizes.items()})
            for name, item in items.items()
            if self.has(name)
        }


def items_of(settings: Microgrid) -> Items:
    groups = settings.technologies | {GENERATORS + name: type_ for name, type_ in settings.generator_types.items()}
    items = {}
    for name, group in groups.items():
        dimensions = ("kwh", "kw") if hasattr(group, "kwh") else ("kw",)
        annuity = annuity_factor(settings.finance.discount_rate, group.life_years or settings.finance.years)
        sizes = {dimension: _size(group, dimension, dimension == dimensions[0]) for dimension in dimensions}
        if all(size.most != 0 for size in sizes.values()):
            items[name] = Item(sizes, getattr(group, "fixed_cost", 0.0), annuity)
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


def _size(group: Any, dimension: str, is_first: bool) -> Size:
    capital, upkeep = getattr(group, f"cost_per_{dimension}"), getattr(group, f"om_per_{dimension}_year", 0.0)
    fixed = getattr(group, f"fixed_{dimension}", getattr(group, dimension))
    per_unit, most = getattr(group, f"unit_{dimension}", None), getattr(group, f"max_{dimension}", None)
    if fixed is not None:
        return Size(fixed, fixed, None, capital, upkeep)
    if per_unit is None:
        return Size(0.0, most, None, capital, upkeep)
    limits = [limit for limit in (most, group.max_units and group.max_units * per_unit) if limit is not None]
    capital += is_first * group.unit_cost / per_unit
    return Size(group.min_units * per_unit, min(limits, default=None), per_unit, capital, upkeep)
