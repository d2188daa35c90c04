"""From a case's settings and inputs to its arrays."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.components.battery.bank import bank_of
from sunsize.components.battery.settings import ExistingBattery
from sunsize.components.costs import levelised_incentive
from sunsize.components.pv.quarter_hours import with_passing_clouds
from sunsize.config.tariff_periods import listed
from sunsize.config.tariff_times import parse_dates
from sunsize.errors import UserError
from sunsize.studies.contracts.dispatch import Dispatcher, DispatchSchedule
from sunsize.studies.contracts.fleet import plugged_in
from sunsize.studies.contracts.problem import Buyers, Meter, Site, Storage
from sunsize.studies.contracts.settings import Contracts, OwnerBattery
from sunsize.studies.contracts.stays import stays_of
from sunsize.studies.existing import metered_site, tariff_at
from sunsize.studies.interface import Inputs
from sunsize.tariffs.baseline import lost_in_netting
from sunsize.tariffs.billing import Biller
from sunsize.tariffs.choice import misfits
from sunsize.tariffs.model import DATES, Tariff, Window
from sunsize.tariffs.schedule import billing_step, lay_out
from sunsize.tariffs.site import for_site
from sunsize.timeline.ageing import Condition
from sunsize.timeline.calendar import HOUR, at_step, laid_on, one_year, step_of
from sunsize.timeline.meter_year import meter_year
from sunsize.timeline.series import CONTROLLED, Load, Location


class Prepared(NamedTuple):
    site: Site
    buyers: Buyers
    whole_year: bool
    warnings: list[str]
    load_kwh: float  # the owner's, before any existing PV
    alone: Site | None = None  # with nothing but an existing battery, whose dispatch sets the baseline

    def with_baseline(self, plan: DispatchSchedule) -> "Prepared":
        """`plan` is for `alone`."""
        meter = self.site.meter
        bill = meter.bill(plan.import_kw, plan.export_kw)
        return self._replace(site=replace(self.site, meter=replace(meter, with_existing_battery=bill)))


def prepare(settings: Contracts, inputs: Inputs, condition: Condition = Condition()) -> Prepared:  # noqa: B008 (frozen)
    """For the optimiser, so an existing battery's baseline has foresight too."""
    case = laid_out(settings, inputs, condition)
    if case.alone is None:
        return case
    if (plan := Dispatcher(case.alone, case.buyers.pools).best_plan(case.buyers.without_contracts()).plan) is None:
        raise UserError("No dispatch of `existing.battery` was found in time. Raise `solver.time_limit_seconds`.")
    return case.with_baseline(plan)


def laid_out(settings: Contracts, inputs: Inputs, condition: Condition, *, clouds: bool = False) -> Prepared:
    """With `clouds`, hourly PV output gets likely quarter hours, where the steps are short enough to show them."""
    location = inputs.weather(settings.site).location
    tariffs = _tariffs(settings, inputs)
    recorded, existing_battery, warnings = metered_site(settings, settings.load, inputs)
    warnings += misfits(tariffs[settings.tariff], recorded)
    own_tariff, recorded = tariff_at(settings, tariffs[settings.tariff], recorded, location)
    year_kw = at_step(
        recorded.load_kw * condition.load_share - recorded.own_kw, _step(settings, list(tariffs.values()), location)
    )
    year_kw = one_year(year_kw)[0]  # a year that starts within a step ends within one too
    index = _in_period(year_kw.index, settings.period)
    whole_year, net_kw = len(index) == len(year_kw), year_kw[index].to_numpy()  # the site never does both in one step
    billers = {name: Biller(lay_out(tariff, index, location)) for name, tariff in tariffs.items()}
    warnings += [warning for biller in billers.values() for warning in biller.schedule.warnings]
    owner = Meter(Biller(lay_out(own_tariff, index, location)), np.maximum(net_kw, 0), np.maximum(-net_kw, 0))
    existing_pv_kw = 0.0 if recorded.is_net else at_step(recorded.own_kw, step_of(index))[index].to_numpy()
    metered = recorded.load_kw.index.normalize().isin(index.normalize())
    recorded = replace(
        recorded, load_kw=recorded.load_kw[metered] * condition.load_share, own_kw=recorded.own_kw[metered]
    )
    owner = replace(
        owner, lost_in_netting=lost_in_netting(recorded, own_tariff.for_array(0), location, owner.bill_before)
    )
    buyers, own_warnings = _buyers(settings, inputs, billers, index, condition.load_share)
    warnings += own_warnings + _hidden_peaks(settings, inputs, tariffs, step_of(index))
    if not whole_year:
        own_warnings = [text for meter in (owner, *buyers.meters) for text in _cut_short(meter, has_pv=meter is owner)]
        warnings += dict.fromkeys(own_warnings)

    fleet = None
    if settings.fleet and settings.fleet.vehicles != 0:
        stays, own_warnings = stays_of(settings.fleet, year_kw.index.normalize().unique(), location)
        fleet = plugged_in(settings.fleet, stays, owner.schedule)
        warnings += own_warnings + ["No car comes in this period. Check `period` and `fleet`."] * (fleet is None)
    export_limits = (
        settings.export_limit_kw,
        own_tariff.export.most_kw_from(settings.pv.rated_kw if settings.pv else 0),
    )
    pv_kw = np.zeros(len(index))
    if pv := settings.pv:
        output = inputs.pv(pv.array())
        output = with_passing_clouds(output) if clouds and step_of(index) < HOUR else output
        pv_per_kw = laid_on(output, index, f'the PV output at site "{settings.site}"')
        pv_kw = pv_per_kw.to_numpy().clip(0) * pv.rated_kw * condition.pv_share
    site = Site(
        owner,
        pv_kw,
        battery=_storage(settings.battery, existing_battery, condition.battery_share),
        fleet=fleet,
        import_limit_kw=math.inf if settings.import_limit_kw is None else settings.import_limit_kw,
        export_limit_kw=min((limit for limit in export_limits if limit is not None), default=math.inf),
        most_sold_kw=float(sum(meter.load_kw.max() for meter in buyers.meters)),
        limits=settings.solver,
        incentive_per_kwh=levelised_incentive(settings.pv, settings.finance),
        existing_pv_kw=existing_pv_kw,
    )
    alone = None
    if existing_battery:
        battery = _storage(settings.battery, existing_battery, has_new=False)
        alone = replace(site, pv_kw=0 * pv_kw, battery=battery, fleet=None, import_limit_kw=math.inf)
        alone = replace(alone, export_limit_kw=min(site.export_limit_kw, own_tariff.export.most_kw_from(0)))
    load_kwh = float(recorded.load_kw.sum() * (step_of(recorded.load_kw.index) / HOUR)) + own_tariff.controlled_kwh
    return Prepared(site, buyers, whole_year, warnings, load_kwh, alone)


def _storage(
    new: OwnerBattery | None, existing: ExistingBattery | None, capacity_share: float = 1.0, *, has_new: bool = True
) -> Storage | None:
    """An existing battery sells if the new one may, so that the new one is not credited with a change of rule."""
    export = new is None or new.export
    if not (has_new and new and new.kwh):
        return Storage(existing.kwh, existing.kw, existing, export=export) if existing else None
    bank = bank_of(new, existing, capacity_share)
    wear = new.wear_cost_per_kwh * (new.kwh / (new.kwh + bank.existing_kwh))
    return Storage(bank.kwh(new.kwh), new.kw and bank.kw(new.kw), bank.losses, wear, export)


def _tariffs(settings: Contracts, inputs: Inputs) -> dict[str, Tariff]:
    if inputs.tariff(settings.tariff).export.rule == "buy_all_sell_all":
        raise UserError(
            f'tariff "{settings.tariff}" is `buy_all_sell_all`, which leaves the owner no PV to use or sell. Choose '
            "another `tariff`, or change its `export.rule`."
        )
    return {name: inputs.tariff(name) for name in settings.tariff_names}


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


def _cut_short(meter: Meter, *, has_pv: bool) -> Iterator[str]:
    """The parts of a tariff that need more of the year than the period has."""
    tariff, export, share = meter.schedule.tariff, meter.schedule.tariff.export, meter.schedule.month_share
    name = f'tariff "{tariff.name}"'
    if ((share > 0) & (share < 1)).any():
        part = "The period covers part of a month, but"
        if not all(charge.per_day for charge in tariff.demand_charges):
            yield f"{part} pays the whole month's demand charges of {name}, which then weigh too much."
        if any(len(rate.tiers) > 1 and not rate.limit_unit.endswith("day") for rate in (*tariff.rates, *export.rates)):
            yield f"{part} has the whole month's tiers of {name}, so too much falls in the first."
    if any(charge.ratchet for charge in tariff.demand_charges):
        yield f"The ratchet of {name} sees no peak outside the period. Leave out `period` to count them."
    rolls_over = export.rule == "net_billing" or (export.rule == "net_metering" and export.roll_over != "none")
    if rolls_over and (has_pv or meter.spare_kw.any()):
        yield f"Credit on {name} cannot roll into or out of the period. Leave out `period` to count what it is worth."


def _in_period(year: pd.DatetimeIndex, period: str | list[str] | None) -> pd.DatetimeIndex:
    if period is None:
        return year
    chosen = np.any([Window(*parse_dates(dates)).dates() for dates in listed(period)], axis=0)
    index = year[np.isin(year.month * 100 + year.day, DATES[chosen])]
    if index.empty:
        raise UserError(f'period is "{period}", but the year of the owner\'s load has no such day. Choose another.')
    return index


def _registers(load: Load) -> pd.DataFrame:
    return load.table.reindex(columns=["load_kw", "export_kw"], fill_value=0.0)


def _buyers(
    settings: Contracts, inputs: Inputs, billers: dict[str, Biller], index: pd.DatetimeIndex, load_share: float
) -> tuple[Buyers, list[str]]:
    """In order of name, so that their order in the config changes nothing."""
    names = tuple(sorted(settings.buyers))
    meters, warnings = [], []
    guaranteed_kw, most_kw, price = np.zeros((3, len(names), len(index)))
    for position, name in enumerate(names):
        buyer = settings.buyers[name]
        registers, subject = _registers(inputs.load(buyer.load)), f'load "{buyer.load}"'
        biller = billers[buyer.tariff or settings.tariff]
        if CONTROLLED in inputs.load(buyer.load).table or biller.tariff.export.limit_share:
            location = inputs.weather(settings.site).location
            tariff, general = for_site(biller.tariff, meter_year(inputs.load(buyer.load)), location)
            biller, registers = Biller(lay_out(tariff, index, location)), general.registers()
        load_kw, export_kw = laid_on(registers, index, subject).to_numpy().T
        meters.append(meter := Meter(biller, load_kw * load_share, export_kw))
        guaranteed_kw[position] = np.minimum(meter.load_kw, buyer.min_kw)
        most_kw[position] = meter.load_kw.clip(0, buyer.max_kw)
        price[position] = buyer.price if buyer.price_share is None else buyer.price_share * meter.schedule.import_price
        if _weekdays_differ(registers.index, index, subject):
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
