"""Tariffs, and parts of tariffs, that are written in the config."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from sunsize.config.tariff_exports import ExportTerms
from sunsize.config.tariff_periods import DemandPeriod, EnergyPeriod, Priced, listed
from sunsize.config.tariff_times import REST, checked_holiday, parse_dates, parse_days, parse_hours
from sunsize.config.tariffs import InlineTariff, TariffTerms
from sunsize.errors import UserError
from sunsize.tariffs.model import (
    EVERY_DAY,
    HALF_HOURS,
    HOLIDAY,
    SUNDAY,
    CriticalPeak,
    DemandCharge,
    Export,
    LimitUnit,
    PriceSeries,
    Ratchet,
    Rate,
    Tariff,
    Tier,
    Window,
    rate_grid,
)

# The model's unit for each `tiers_per`, and how many of those it lasts.
TIER_SPANS: dict[str, tuple[LimitUnit, float]] = {
    "day": ("kwh_per_day", 1),
    "month": ("kwh_per_month", 1),
    "quarter": ("kwh_per_month", 3),
    "year": ("kwh_per_day", 365),
}
_DOUBTFUL_PRICE = 3.0  # in dollars, euros or pounds, this is a price in cents


def inline_tariff(settings: InlineTariff, name: str = "inline") -> Tariff:
    taxed = 1 + settings.tax
    rates = _rates(settings.energy or [EnergyPeriod(price=settings.price or 0)], settings.seasons, taxed)
    _check_hours(rates, settings, "energy", "Give each hour one period; `hours: rest` takes all that the others leave.")
    rates = _unnamed_joined(rates, {period.name for period in settings.energy or ()})
    money = ("fixed_per_day", "fixed_per_month", "minimum_per_day", "minimum_per_month", "minimum_per_year")
    charges: dict[str, Any] = {key: getattr(settings, key) * taxed for key in money}
    cheapest = min(tier.price for rate in rates for tier in rate.tiers) / taxed
    series, about_file = None, list[str]()
    if settings.price_file:
        from sunsize.inputs.tariffs.price_file import read_price_file  # pandas would double the time of other tariffs

        series, about_file = read_price_file(settings.price_file, taxed)
        series = _shared_out(series, settings)
        cheapest += sum(series.import_price) / len(series.import_price) / taxed
    warning = f"Energy costs {cheapest:.4g} a kWh or more. Check that its prices are not in cents, or for a MWh."
    tariff = Tariff(
        name,
        rates,
        shared_tiers=settings.tiers_count == "all_periods",
        series=series,
        format="inline",
        warnings=(*[warning] * (cheapest > _DOUBTFUL_PRICE), *about_file),
        **charges,
    )
    return with_terms(tariff, settings)


def _shared_out(market: PriceSeries, settings: InlineTariff) -> PriceSeries:
    """What purchases and exports each take of a price file, whose import prices come with tax."""
    export, pairs = settings.export or ExportTerms(), list(zip(market.import_price, market.export_price, strict=True))
    return replace(
        market,
        import_price=tuple(price * settings.price_file_share for price in market.import_price),
        export_price=tuple(paid + export.price_file_share * price / (1 + settings.tax) for price, paid in pairs),
        negative=() if export.paid_at_negative_prices else tuple(min(pair) < 0 for pair in pairs),
    )


def with_terms(tariff: Tariff, terms: TariffTerms) -> Tariff:
    """`tariff`, whose own charges have their tax, with what the config states in place of its own terms."""
    taxed = 1 + terms.tax
    changes = {"holidays": tuple(map(checked_holiday, listed(terms.holidays))), **_added_charges(terms)}
    if terms.demand is not None:
        named = _names_holidays(terms.demand)
        changes["demand_charges"] = tuple(_demand(period, terms.seasons, taxed, named) for period in terms.demand)
    demand_charges = changes.get("demand_charges", tariff.demand_charges)
    for name in ("demand_minutes", "minimum_demand_kw"):
        if getattr(terms, name) and not demand_charges and not tariff.in_folder:
            raise UserError(f"`{name}` has no effect, as there is no demand charge. Remove it.")
    if terms.demand_minutes:
        changes["demand_minutes"] = terms.demand_minutes
    if terms.minimum_demand_kw is not None:
        changes["demand_charges"] = tuple(replace(own, minimum_kw=terms.minimum_demand_kw) for own in demand_charges)
    if terms.billing:
        changes["months_per_bill"] = {"monthly": 1, "quarterly": 3}[terms.billing]
    if terms.export:
        changes["export"] = export = _export(tariff.export, terms.export, terms)
        for name in ("price_file_share", "paid_at_negative_prices"):
            if terms.export.changed(name) and not tariff.series:
                raise UserError(f"`export.{name}` has no effect without a `price_file`. Remove it.")
        has_price = export.rates or (tariff.series and any(tariff.series.export_price))
        if terms.export.rule not in (None, "net_metering") and not has_price:
            changes["warnings"] = (*tariff.warnings, "Exports earn nothing, as `export` has a rule but no `price`.")
    tariff = replace(tariff, **changes)
    if tariff.export.true_up_month % tariff.months_per_bill:
        raise UserError("`export.true_up_month` must be 3, 6, 9 or 12, as quarterly bills end in those months.")
    if tariff.non_bypassable_price and not tariff.export.rule.startswith("net_"):
        idle = f"`non_bypassable_price` changes no bill under `{tariff.export.rule}`, where credit is paid in full."
        return replace(tariff, warnings=(*tariff.warnings, idle))
    least_price = min(tier.price for rate in tariff.rates for tier in rate.tiers)
    if tariff.non_bypassable_price > max(least_price, 0) + 1e-12 and not tariff.series:
        raise UserError("`non_bypassable_price` is a part of each kWh's price, so it cannot be above the lowest one.")
    return tariff


def _added_charges(terms: TariffTerms) -> dict[str, Any]:
    taxed = 1 + terms.tax
    added: dict[str, Any] = {"non_bypassable_price": terms.non_bypassable_price * taxed}
    if terms.then:
        added["then"] = (terms.then.from_year, terms.then.tariff)
    if peak := terms.critical_peak:
        spans = [parse_hours(span) for span in listed(peak.hours)] or [(0, HALF_HOURS)]
        windows = tuple(Window(*parse_dates(dates), EVERY_DAY, *span) for dates in listed(peak.dates) for span in spans)
        added["critical_peak"] = CriticalPeak(peak.price * taxed, windows)
    if circuit := terms.controlled_load:
        rates = _rates(circuit.periods or [EnergyPeriod(price=circuit.price)], terms.seasons, taxed)
        _check_hours(rates, terms, "controlled_load.periods", "Give each hour one period.")
        added["controlled_load"] = Tariff("controlled load", rates, fixed_per_day=circuit.fixed_per_day * taxed)
    return added


def _export(own: Export, given: ExportTerms, terms: TariffTerms) -> Export:
    rule = given.rule or own.rule
    if unused := given.unused_by(rule):
        raise UserError(f"`export.{unused[0]}` has no effect {unused[1]}. Remove it, or set `export.rule`.")
    rates = own.rates
    if given.periods or given.price is not None:
        rates = _rates(given.periods or [EnergyPeriod(price=given.price)], terms.seasons, taxed=1)
        _check_hours(rates, terms, "export.periods", "Give each hour at most one period.")
    netting_minutes = given.netting_minutes or (own.netting_minutes if rule in ("feed_in", "net_billing") else None)
    same = given.model_dump(exclude={"rule", "price", "periods", "price_file_share", "netting_minutes", "fee"})
    return Export(rule, rates, netting_minutes=netting_minutes, fee=given.fee * (1 + terms.tax), **same)


def _rates(periods: Sequence[EnergyPeriod], seasons: Mapping[str, Any], taxed: float) -> tuple[Rate, ...]:
    """Rows of one name and price are one period, in which net metering nets and tiers fill."""
    windows: dict[Rate, tuple[Window, ...]] = {}
    for position, period in enumerate(periods, start=1):
        unit, span = TIER_SPANS[period.tiers_per]
        name = period.name or ("all hours" if len(periods) == 1 else f"period {position}")
        rate = Rate(name, _tiers(period, taxed, span), limit_unit=unit)
        windows[rate] = windows.get(rate, ()) + _windows(period, seasons, _names_holidays(periods))
    return tuple(replace(rate, windows=own) for rate, own in windows.items())


def _unnamed_joined(rates: Sequence[Rate], names: set[str | None]) -> tuple[Rate, ...]:
    """Rows without a name that have the same single price are one period too."""
    joined: dict[Rate | Tier, Rate] = {}
    for rate in rates:
        key = rate if rate.name in names or len(rate.tiers) > 1 else rate.tiers[0]
        joined[key] = replace(joined[key], windows=joined[key].windows + rate.windows) if key in joined else rate
    return tuple(joined.values())


def _demand(period: DemandPeriod, seasons: Mapping[str, Any], taxed: float, holidays_named: bool) -> DemandCharge:
    ratchet = None
    if period.ratchet:
        spans = [Window(*parse_dates(span)) for span in listed(period.ratchet.months) or ["Jan-Dec"]]
        months = {(span.first_date // 100 + ahead - 1) % 12 + 1 for span in spans for ahead in range(_months_in(span))}
        ratchet = Ratchet(period.ratchet.share, period.ratchet.lookback_months, tuple(sorted(months)))
    windows = _windows(period, seasons, holidays_named)
    steps = tuple(Tier(step.charge * taxed, step.up_to or math.inf) for step in period.steps or ())
    tiers = _line_through(steps) if steps else _tiers(period, taxed)
    name, per_day = period.name or "demand", period.per == "day"
    return DemandCharge(name, tiers, windows, per_day, ratchet, peaks=period.peaks, steps=steps)


def _line_through(steps: Sequence[Tier]) -> tuple[Tier, ...]:
    """Prices for a kW that give each band's charge at its end. The last band is taken to end at twice its start."""
    corners = [Tier(0, 0), *steps[:-1], Tier(steps[-1].price, 2 * steps[-2].limit)]
    slopes = [(upper.price - lower.price) / (upper.limit - lower.limit) for lower, upper in pairwise(corners)]
    return tuple(Tier(slope, step.limit) for slope, step in zip(slopes, steps, strict=True))


def _months_in(span: Window) -> int:
    return (span.last_date // 100 - span.first_date // 100) % 12 + 1


def _tiers(period: Priced, taxed: float, span: float = 1) -> tuple[Tier, ...]:
    if period.price is not None:
        return (Tier(period.price * taxed),)
    return tuple(Tier(tier.price * taxed, (tier.up_to or math.inf) / span) for tier in period.tiers or ())


def _names_holidays(periods: Sequence[Priced]) -> bool:
    return any(HOLIDAY in parse_days(days) for period in periods for days in listed(period.days))


def _windows(period: Priced, seasons: Mapping[str, Any], holidays_named: bool) -> tuple[Window, ...]:
    dates = [span for season in listed(period.season) for span in listed(seasons[season])] or ["Jan-Dec"]
    days = {day for entry in listed(period.days) for day in parse_days(entry)} or set(EVERY_DAY)
    if SUNDAY in days and not holidays_named:
        days.add(HOLIDAY)
    spans = [(0, HALF_HOURS, True) if span == REST else (*parse_hours(span), False) for span in listed(period.hours)]
    return tuple(
        Window(first, last, tuple(sorted(days)), start, end, leftover)
        for first, last in map(parse_dates, dates)
        for start, end, leftover in spans or [(0, HALF_HOURS, False)]
    )


def _check_hours(rates: Sequence[Rate], terms: TariffTerms, key: str, fix: str) -> None:
    try:
        rate_grid(rates, gaps_allowed=key == "export.periods", with_holidays=bool(terms.holidays))
    except UserError as error:
        raise UserError(f"under `{key}`, {error}. {fix}") from None
