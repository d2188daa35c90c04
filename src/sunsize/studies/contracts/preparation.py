"""From a case's settings and inputs to its arrays."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.config.tariff_times import parse_dates
from sunsize.config.tariffs import listed
from sunsize.errors import UserError
from sunsize.models.billing import Biller
from sunsize.models.calendar import HOUR, at_step, laid_on, step_of
from sunsize.models.series import Location
from sunsize.models.tariff import DATES, Tariff, Window
from sunsize.models.tariff_schedule import billing_step, lay_out, one_year
from sunsize.studies.contracts.fleet import plugged_in
from sunsize.studies.contracts.problem import Buyers, Meter, Site
from sunsize.studies.contracts.settings import Contracts
from sunsize.studies.contracts.stays import stays_of
from sunsize.studies.interface import Inputs


class Prepared(NamedTuple):
    site: Site
    buyers: Buyers
    whole_year: bool
    warnings: list[str]


def prepare(settings: Contracts, inputs: Inputs) -> Prepared:
    location = inputs.weather(settings.site).location
    tariffs = _tariffs(settings, inputs)
    load_kw, warnings = one_year(inputs.load(settings.load).kw)
    year_kw = at_step(load_kw, _step(settings, list(tariffs.values()), location))
    index = _in_period(year_kw.index, settings.period)
    billers = {name: Biller(lay_out(tariff, index, location)) for name, tariff in tariffs.items()}
    warnings += [warning for biller in billers.values() for warning in biller.schedule.warnings]
    owner = _meter(billers[settings.tariff], year_kw[index])
    buyers, doubts = _buyers(settings, inputs, billers, index)
    warnings += doubts + _hidden_peaks(settings, inputs, tariffs, step_of(index))

    fleet = None
    if settings.fleet and settings.fleet.vehicles != 0:
        stays, doubts = stays_of(settings.fleet, year_kw.index.normalize().unique(), location)
        fleet = plugged_in(settings.fleet, stays, owner.schedule)
        warnings += doubts + ["No car comes in this period. Check `period` and `fleet`."] * (fleet is None)
    export_limits = (settings.export_limit_kw, owner.schedule.tariff.export.limit_kw)
    pv_per_kw = laid_on(inputs.pv(settings.pv.array()), index, f'the PV output at site "{settings.site}"')
    site = Site(
        owner,
        pv_kw=pv_per_kw.to_numpy().clip(0) * settings.pv.rated_kw,
        battery=settings.battery if settings.battery and settings.battery.kwh else None,
        fleet=fleet,
        import_limit_kw=math.inf if settings.import_limit_kw is None else settings.import_limit_kw,
        export_limit_kw=min((limit for limit in export_limits if limit is not None), default=math.inf),
        most_sold_kw=float(sum(meter.load_kw.max() for meter in buyers.meters)),
        limits=settings.solver,
    )
    return Prepared(site, buyers, len(index) == len(year_kw), warnings)


def _tariffs(settings: Contracts, inputs: Inputs) -> dict[str, Tariff]:
    if inputs.tariff(settings.tariff).export.rule == "buy_all_sell_all":
        raise UserError(
            f'tariff "{settings.tariff}" is `buy_all_sell_all`, which leaves the owner no PV to use or sell. Choose '
            "another `tariff`, or change its `export.rule`."
        )
    names = {settings.tariff, *(buyer.tariff or settings.tariff for buyer in settings.buyers.values())}
    return {name: inputs.tariff(name) for name in sorted(names)}


def _step(settings: Contracts, tariffs: list[Tariff], location: Location) -> pd.Timedelta:
    if settings.step_minutes:
        return pd.Timedelta(minutes=settings.step_minutes)
    step = HOUR
    for tariff in tariffs:
        step = billing_step(tariff, step, location)
    return step


def _hidden_peaks(settings: Contracts, inputs: Inputs, tariffs: dict[str, Tariff], step: pd.Timedelta) -> list[str]:
    """A tariff that says how it measures demand warns of this itself."""
    meters = [
        (settings.load, settings.tariff),
        *((b.load, b.tariff or settings.tariff) for b in settings.buyers.values()),
    ]
    return [
        f'Load "{load}" is finer than the study\'s steps, which hide its peaks from the demand charges. '
        "`step_minutes` shortens them."
        for load, tariff in sorted(set(meters))
        if tariffs[tariff].demand_charges
        and not tariffs[tariff].demand_minutes
        and step_of(inputs.load(load).kw.index) < step
    ]


def _in_period(year: pd.DatetimeIndex, period: str | list[str] | None) -> pd.DatetimeIndex:
    if period is None:
        return year
    chosen = np.any([Window(*parse_dates(dates)).dates() for dates in listed(period)], axis=0)
    index = year[np.isin(year.month * 100 + year.day, DATES[chosen])]
    if index.empty:
        raise UserError(f'period is "{period}", but the year of the owner\'s load has no such day. Choose another.')
    return index


def _meter(biller: Biller, load_kw: pd.Series) -> Meter:
    return Meter(biller, np.maximum(load_kw.to_numpy(), 0), np.maximum(-load_kw.to_numpy(), 0))


def _buyers(
    settings: Contracts, inputs: Inputs, billers: dict[str, Biller], index: pd.DatetimeIndex
) -> tuple[Buyers, list[str]]:
    """In order of name, so that their order in the config changes nothing."""
    names = tuple(sorted(settings.buyers))
    meters, warnings = [], []
    guaranteed_kw, most_kw, price = np.zeros((3, len(names), len(index)))
    for position, name in enumerate(names):
        buyer = settings.buyers[name]
        load_kw, subject = inputs.load(buyer.load).kw, f'load "{buyer.load}"'
        meters.append(meter := _meter(billers[buyer.tariff or settings.tariff], laid_on(load_kw, index, subject)))
        guaranteed_kw[position] = np.minimum(meter.load_kw, buyer.min_kw)
        most_kw[position] = meter.load_kw.clip(0, buyer.max_kw)
        price[position] = buyer.price if buyer.price_share is None else buyer.price_share * meter.schedule.import_price
        if _weekdays_differ(load_kw.index, index, subject):
            warnings.append(
                f'Load "{buyer.load}" is from another year than the owner\'s. They are matched by date, so their '
                "weekdays differ."
            )
    return Buyers(names, tuple(meters), guaranteed_kw, most_kw - guaranteed_kw, price), warnings


def _weekdays_differ(own: pd.DatetimeIndex, index: pd.DatetimeIndex, subject: str) -> bool:
    if own[0] <= index[0] and index[-1] < own[-1] + step_of(own):
        return False
    weekdays = laid_on(pd.Series(own.day_of_week, own, dtype=float), index, subject)
    return bool((weekdays.round() != index.day_of_week).mean() > 0.01)
