"""Whether a tariff suits a customer, and which of several may be called the best."""

from collections.abc import Iterator, Sequence

import numpy as np

from sunsize.errors import serious
from sunsize.tariffs.model import Customers, Tariff
from sunsize.timeline.calendar import annual_kwh
from sunsize.timeline.meter_year import MeterYear


def contenders(tariffs: Sequence[Tariff]) -> np.ndarray:
    """Whether each may be named the best. An incomplete tariff may only where all are."""
    complete = np.array([not tariff.incomplete for tariff in tariffs])
    return complete | ~complete.any()


def warnings_about_choice(tariffs: Sequence[Tariff], best: Tariff, costs: Sequence[float]) -> Iterator[str]:
    """`costs` are by tariff, and the least is the best."""
    own_cost = next(cost for tariff, cost in zip(tariffs, costs, strict=True) if tariff is best)
    passed = [t.name for t, cost in zip(tariffs, costs, strict=True) if t.incomplete and cost < own_cost - 1e-6]
    if passed:
        named = f'"{passed[0]}"' + (f" and {len(passed) - 1} more" if passed[1:] else "")
        yield f"Passed over, as they seem better but have charges that could not be billed: {named}."
    if best.in_folder:
        yield from (f'Tariff "{best.name}": {warning}' for warning in best.warnings)


def misfits(tariff: Tariff, meter: MeterYear) -> Iterator[str]:
    """Doubts about this customer on this tariff."""
    if tariff.controlled_load is None and meter.controlled_kw is not None:
        yield f'Tariff "{tariff.name}" has no price for the meter\'s controlled load, which is billed as general use.'
    if tariff.customers == Customers():
        return
    load_kw = meter.registers()["load_kw"]
    for (least, most), own, what, unit in [
        (tariff.customers.peak_kw, load_kw.max(), "a peak", "kW"),
        (tariff.customers.monthly_kwh, annual_kwh(load_kw) / 12, "a month's use", "kWh"),
    ]:
        if not least <= own <= most:
            bound = f"at least {least:,.10g}" if own < least else f"at most {most:,.10g}"
            yield serious(
                f'Tariff "{tariff.name}" is for customers with {what} of {bound} {unit}, but this load has '
                f"{own:,.1f} {unit}. Check that it is on offer to this customer."
            )
