"""Taxes and discounts: a tariff with its charges multiplied. What exports earn stays as it is."""

from collections.abc import Sequence
from dataclasses import replace

from sunsize.tariffs.model import SUMS_BY_TIME, Tariff, Tier


def with_charges_times(tariff: Tariff, *, energy: float, demand: float, fixed: float) -> Tariff:
    """For a tariff as its record gives it, before the config's own terms are added."""
    circuit = tariff.controlled_load
    return replace(
        tariff,
        rates=tuple(replace(rate, tiers=_times(rate.tiers, energy)) for rate in tariff.rates),
        demand_charges=tuple(replace(charge, tiers=_times(charge.tiers, demand)) for charge in tariff.demand_charges),
        controlled_load=circuit and with_charges_times(circuit, energy=energy, demand=demand, fixed=fixed),
        **{name: getattr(tariff, name) * fixed for name in SUMS_BY_TIME},
    )


def _times(tiers: Sequence[Tier], factor: float) -> tuple[Tier, ...]:
    return tuple(replace(tier, price=tier.price * factor) for tier in tiers)
