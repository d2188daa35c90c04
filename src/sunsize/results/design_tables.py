"""The tables that every study with priced equipment fills in the same form."""

from sunsize.config.base import MONEY, SHARE
from sunsize.results.columns import flag, integer, number, study_table, text
from sunsize.results.run_tables import CASE_NAME
from sunsize.results.tariff_columns import INCOMPLETE

SIZES = ("pv_kw", "wind_kw", "battery_kwh", "battery_kw", "generator_kw")
_OPTION = text("option", "The tariff in `household`, the strategy in `offgrid`, and otherwise an empty text.")

DESIGNS = study_table(
    "designs",
    "One row for each case and option: what to buy, and what it is worth. Sizes leave out `existing` equipment.",
    _OPTION,
    text("study", "The study that chose it."),
    CASE_NAME,
    text("site", "The site's name in the config."),
    text("load", "The load's name in the config, or several."),
    flag("best", "Whether this is the option to choose."),
    number("pv_kw", "Rated PV.", "kW", least=0),
    number("wind_kw", "Rated wind turbines.", "kW", least=0),
    number("battery_kwh", "Battery capacity when new.", "kWh", least=0),
    number("battery_kw", "The battery's power limit. NULL if it has none.", "kW", optional=True, least=0),
    number("generator_kw", "Rated generators.", "kW", least=0),
    number("capital_cost", "The price less rebates.", MONEY),
    number("net_present_cost", "NPC of the whole supply, any remaining bill included.", MONEY, optional=True),
    number("npv", "Net present value against the baseline. NULL where there is no bill to save.", MONEY, optional=True),
    number("npv_p90", "The NPV that 9 of 10 weather years would beat. NULL with one year.", MONEY, optional=True),
    number("npv_min", "The NPV if the worst weather year stood for all. NULL with one year.", MONEY, optional=True),
    number("npv_max", "The same for the best.", MONEY, optional=True),
    number("irr", "Internal rate of return (IRR), inflation included, without a loan.", f"{SHARE}/year", optional=True),
    number(
        "payback_years", "Until the cash flow without a loan stays positive. NULL if never.", "years", optional=True
    ),
    number(
        "lcoe", "Levelised cost of energy (LCOE): NPC over the discounted load served.", f"{MONEY}/kWh", optional=True
    ),
    INCOMPLETE,
    key=("option",),
    kind="summary",
)
CASH_FLOWS = study_table(
    "cash_flows",
    "One row for each design, year and line that is not zero. docs/money.md lists the lines.",
    _OPTION,
    integer("year", "0 is the purchase. Other sums fall at the end of their year."),
    text("line", "What the money is for, such as `capital`, `om`, `bill_savings` or `tax`."),
    number("amount", "In that year's own money. Income is positive.", MONEY),
    number("present_value", "It adds up to `designs.npv`, or without a bill to minus `net_present_cost`.", MONEY),
    INCOMPLETE,
    key=("option", "year", "line"),
)
DESIGN_YEARS = study_table(
    "design_years",
    "One row for each design on the grid and weather year, if there are several. `designs` has their mean.",
    _OPTION,
    integer("weather_year", "The calendar year in which it starts."),
    number("savings", "Bills saved and sales, less fuel, in the design's first year.", f"{MONEY}/year"),
    number("npv", "If this weather stood for the whole life.", MONEY),
    key=("option", "weather_year"),
)
SENSITIVITIES = study_table(
    "sensitivities",
    "Two rows for each best design on the grid and factor: its NPV with that one lower and higher. The design stays.",
    _OPTION,
    text("factor", "`equipment_prices`, `energy_prices`, `load`, `sun` (PV output) or `discount_rate`."),
    number("change", "A share of the factor. For the discount rate, what is added to it.", SHARE),
    number("npv", "With that change.", MONEY),
    number("npv_change", "That less `designs.npv`.", MONEY),
    key=("option", "factor", "change"),
)

DESIGN_TABLES = (DESIGNS, CASH_FLOWS, DESIGN_YEARS, SENSITIVITIES)
