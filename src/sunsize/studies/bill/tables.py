"""The tables of the `bill` study."""

from sunsize.config.base import MONEY
from sunsize.results.columns import flag, integer, number, study_table, text
from sunsize.results.tariff_columns import INCOMPLETE

_TARIFF = text("tariff", "The plan's name in the config. One from a folder is `name/label`.")
_AMOUNTS = (
    number("energy_charge", "The price of all imports, before any netting.", MONEY),
    number("demand_charge", "Charges for peaks.", MONEY),
    number("fixed_charge", "Daily and monthly charges, and `minimum_top_up`.", MONEY),
    number("export_credit", "What exports take off the bill, in the month in which they do, less any fee.", MONEY),
    number("total", "The three charges less the credit.", MONEY),
    number("minimum_top_up", "The part of `fixed_charge` that brings the bill up to its minimum.", MONEY, least=0),
    number("total_without_pv", "The total without the scenario's `pv`.", MONEY),
    number("import_kwh", "Energy bought.", "kWh", least=0),
    number("export_kwh", "Energy sold.", "kWh", least=0),
    number("curtailed_kwh", "Surplus lost to the export limit.", "kWh", least=0),
    number("peak_kw", "The highest import, over the tariff's demand window or a step of the data.", "kW", least=0),
    number("controlled_kwh", "The part of `import_kwh` that is billed as controlled load.", "kWh", least=0),
    INCOMPLETE,
)

MONTHLY = study_table(
    "bill",
    "One row for each case, tariff and month, with the scenario's `pv` if it has one.",
    _TARIFF,
    integer("month", "The month of the year.", "1-12"),
    *_AMOUNTS,
    key=("tariff", "month"),
    kind="summary",
)
YEARLY = study_table(
    "bill_yearly",
    "One row for each case and tariff: the year's bills together.",
    _TARIFF,
    flag("cheapest", "Whether no complete plan has a lower total. Of equal plans, the first."),
    *_AMOUNTS,
    text("left_out", "The kinds of charge that make the tariff incomplete.", optional=True),
    number("later_total", "The total once the tariff has changed, or its discounts have ended.", MONEY, optional=True),
    text("title", "The retailer and the plan, as its record names them.", optional=True),
    key=("tariff",),
    kind="summary",
)
PERIODS = study_table(
    "bill_periods",
    "How each tariff's energy prices were understood, and the year's energy in each period.",
    _TARIFF,
    text("period", "The period's name."),
    text("hours", "When it applies."),
    number("price", "Its price in the first tier, with tax and without any `price_file`.", f"{MONEY}/kWh"),
    number("import_kwh", "Energy bought in it.", "kWh", least=0),
    number("export_kwh", "Energy sold in it.", "kWh", least=0),
    INCOMPLETE,
    key=("tariff", "period", "hours"),
)

TABLES = (MONTHLY, YEARLY, PERIODS)
