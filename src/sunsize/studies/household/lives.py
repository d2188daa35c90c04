"""A design, and what comes of it year by year."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from sunsize.studies.household.settings import Mode
from sunsize.tariffs.billing import Bill


class Design(NamedTuple):
    pv_units: int
    battery_units: int
    tilt: int  # positions among those of Sunlight
    azimuth: int


class Storage(NamedTuple):
    """A battery product and how it runs."""

    battery: str | None = None
    mode: Mode = "self_consumption"


NOTHING = Design(0, 0, 0, 0)


class Lives(NamedTuple):
    """By design, and then by year."""

    bills: Bill  # and then by month, at today's prices
    yearly_bill: np.ndarray  # at each year's prices, in today's money
    capacity_kwh: np.ndarray  # of the new battery, at the end of the year
    production_kwh: np.ndarray  # of the new panels, if they have a production incentive
    battery_life_years: Sequence[float | None]

    def with_years_of(self, other: "Lives", years: slice) -> "Lives":
        def joined(own: np.ndarray, others: np.ndarray) -> np.ndarray:
            return np.concatenate([own[:, : years.start], others[:, years], own[:, years.stop :]], axis=1)

        bills = Bill(*(joined(getattr(self.bills, f.name), getattr(other.bills, f.name)) for f in fields(Bill)))
        yearly_bill, production_kwh = map(joined, *((own.yearly_bill, own.production_kwh) for own in (self, other)))
        return self._replace(bills=bills, yearly_bill=yearly_bill, production_kwh=production_kwh)


def mean_lives(several: Sequence[Lives]) -> Lives:
    """Of the same designs in several weather years. The batteries' lifetimes stay the first one's."""
    if len(several) == 1:
        return several[0]
    bills = Bill(*(np.mean([getattr(one.bills, field.name) for one in several], axis=0) for field in fields(Bill)))
    names = ("yearly_bill", "capacity_kwh", "production_kwh")
    return several[0]._replace(
        bills=bills, **{name: np.mean([getattr(one, name) for one in several], axis=0) for name in names}
    )
