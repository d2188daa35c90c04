"""A tariff at one site: with the bill of its controlled load, and the panels that count towards its export limit."""

from dataclasses import replace

import pandas as pd

from sunsize.tariffs.billing import bill
from sunsize.tariffs.model import CircuitBill, Tariff
from sunsize.tariffs.schedule import billing_step, lay_out
from sunsize.timeline.calendar import at_step, step_of
from sunsize.timeline.meter_year import MeterYear
from sunsize.timeline.series import Location


def for_site(
    tariff: Tariff, meter: MeterYear, location: Location | None, existing_pv_kw: float = 0.0
) -> tuple[Tariff, MeterYear]:
    """Nothing on a site can supply a circuit with prices of its own, so it moves from the meter to every bill."""
    if share := tariff.export.limit_share:
        # Panels that only a meter's exports show are taken to be at their limit.
        existing_kw = existing_pv_kw or float(meter.own_kw.max()) / share
        tariff = replace(tariff, export=replace(tariff.export, existing_array_kw=existing_kw))
    if tariff.controlled_load is None or meter.controlled_kw is None:
        return tariff, meter
    general = replace(meter, load_kw=meter.load_kw - meter.controlled_kw, controlled_kw=None)
    return replace(tariff, circuit=_circuit_bill(tariff, meter.controlled_kw, location)), general


def _circuit_bill(tariff: Tariff, circuit_kw: pd.Series, location: Location | None) -> CircuitBill:
    assert tariff.controlled_load is not None
    shared = ("holidays", "clock_utc_offset_hours", "months_per_bill")
    prices = replace(tariff.controlled_load, **{name: getattr(tariff, name) for name in shared})
    circuit_kw = at_step(circuit_kw, billing_step(prices, step_of(circuit_kw.index), location))
    own = bill(lay_out(prices, circuit_kw.index, location), circuit_kw.to_numpy())
    return CircuitBill(*(tuple(months.tolist()) for months in (own.energy_charge, own.fixed_charge, own.import_kwh)))
