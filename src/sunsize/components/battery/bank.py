"""A site's batteries as the one store that simulations and LPs run: the new one, as it has faded, and any old one."""

from typing import Any, NamedTuple

from sunsize.components.battery.settings import BatteryLosses, ExistingBattery

_UNLIMITED_C_RATE = 12  # fills it in five minutes


class Bank(NamedTuple):
    losses: BatteryLosses
    existing_kwh: float = 0.0
    existing_kw: float = 0.0
    capacity_share: float = 1.0  # what is left of the new battery

    def kwh(self, new_kwh: Any) -> Any:
        return (
            new_kwh
            if self.capacity_share == 1 and not self.existing_kwh
            else self.existing_kwh + self.capacity_share * new_kwh
        )

    def kw(self, new_kw: Any) -> Any:
        return self.existing_kw + new_kw if self.existing_kw else new_kw


def bank_of(new: BatteryLosses | None, existing: ExistingBattery | None, capacity_share: float = 1.0) -> Bank:
    """Two batteries take the worse of their losses, so that a new one never earns by improving the old one."""
    if existing is None:
        return Bank(new or BatteryLosses(), capacity_share=capacity_share)
    new = new or existing
    losses = BatteryLosses(
        round_trip_efficiency=min(new.round_trip_efficiency, existing.round_trip_efficiency),
        min_soc=new.min_soc,
        self_discharge=max(new.self_discharge, existing.self_discharge),
    )
    kwh = existing.kwh * (1 - existing.min_soc) / (1 - new.min_soc)  # the same usable energy
    return Bank(losses, kwh, existing.kw or existing.kwh * _UNLIMITED_C_RATE, capacity_share)
