"""How a study off the grid reports its weather margin."""

import pandas as pd

from sunsize.config.base import MONEY, SHARE
from sunsize.results.columns import number
from sunsize.results.money import Money
from sunsize.results.words import per_cent
from sunsize.timeline.weather_margin import MANY_YEARS

WEATHER_MARGIN = number("weather_margin", "Added to demand for sizing alone.", SHARE, optional=True, least=0)
MORE_YEARS_SAVING = number(
    "more_years_saving",
    f"The part of an `auto` margin's cost that {MANY_YEARS} recorded years would save, on average.",
    MONEY,
    optional=True,
    least=0,
)


def margin_sentence(
    margin: float, confidence: float | None, cost: float, saving: float, money: Money, each: str = ""
) -> str:
    """`confidence` is None where the margin was given. `cost` and `saving` may be NaN; `each` follows them."""
    if not margin > 0:
        return ""
    purpose = "As a weather margin" if confidence is None else f"To hold in {per_cent(confidence)} of real years"
    sentence = f"{purpose}, it is sized for {per_cent(round(margin, 2 if margin >= 0.01 else 3))} more demand"
    if pd.isna(cost):
        return f"{sentence}."
    sentence += f", which adds {money(cost)}{each}." if cost > 0 else ", at no further cost."
    if saving > 0:
        roughly = money(float(f"{saving:.2g}"))
        sentence += f" Having {MANY_YEARS} recorded years of weather would save about {roughly} of that."
    return sentence
