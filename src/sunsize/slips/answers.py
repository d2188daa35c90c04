"""Answers that should not be taken as they stand."""

from collections.abc import Iterator

from sunsize.components.capacity import WholeUnits
from sunsize.components.equipment import Equipment
from sunsize.errors import serious
from sunsize.results.design_tables import DESIGNS
from sunsize.slips.case import Case
from sunsize.studies.interface import Outcome

_AT_LIMIT = 0.999
_LEAST_PAYBACK_YEARS = 0.5
_NOTHING = 1e-3  # of the capital


def answer_warnings(case: Case, outcome: Outcome, *, prices_fit: bool) -> Iterator[str]:
    designs = outcome.tables.get(DESIGNS.name)
    if designs is None or not len(designs):
        return
    best = max(designs.to_dict("records"), key=lambda row: bool(row["best"]))
    for name, item in case.equipment.items():
        for dimension, key, most in _limits(item):
            is_reached = (best.get(f"{name}_{dimension}") or 0) >= _AT_LIMIT * most * (case.key("homes") or 1)
            if is_reached and not any(f"`{name}.{key}`" in warning for warning in outcome.warnings):
                yield serious(
                    f"The design has all that `{name}.{key}` allows, so that limit chose its size, and more may pay. "
                    f"If the limit is real, give it as the fixed size, `{name}.{dimension}: {most:g}`."
                )
    npv, payback_years = best.get("npv") or 0, best.get("payback_years")
    if npv < -_NOTHING * best["capital_cost"] < 0:
        loss = f"The design loses {-npv:,.0f} of net present value against buying nothing."
        fixed = [f"`{name}`" for name, item in case.equipment.items() if item.is_fixed or item.given("min_units")]
        if case.key("outage") or case.key("objective") == "co2" or case.key("grid"):
            yield f"{loss} That is the price of its backup or of its cut in CO2."
        elif fixed:
            yield serious(f"{loss} It is the answer only because the size of {' and '.join(fixed)} is fixed.")
    elif prices_fit and best["capital_cost"] > 0 and payback_years is not None and payback_years < _LEAST_PAYBACK_YEARS:
        yield serious(
            f"The design pays back in {payback_years * 365:.0f} days. Check that all equipment has its price, such as "
            "`cost_per_kw`, and the units of the tariff and the load."
        )


def _limits(item: Equipment) -> Iterator[tuple[str, str, float]]:
    """The dimension, the key and the size of each."""
    for dimension in item.DIMENSIONS:
        if most := getattr(item, f"max_{dimension}", None):
            yield dimension, f"max_{dimension}", most
    if isinstance(item, WholeUnits) and item.max_units and item.max_units > max(item.min_units, 1):
        yield item.DIMENSIONS[0], "max_units", item.max_units * (item.per_unit(item.DIMENSIONS[0]) or 0)
