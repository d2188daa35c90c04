"""One case of the `bill` study."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from sunsize.studies.bill.settings import BillScenario
from sunsize.studies.bill.tables import MONTHLY, PERIODS, YEARLY
from sunsize.studies.interface import Inputs, Outcome
from sunsize.tariffs.billing import Bill, Biller, Readings, grid_flows
from sunsize.tariffs.choice import contenders, misfits, warnings_about_choice
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import billing_step, lay_out
from sunsize.tariffs.site import for_site
from sunsize.tariffs.words import when
from sunsize.timeline.calendar import at_step, laid_on, step_of
from sunsize.timeline.meter_year import MeterYear, meter_year
from sunsize.timeline.series import Location


@dataclass(frozen=True)
class _Customer:
    meter: MeterYear
    location: Location | None
    array_kw: float
    step: pd.Timedelta
    at: Callable[[pd.Timedelta], pd.DataFrame]  # the year's load_kw, controlled_kw, export_kw and pv_kw at a step


@dataclass(frozen=True)
class _Billed:
    biller: Biller
    readings: Readings
    bill: Bill
    without_pv: Bill
    curtailed_kwh: np.ndarray  # by month


def run(settings: BillScenario, inputs: Inputs) -> Outcome:
    customer, warnings = _customer(settings, inputs)
    tariffs = inputs.tariffs(settings.tariffs)
    months, periods, later_totals, warnings_by_tariff = [], [], [], []
    for tariff in tariffs:
        billed = _billed(tariff, customer)
        months.append(_monthly(billed))
        periods += _periods(billed)
        later_totals.append(_billed(tariff.later[-1].tariff, customer).bill.yearly if tariff.later else np.nan)
        warnings_by_tariff.append([*billed.biller.schedule.warnings, *misfits(tariff, customer.meter)])
        if tariff.export.limit_share is not None and not customer.array_kw:
            warnings_by_tariff[-1].append(
                f'Tariff "{tariff.name}" has a `limit_share`, which limits nothing without `pv`.'
            )
        if customer.location is None and tariff.changes_within_a_day:
            warnings_by_tariff[-1].append(
                f'Tariff "{tariff.name}" follows the load\'s standard time all year, as there is no `site`.'
            )

    monthly = pd.DataFrame({name: np.concatenate([own[name] for own in months]) for name in months[0]})
    by_tariff = monthly.drop(columns="month").groupby("tariff", sort=False)
    yearly = by_tariff.sum().assign(peak_kw=by_tariff["peak_kw"].max()).reset_index()
    best = int(yearly["total"].round(6).where(contenders(tariffs)).idxmin())
    yearly = yearly.assign(
        cheapest=yearly.index == best,
        left_out=[", ".join(tariff.left_out) or None for tariff in tariffs],
        title=[tariff.title or None for tariff in tariffs],
        later_total=later_totals,
    )
    for position, tariff in enumerate(tariffs):
        warnings += warnings_by_tariff[position] if position == best or not tariff.in_folder else []
    warnings += warnings_about_choice(tariffs, tariffs[best], yearly["total"].tolist())
    return Outcome({MONTHLY.name: monthly, YEARLY.name: yearly, PERIODS.name: pd.DataFrame(periods)}, warnings=warnings)


def _customer(settings: BillScenario, inputs: Inputs) -> tuple[_Customer, list[str]]:
    meter = meter_year(inputs.load(settings.load))
    table = meter.registers().assign(controlled_kw=0.0 if meter.controlled_kw is None else meter.controlled_kw)
    array_kw = settings.pv.rated_kw if settings.pv else 0.0

    @cache
    def at(step: pd.Timedelta) -> pd.DataFrame:
        steps = at_step(table, step)
        per_kw = laid_on(inputs.pv(settings.pv.array()), steps.index, "the PV output") if settings.pv else 0.0
        return steps.assign(pv_kw=array_kw * per_kw)

    location = inputs.weather(settings.site).location if settings.site else None
    return _Customer(meter, location, array_kw, step_of(table.index), at), list(meter.warnings)


def _billed(tariff: Tariff, customer: _Customer) -> _Billed:
    tariff = for_site(tariff, customer.meter, customer.location)[0].for_array(customer.array_kw)
    steps = customer.at(billing_step(tariff, customer.step, customer.location))
    schedule = lay_out(tariff, steps.index, customer.location)
    biller, own_kw = Biller(schedule), steps["controlled_kw"].to_numpy() * bool(tariff.controlled_kwh)
    load_kw, recorded_kw = steps["load_kw"].to_numpy() - own_kw, steps["export_kw"].to_numpy()
    # What the meter already records as export stays export.
    import_kw, surplus_kw = grid_flows(tariff, load_kw, 0.0)
    without_pv = biller.settle(biller.read(import_kw, surplus_kw + recorded_kw))
    import_kw, surplus_kw = grid_flows(tariff, load_kw, steps["pv_kw"].to_numpy())
    readings = biller.read(import_kw, surplus_kw + recorded_kw)
    curtailed_kw = np.maximum(surplus_kw + recorded_kw - tariff.export.most_kw, 0)
    curtailed_kwh = np.bincount(schedule.month, curtailed_kw * schedule.step_hours, 12)
    return _Billed(biller, readings, biller.settle(readings), without_pv, curtailed_kwh)


def _monthly(billed: _Billed) -> dict[str, np.ndarray]:
    bill, tariff = billed.bill, billed.biller.tariff
    same = ("energy_charge", "demand_charge", "export_credit", "total", "export_kwh", "peak_kw")
    return {name: getattr(bill, name) for name in same} | {
        "tariff": np.full(12, tariff.name),
        "month": np.arange(1, 13),
        "fixed_charge": bill.fixed_charge + bill.minimum_charge,
        "minimum_top_up": bill.minimum_charge,
        "total_without_pv": billed.without_pv.total,
        "import_kwh": bill.import_kwh,
        "controlled_kwh": np.array(tariff.circuit.kwh),
        "curtailed_kwh": billed.curtailed_kwh,
    }


def _periods(billed: _Billed) -> list[dict[str, str | float]]:
    biller, tariff = billed.biller, billed.biller.tariff
    bought, sold = (np.bincount(biller.rate_of_register, kwh, len(tariff.rates)) for kwh in billed.readings[:2])
    return [
        {
            "tariff": tariff.name,
            "period": rate.name,
            "hours": when(rate.windows),
            "price": rate.tiers[0].price,
            "import_kwh": bought[position],
            "export_kwh": sold[position],
        }
        for position, rate in enumerate(tariff.rates)
    ]
