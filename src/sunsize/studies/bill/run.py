"""One case of the `bill` study."""

import numpy as np
import pandas as pd

from sunsize.studies.bill.settings import BillScenario
from sunsize.studies.bill.tables import MONTHLY, PERIODS, YEARLY
from sunsize.studies.interface import Inputs, Outcome
from sunsize.tariffs.billing import Biller, grid_flows
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.schedule import billing_step, lay_out
from sunsize.tariffs.words import when
from sunsize.timeline.calendar import at_step, laid_on, one_year, step_of


def run(settings: BillScenario, inputs: Inputs) -> Outcome:
    load = inputs.load(settings.load)
    year_kw, warnings = one_year(load.kw)
    meter = load.table.reindex(columns=["load_kw", "export_kw"], fill_value=0.0).loc[year_kw.index]
    location = inputs.weather(settings.site).location if settings.site else None
    months, periods = [], []
    for name in settings.tariffs:
        tariff = inputs.tariff(name)
        steps = at_step(meter, billing_step(tariff, step_of(meter.index), location))
        biller = Biller(lay_out(tariff, steps.index, location))
        warnings += biller.schedule.warnings
        if location is None and tariff.changes_within_a_day:
            warnings.append(f'Tariff "{name}" follows the load\'s standard time all year, as there is no `site`.')
        pv_kw = np.zeros(len(steps))
        if settings.pv:
            per_kw = laid_on(inputs.pv(settings.pv.array()), steps.index, "the PV output")
            pv_kw = settings.pv.rated_kw * per_kw.to_numpy()
        without_pv = biller.settle(biller.read(*_flows(tariff, steps, 0 * pv_kw)))
        import_kw, surplus_kw = _flows(tariff, steps, pv_kw)
        months.append(_monthly(biller, import_kw, surplus_kw).assign(tariff=name, total_without_pv=without_pv.total))
        periods.append(_periods(biller, import_kw, surplus_kw).assign(tariff=name))

    monthly = pd.concat(months, ignore_index=True)
    by_tariff = monthly.drop(columns="month").groupby("tariff", sort=False)
    yearly = by_tariff.sum().assign(peak_kw=by_tariff["peak_kw"].max()).reset_index()
    yearly["cheapest"] = yearly.index == yearly["total"].round(6).idxmin()
    return Outcome({MONTHLY.name: monthly, YEARLY.name: yearly, PERIODS.name: pd.concat(periods)}, warnings=warnings)


def _flows(tariff: Tariff, meter: pd.DataFrame, pv_kw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Import, and export before its limit. What the meter already records as export stays export."""
    import_kw, export_kw = grid_flows(tariff, meter["load_kw"].to_numpy(), pv_kw)
    return import_kw, export_kw + meter["export_kw"].to_numpy()


def _monthly(biller: Biller, import_kw: np.ndarray, surplus_kw: np.ndarray) -> pd.DataFrame:
    schedule, bill = biller.schedule, biller.settle(biller.read(import_kw, surplus_kw))
    curtailed_kw = np.maximum(surplus_kw - biller.tariff.export.most_kw, 0)
    same = ("energy_charge", "demand_charge", "export_credit", "total", "import_kwh", "export_kwh", "peak_kw")
    return pd.DataFrame({name: getattr(bill, name) for name in same}).assign(
        month=range(1, 13),
        fixed_charge=bill.fixed_charge + bill.minimum_charge,
        minimum_top_up=bill.minimum_charge,
        curtailed_kwh=np.bincount(schedule.month, curtailed_kw * schedule.step_hours, 12),
    )


def _periods(biller: Biller, import_kw: np.ndarray, surplus_kw: np.ndarray) -> pd.DataFrame:
    rates, readings = biller.tariff.rates, biller.read(import_kw, surplus_kw)
    return pd.DataFrame(
        {
            "period": [rate.name for rate in rates],
            "hours": [when(rate.windows) for rate in rates],
            "price": [rate.tiers[0].price for rate in rates],
            "import_kwh": np.bincount(biller.rate_of_register, readings.import_kwh, len(rates)),
            "export_kwh": np.bincount(biller.rate_of_register, readings.export_kwh, len(rates)),
        }
    )
