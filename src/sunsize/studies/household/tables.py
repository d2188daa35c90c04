"""The tables of the `household` study."""

from sunsize.config.base import MONEY, SHARE
from sunsize.results.columns import TIME, flag, integer, number, study_table, text
from sunsize.results.tariff_columns import INCOMPLETE

_A_YEAR = f"{MONEY}/year"
_TARIFF = text("tariff", "The plan's name in the config. One from a folder is `name/label`.")
_BATTERY = text("battery", "The battery's name in the config. NULL without one.", optional=True)
_MODE = text("mode", "How the battery runs. NULL without one.", optional=True)
_PV_KW = number("pv_kw", "Rated panels.", "kW", least=0)
_BATTERY_KWH = number("battery_kwh", "Battery capacity when new.", "kWh", least=0)
_NPV = number("npv", "Net present value against the cheapest plan without a system.", MONEY)
_DESIGN = (
    _PV_KW,
    integer("pv_units", "PV modules, or other units."),
    number("tilt_deg", "Tilt. NULL without panels, or unless they are one fixed plane.", "°", optional=True),
    number("azimuth_deg", "Azimuth, clockwise from north. NULL likewise.", "°", optional=True),
    _BATTERY,
    integer("battery_units", "Battery units."),
    _BATTERY_KWH,
    _MODE,
    _NPV,
)

SUMMARY = study_table(
    "household",
    "One row for each case and tariff: the best design on that plan. Bills and energy are the first year's, as the "
    "mean of the weather years.",
    _TARIFF,
    flag("best", "Whether this is the plan to choose: no complete one has a higher NPV."),
    *_DESIGN,
    number("mirr", "Modified internal rate of return, at the discount rate.", f"{SHARE}/year", optional=True),
    number(
        "payback_years", "Until the cash flow without a loan stays positive. NULL if never.", "years", optional=True
    ),
    number("discounted_payback_years", "The same with discounted flows.", "years", optional=True),
    number("capital_cost", "The first purchase, less rebates.", MONEY),
    number("bill_before", "The bill on the cheapest plan, without a system.", _A_YEAR),
    number("bill_without_system", "The bill on this plan, without a system.", _A_YEAR),
    number("bill_after", "The bill on this plan, with the design.", _A_YEAR),
    number("savings", "`bill_before` less `bill_after`.", _A_YEAR),
    number("perfect_dispatch_savings", "`savings` if the battery ran with perfect foresight.", _A_YEAR, optional=True),
    number("pv_kwh", "PV output.", "kWh/year"),
    number("import_kwh", "Energy bought.", "kWh/year"),
    number("export_kwh", "Energy sold.", "kWh/year"),
    number("self_consumption", "The share of PV output that is neither sold nor curtailed.", SHARE, optional=True),
    number("self_sufficiency", "1 less imports over load. Battery losses can make it negative.", SHARE, optional=True),
    INCOMPLETE,
    key=("tariff",),
    kind="summary",
)
MODES = study_table(
    "household_modes",
    "For each tariff, battery and mode, the best design with at least one unit; and the best without a battery.",
    _TARIFF,
    *_DESIGN,
    INCOMPLETE,
    key=("tariff", "battery", "mode"),
    kind="summary",
)
BREAK_EVEN = study_table(
    "household_break_even",
    "For each tariff and battery, the price below which that plan's best design has that battery in place of none.",
    _TARIFF,
    text("battery", "The battery's name in the config."),
    number("unit_price", "The installed price of one unit in the config.", MONEY),
    number(
        "break_even_unit_price", "The price at which it starts to pay. NULL if not even free.", MONEY, optional=True
    ),
    number("break_even_price_per_kwh", "The same for each kWh of capacity.", f"{MONEY}/kWh", optional=True),
    number(
        "overall_break_even_unit_price",
        "The price at which it also beats every other plan's best design without a battery.",
        MONEY,
        optional=True,
    ),
    INCOMPLETE,
    key=("tariff", "battery"),
    kind="summary",
)
CASH_FLOWS = study_table(
    "household_cash_flows",
    "The cash flow of each tariff's best design, at each year's own prices.",
    _TARIFF,
    integer("year", "0 is the purchase. Other sums fall at the end of their year."),
    number("bill_before", "The bill on the cheapest plan, without a system.", MONEY),
    number("bill_after", "The bill with the design.", MONEY),
    number("capital", "The first purchase, less rebates.", MONEY),
    number("upkeep", "O&M and service visits.", MONEY),
    number("replacements", "New inverters, batteries and panels.", MONEY),
    number("other_income", "All other lines of `cash_flows`: incentives, tax, the loan and salvage.", MONEY),
    number("cash_flow", "`bill_before` and `other_income`, less the other four.", MONEY),
    number("cumulative_cash_flow", "Its running total.", MONEY),
    number("cumulative_npv", "Its discounted running total, which ends at the NPV.", MONEY),
    number("battery_capacity_kwh", "Capacity at the end of the year, before any replacement.", "kWh"),
    INCOMPLETE,
    key=("tariff", "year"),
)
MONTHLY = study_table(
    "household_monthly",
    "The first year's bills of each tariff's best design.",
    _TARIFF,
    integer("month", "The month of the year.", "1-12"),
    number("bill_before", "The bill on the cheapest plan, without a system.", MONEY),
    number("bill_after", "The bill with the design.", MONEY),
    number("import_kwh", "Energy bought.", "kWh"),
    number("export_kwh", "Energy sold.", "kWh"),
    INCOMPLETE,
    key=("tariff", "month"),
)
SIZES = study_table(
    "household_sizes",
    "NPV over sizes, on the best plan, with its best battery and mode and with the panels facing their best way.",
    _TARIFF,
    _BATTERY,
    _MODE,
    _PV_KW,
    _BATTERY_KWH,
    _NPV,
    INCOMPLETE,
    key=("pv_kw", "battery_kwh"),
)
DISPATCH = study_table(
    "household_dispatch",
    "The first year of the best plan's design, in the weather year nearest to the mean.",
    _TARIFF,
    TIME,
    number("load_kw", "The load, less `existing` PV or the meter's own exports.", "kW"),
    number("pv_kw", "PV output before curtailment.", "kW"),
    number("battery_kw", "At the terminals; positive when charging.", "kW"),
    number("import_kw", "Power bought.", "kW"),
    number("export_kw", "Power sold.", "kW"),
    number("curtailed_kw", "Surplus lost to the export limit, or given up at a negative price.", "kW"),
    number("stored_kwh", "Energy in the battery at the end of the step.", "kWh"),
    text("period", "`peak`, `shoulder` or `off_peak`, as the modes rank the prices."),
    key=("time",),
    kind="time_series",
)

TABLES = (SUMMARY, MODES, BREAK_EVEN, CASH_FLOWS, MONTHLY, SIZES, DISPATCH)
