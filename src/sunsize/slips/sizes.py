"""Sizes and shares that do not fit the load, or each other."""

from collections.abc import Iterator
from typing import Any

from sunsize.components.battery.settings import BatteryLosses
from sunsize.components.generator.settings import GeneratorBasics
from sunsize.components.pv.settings import PvArray
from sunsize.slips.case import Case, mean_and_peak_kw

_PV_CAPACITY_FACTOR = 0.16
_MOST_PV_RATIO = 25  # its yearly output over the load's
_MODULE_WATTS = (100, 800)
_MOST_BATTERY_DAYS = 45
_MOST_C_RATE = 12
_MOST_GENERATOR_RATIO, _MOST_RATIO_IN_EACH_HOME = 50, 1.5  # its rating over the peak
_MOST_HOME_KWH = {"household": 1e6, "offgrid": 3e5, "community": 3e5}  # a year; `household` also serves shops and farms
_LEAST_OFFERED_SHARE = 0.002  # of the load
_LIMITS = {  # a share, the range in which it is believable, and what else may be meant
    "min_soc": (0, 0.6, "If that is the depth of discharge, give {rest:.3g}."),
    "round_trip_efficiency": (0.3, 1, "If that is the loss, give {rest:.3g}."),
    "losses": (0, 0.6, "If that is what is left after the losses, give {rest:.3g}."),
    "inverter_efficiency": (0.5, 1, "If that is the loss, give {rest:.3g}."),
    "self_discharge": (0, 0.005, "That is lost each hour. If it is for a month, give {hourly:.2g}."),
    "discount_rate": (0, 0.35, "Rates are fractions: {percent:.3g} is {share:g}%."),
    **dict.fromkeys(
        ("price_growth", "fuel_price_growth", "load_growth"),
        (-0.2, 0.2, "Rates are fractions: {percent:.3g} is {share:g}%."),
    ),
}


def size_slips(case: Case) -> Iterator[str]:
    for name, group in (*case.sized.items(), ("finance", case.key("finance"))):
        yield from _shares(name, group) if name != "heat_storage" else ()
    if not case.loads:
        return
    mean_kw, peak_kw = (max(figures) for figures in zip(*map(mean_and_peak_kw, case.loads.values()), strict=True))
    if mean_kw * 8760 > _MOST_HOME_KWH.get(case.settings.study, float("inf")):
        name = max(case.loads, key=lambda name: mean_and_peak_kw(case.loads[name]))
        yield (
            f'Load "{name}" uses {mean_kw * 8760:,.0f} kWh a year, as much as {mean_kw * 8760 / 6000:,.0f} homes. '
            f"If its file is in W or Wh, set `loads.{name}.unit`."
        )
    elif case.settings.study != "community":  # whose one array is for as many homes as it can carry
        for buyer in (case.key("buyers") or {}).values():
            mean_kw += mean_and_peak_kw(case.inputs.load(buyer.load))[0]
        if fleet := case.key("fleet"):
            mean_kw += 0.5 * (fleet.vehicles or 100)
        for name, item in case.sized.items() if mean_kw > 0 else ():
            yield from _against_load(case, name, item, mean_kw, peak_kw)


def _shares(name: str, group: Any) -> Iterator[str]:
    for key, (least, most, meaning) in _LIMITS.items():
        if not least <= (share := getattr(group, key, least)) <= most:
            advice = meaning.format(share=share, rest=1 - share, hourly=share / 730, percent=share / 100)
            yield f"`{name}.{key}` is {share:g}. {advice}"


def _step(item: Any, dimension: str) -> tuple[str, float]:
    """The key and the value of its fixed size, or of one unit."""
    key = dimension if getattr(item, dimension, None) else f"unit_{dimension}"
    return key, getattr(item, key, None) or 0.0


def _against_load(case: Case, name: str, item: Any, mean_kw: float, peak_kw: float) -> Iterator[str]:
    (kw_key, kw), homes = _step(item, "kw"), case.key("homes") or 1
    each = f" It is for each of the {homes:,} `homes`, which makes {{:,.0f}} in all." if homes > 1 else ""
    if isinstance(item, PvArray):
        ratio = kw * _PV_CAPACITY_FACTOR / mean_kw
        is_module = kw_key == "unit_kw" and _MODULE_WATTS[0] <= kw <= _MODULE_WATTS[1] and ratio > 2
        if ratio > _MOST_PV_RATIO or is_module:
            yield (
                f"`{name}.{kw_key}` is {kw:,g} kW, which makes about {ratio:,.0f} times the load's energy."
                f"{each.format(kw * homes)} If it is in watts, give {kw / 1000:g}."
            )
        most_kw = kw * (getattr(item, "max_units", None) or 0) if kw_key == "unit_kw" else kw
        if 0 < most_kw * _PV_CAPACITY_FACTOR < _LEAST_OFFERED_SHARE * mean_kw:
            load = next(iter(case.loads))
            yield (
                f"`{name}` is at most {most_kw:,g} kW, beside a mean load of {mean_kw:,.0f} kW. If the load's file "
                f"is in W or Wh, set `loads.{load}.unit`. Sizes are in kW, not MW."
            )
    elif isinstance(item, BatteryLosses) and name != "heat_storage":
        kwh_key, kwh = _step(item, "kwh")
        if (days := kwh / 24 / mean_kw) > _MOST_BATTERY_DAYS:
            yield (
                f"`{name}.{kwh_key}` is {kwh:,g} kWh, which is {days:,.0f} days of the load.{each.format(kwh * homes)} "
                f"If it is in Wh, give {kwh / 1000:g}."
            )
        elif kw > _MOST_C_RATE * kwh > 0:
            yield f"`{name}.{kw_key}` is {kw:,g} kW for {kwh:,g} kWh. If it is in watts, give {kw / 1000:g}."
    elif isinstance(item, GeneratorBasics):
        if homes > 1 and kw > _MOST_RATIO_IN_EACH_HOME * peak_kw and (kw_key == "kw" or kw > 4 * peak_kw):
            yield (
                f"`{name}.{kw_key}` is {kw:,g} kW, where a home peaks at {peak_kw:,.3g}.{each.format(kw * homes)} "
                f"For one generator that all share, give {kw / homes:.3g}, or use the `minigrid` study."
            )
        elif (
            kw > _MOST_GENERATOR_RATIO * peak_kw and name == "generator"
        ):  # among several, a large one is just not chosen
            yield f"`{name}.{kw_key}` is {kw:,g} kW, where the load peaks at {peak_kw:,.3g}. Is it in watts?"
