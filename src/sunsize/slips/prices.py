"""Prices that do not fit each other."""

from collections.abc import Iterator
from typing import Any

from sunsize.components.battery.settings import Battery
from sunsize.components.equipment import Equipment
from sunsize.components.generator.settings import GeneratorBasics
from sunsize.components.pv.settings import Pv
from sunsize.slips.case import Case, mean_and_peak_kw, usual_prices
from sunsize.studies.microgrid.catalogue import CATALOGUE
from sunsize.tariffs.model import Tariff

_MOST_EXPORT_RATIO = 3.5  # the early feed-in tariffs of Germany and New South Wales paid three times the retail price
_MOST_RATE_RATIO = 50
_MOST_TARIFF_RATIO = 20
_MOST_FIXED_RATIO = 8  # to the energy charges
# Counted in kWh of electricity, a kW of PV costs 1,000 to 50,000, and a kWh of battery 150 to 15,000.
_LEAST_KWH = {Pv: 400, Battery: 60, Equipment: 40}
_MOST_KWH = 150_000
_PER_WATT_KWH = 20
_MOST_BATTERY_OVER_PV, _LEAST_BATTERY_OVER_PV = 4, 0.005
_MOST_FUEL_RATIO = 2.2  # a kWh of fuel over a kWh of electricity
_LEAST_PV_IN_FUEL_KWH = 2500
_MOST_OM_SHARE = 0.3
_PRICE_KEYS = ("cost", "unit_cost", "cost_per_kwh", "cost_per_kw", "cost_per_kw_by_size")


def price_slips(case: Case) -> Iterator[str]:
    for tariff in case.tariffs:
        yield from _within_tariff(case, tariff)
    usual = {tariff.name: price for tariff in case.tariffs if (price := usual_prices(tariff)[0]) > 0}
    if usual and max(usual.values()) > _MOST_TARIFF_RATIO * min(usual.values()):
        dear, cheap = max(usual, key=usual.__getitem__), min(usual, key=usual.__getitem__)
        yield (
            f"`tariffs.{dear}` charges {usual[dear]:.3g} a kWh and `tariffs.{cheap}` {usual[cheap]:.3g}. Is one "
            "`price` in cents, or per MWh?"
        )
    priced = {name: item for name, item in case.equipment.items() if item.given(*_PRICE_KEYS)}
    if case.import_price:
        for name, item in priced.items():
            yield from _against_electricity(name, item, case.import_price)
    else:
        yield from _battery_against_pv(priced)
    for name, item in priced.items():
        yield from _om(name, item)
    for name, item in case.equipment.items():
        if isinstance(item, GeneratorBasics):
            yield from _fuel(case, name, item, priced.get("pv"))


def _within_tariff(case: Case, tariff: Tariff) -> Iterator[str]:
    (bought, sold), name = usual_prices(tariff), f"tariffs.{tariff.name}"
    if sold > _MOST_EXPORT_RATIO * bought > 0:
        yield (
            f"`{name}.export.price` pays {sold:.3g} for a kWh that costs {bought:.3g} to buy. If that is in cents, "
            f"give {sold / 100:.3g}."
        )
    if tariff.format != "inline":
        return
    prices = sorted({tier.price for rate in tariff.rates for tier in rate.tiers if tier.price > 0})
    if tariff.series is None and prices and prices[-1] > _MOST_RATE_RATIO * prices[0]:
        yield f"`{name}.energy` has prices from {prices[0]:.3g} to {prices[-1]:.3g} a kWh. Is one `price` in cents?"
    for load in case.loads.values() if not tariff.demand_charges else ():
        energy_per_day = 24 * mean_and_peak_kw(load)[0] * bought
        if tariff.fixed_per_day > _MOST_FIXED_RATIO * energy_per_day > 0:
            yield (
                f"`{name}.fixed_per_day` is {tariff.fixed_per_day:.3g}, where a day's electricity costs "
                f"{energy_per_day:.3g}. Is it in cents, or for a month?"
            )


def _unit_price(item: Equipment) -> float:
    """For each kWh of storage, or each kW of anything else."""
    if "kwh" in item.DIMENSIONS:
        kwh = item.module_kwh or 1.0
        return float(item.price(item.module_kw or kwh / 2, kwh, item.is_fixed)) / kwh
    return float(item.price(item.module_kw or 1.0, 0.0, item.is_fixed)) / (item.module_kw or 1.0)


def _stated(name: str, item: Equipment) -> str:
    unit = "kWh" if "kwh" in item.DIMENSIONS else "kW"
    return f"`{name}.{item.given(*_PRICE_KEYS)[0]}` comes to {_unit_price(item):,.4g} a {unit}"


def _against_electricity(name: str, item: Equipment, import_price: float) -> Iterator[str]:
    if name == "heat_storage":  # a tank of water is cheap
        return
    in_kwh, small = _unit_price(item) / import_price, "Wh" if "kwh" in item.DIMENSIONS else "watt"
    stated = f"{_stated(name, item)}, the price of {in_kwh:,.3g} kWh of electricity at {import_price:.3g}."
    if in_kwh < next(least for kind, least in _LEAST_KWH.items() if isinstance(item, kind)):
        size = f"unit_{item.DIMENSIONS[0]}" if item.given("unit_cost") else item.DIMENSIONS[0] * bool(item.cost)
        causes = [f"is `{name}.{size}` in {small.replace('watt', 'watts')}" if size else f"is it a price per {small}"]
        causes.insert(int(in_kwh < _PER_WATT_KWH), "is the tariff's `price` in cents or per MWh")
        yield f"{stated} That is far too little: {', or '.join(causes)}?"
    elif in_kwh > _MOST_KWH / (6 if isinstance(item, Battery) else 1) and item.given("cost_per_kw", "cost_per_kwh"):
        yield f"{stated} That is far too much. For a whole price, use `cost` or `unit_cost`."


def _battery_against_pv(priced: dict[str, Equipment]) -> Iterator[str]:
    if "pv" in priced and "battery" in priced and (pv_price := _unit_price(priced["pv"])):
        ratio = _unit_price(priced["battery"]) / pv_price
        if not _LEAST_BATTERY_OVER_PV < ratio < _MOST_BATTERY_OVER_PV:
            yield (
                f"{_stated('pv', priced['pv'])}, and {_stated('battery', priced['battery'])}. A kWh of battery usually "
                "costs a tenth to twice a kW of PV. Is a price or a size per watt or Wh, or a price that of the whole?"
            )


def _om(name: str, item: Equipment) -> Iterator[str]:
    key = f"om_per_{item.DIMENSIONS[0]}_year"
    if getattr(item, key) > _MOST_OM_SHARE * _unit_price(item):
        yield f"`{name}.{key}` is {getattr(item, key):,.4g}, while {_stated(name, item)}. Is it the whole yearly O&M?"


def _fuel(case: Case, name: str, generator: Any, pv: Equipment | None) -> Iterator[str]:
    gas, price, key = case.key("gas"), generator.fuel_price, f"{name}.fuel_price"
    if getattr(generator, "fuel_price_per_litre", 0):
        return
    if price is None:  # it burns the site's gas
        price, key = (
            float(max(gas.price_per_kwh) if isinstance(gas.price_per_kwh, list) else gas.price_per_kwh),
            "gas.price_per_kwh",
        )
        is_from_catalogue = name.partition(".")[2] in CATALOGUE
        if "diesel" in name.lower() or not (is_from_catalogue or gas.changed("price_per_kwh")):
            yield (
                f"`{name}` has no `fuel_price`, so it burns gas at {price:.3g} a kWh. For diesel, give a tenth of the "
                "price of a litre as its `fuel_price`. For gas, give `gas.price_per_kwh`."
            )
    elif not price and gas is None and (generator.module_kw or not generator.is_fixed):
        yield f"`{name}` has no `fuel_price`, so its fuel is free."
    if case.import_price:
        is_dear, beside = price > _MOST_FUEL_RATIO * case.import_price, f"electricity costs {case.import_price:.3g}"
    else:
        is_dear, beside = (_unit_price(pv) < _LEAST_PV_IN_FUEL_KWH * price, _stated("pv", pv)) if pv else (False, "")
    if is_dear:
        yield (
            f"`{key}` is {price:.3g} for a kWh of fuel, while {beside}. If that is the price of a litre of diesel or "
            f"a m³ of gas, give {price / 10:.3g}; if of a therm, {price / 29.3:.3g}."
        )
