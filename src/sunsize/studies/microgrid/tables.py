"""The tables of the `microgrid` study."""

from sunsize.config.base import MONEY, SHARE
from sunsize.results.columns import TIME, Column, flag, integer, number, study_table, text
from sunsize.results.tariff_columns import INCOMPLETE

_YEARLY = f"{MONEY}/year"


def _amount(name: str, description: str, unit: str, *, optional: bool = False) -> Column:
    return number(name, description, unit, optional=optional, least=0)


_SIZES = (
    _amount("pv_kw", "Rated panels.", "kW"),
    _amount("wind_kw", "Rated wind turbines.", "kW"),
    _amount("battery_kwh", "Battery capacity.", "kWh"),
    _amount("battery_kw", "The battery's power limit.", "kW"),
    _amount("generator_kw", "Rated generators of all types.", "kW"),
    _amount("solar_thermal_kw", "Rated collectors.", "kW"),
    _amount("heat_storage_kwh", "Capacity of the heat store.", "kWh"),
    _amount("heat_storage_kw", "The heat store's power limit.", "kW"),
    _amount("absorption_chiller_kw", "Cooling from the absorption chiller at full load.", "kW"),
)
_ANNUAL_COST = number("annual_cost", "Energy, fuel, tax, O&M and capital, levelised, as `sizing` promises.", _YEARLY)
_CAPITAL = _amount("capital_cost", "Spent at the start: the price less rebates.", MONEY)
_PAYBACK = _amount("payback_years", "Capital over a year's savings. NULL without either.", "years", optional=True)
_CO2 = _amount("co2_kg", "From imports, gas and fuel. NULL without the `co2` key.", "kg/year", optional=True)
_STATUS = text("solver_status", "`optimal` (within `solver.gap`) or `time_limit`.")
_GAP = _amount(
    "mip_gap",
    "The optimiser's proven gap, over the cost that a design can change. NULL if no bound was reached.",
    SHARE,
    optional=True,
)
_MONTH, _HOUR = integer("month", "Month, from 1."), integer("hour", "Hour of the day, from 0, in standard time.")
_FLOWS = (
    _amount("load_kw", "Electric load, before demand response and absorption cooling.", "kW"),
    _amount("import_kw", "Bought.", "kW"),
    _amount("export_kw", "Sold.", "kW"),
    _amount("pv_kw", "PV output that is used, stored or sold.", "kW"),
    _amount("wind_kw", "The same of wind.", "kW"),
    _amount("curtailed_kw", "PV and wind output that is not.", "kW"),
    _amount("generator_kw", "Output of all generators.", "kW"),
    _amount("charge_kw", "Into the battery.", "kW"),
    _amount("discharge_kw", "Out of the battery.", "kW"),
    _amount("stored_kwh", "In the battery at the end of the step.", "kWh"),
    _amount("demand_response_kw", "Electric load dropped.", "kW"),
    _amount("absorption_kw", "Electricity that the absorption chiller saves.", "kW"),
    _amount("heat_kw", "Heat for rooms, water and the absorption chiller, after demand response.", "kW"),
    _amount("free_heat_kw", "Heat from collectors and generators, used or not.", "kW"),
    _amount("boiler_kw", "Heat from the boiler.", "kW"),
    _amount("stored_heat_kwh", "In the heat store at the end of the step.", "kWh"),
)

SUMMARY = study_table(
    "microgrid",
    "One row for each case with an answer: the design to build. The replay's figures are means of the weather years.",
    text("sizing", "`replay` or `plan`: whose design it is, and whose figures those not named `replayed` are."),
    _ANNUAL_COST,
    number("baseline_cost", "The same for business as usual: with only the equipment that exists.", _YEARLY),
    number("savings", "`baseline_cost` less `annual_cost`.", _YEARLY),
    *_SIZES,
    _amount("backup_kwh", "Kept in the battery for an outage, above `min_soc`.", "kWh"),
    _CAPITAL,
    _PAYBACK,
    _amount("peak_kw", "The highest demand, with any drop that nothing covers.", "kW"),
    _amount("baseline_peak_kw", "The same for business as usual.", "kW"),
    _amount("import_kwh", "Bought.", "kWh/year"),
    _amount("baseline_import_kwh", "The same for business as usual.", "kWh/year"),
    _amount("export_kwh", "Sold.", "kWh/year"),
    _amount("curtailed_kwh", "PV and wind output that finds no use.", "kWh/year"),
    _amount("generator_kwh", "Output of all generators.", "kWh/year"),
    _amount("fuel_kwh", "Burnt by generators.", "kWh/year"),
    _amount("gas_kwh", "Gas for the boiler and other uses.", "kWh/year"),
    _CO2,
    _amount("baseline_co2_kg", "The same for business as usual.", "kg/year", optional=True),
    number("replayed_cost", "The design's cost when run through the recorded year and billed.", _YEARLY),
    number("replayed_baseline_cost", "The same for business as usual.", _YEARLY),
    number("replayed_savings", "`replayed_baseline_cost` less `replayed_cost`.", _YEARLY),
    number(
        "foresight_savings", "The most that perfect foresight could save. NULL if not known.", _YEARLY, optional=True
    ),
    number("replayed_bill", "The first year's electricity bill, in the replay.", _YEARLY),
    number("replayed_baseline_bill", "The same for business as usual.", _YEARLY),
    _amount("replayed_peak_kw", "The highest demand in the replay.", "kW"),
    _amount("replayed_co2_kg", "`co2_kg` in the replay.", "kg/year", optional=True),
    _amount("replay_step_minutes", "The replay's step.", "minutes"),
    text("replay_knows", "What the replay's dispatch knows in advance."),
    number(
        "cost_of_ignoring_clouds",
        "How much more than this one the design made without `clouds` costs. Negative if it breaks the payback limit.",
        _YEARLY,
        optional=True,
    ),
    number("unforeseen_cloud_cost", "How much more that design costs than it promises.", _YEARLY, optional=True),
    flag("drops_estimated", "Whether drops are estimated from hourly weather. NULL without drops.", optional=True),
    _amount(
        "least_hours_survived",
        "From the worst start, or the worst of `outage.start`. NULL without `outage`.",
        "hours",
        optional=True,
    ),
    _STATUS,
    _GAP,
    INCOMPLETE,
    kind="summary",
)
COSTS = study_table(
    "microgrid_costs",
    "A year's cost by line. Each column adds up to its namesake in `microgrid`.",
    text(
        "line",
        "A part of the electricity bill, `gas`, `fuel`, `carbon_tax`, `demand_response`, `upkeep` (O&M) or `capital`. "
        "With their keys, also `wear`, `price_growth`, `incentive` and `tax`.",
    ),
    number("annual_cost", "As promised. Income is negative.", _YEARLY),
    number("baseline_cost", "For business as usual.", _YEARLY),
    number("replayed_cost", "In the replay.", _YEARLY),
    number("replayed_baseline_cost", "For business as usual in the replay.", _YEARLY),
    INCOMPLETE,
    key=("line",),
    kind="summary",
)
GENERATORS = study_table(
    "microgrid_generators",
    "The generators of the design.",
    text("generator", "The type's name."),
    integer("units", "How many."),
    _amount("generator_kw", "Their rating together.", "kW"),
    _amount("generator_kwh", "Their output.", "kWh/year"),
    _amount("running_hours", "Of the mean unit.", "hours/year"),
    key=("generator",),
)
MONTHLY = study_table(
    "microgrid_monthly",
    "Each month's electricity bill and highest demand.",
    _MONTH,
    number("bill", "As promised.", MONEY),
    number("replayed_bill", "In the replay.", MONEY),
    _amount("peak_kw", "As promised.", "kW"),
    _amount("replayed_peak_kw", "In the replay.", "kW"),
    _amount("replayed_baseline_peak_kw", "For business as usual in the replay.", "kW"),
    INCOMPLETE,
    key=("month",),
)
DROPS = study_table(
    "microgrid_drops",
    "The drop in PV output that is allowed for, in each hour of daylight of each month.",
    _MONTH,
    _HOUR,
    _amount("mean_kw_per_kw", "Mean output.", "kW/kW"),
    _amount("cloudy_day_kw_per_kw", "Output on the cloudy day.", "kW/kW"),
    _amount("low_kw_per_kw", "Output during the drop.", "kW/kW"),
    number("depth", "The part of the mean output that is lost.", SHARE, least=0, most=1),
    _amount("duration_hours", "How long the drop lasts.", "hours"),
    flag("estimated", "Whether it is estimated from hourly weather."),
    key=("month", "hour"),
)
CLOUDS_IGNORED = study_table(
    "microgrid_clouds_ignored",
    "The design that the same case gives without `clouds`, and what it would have cost.",
    *_SIZES,
    number("promised_cost", "What it promises, knowing nothing of clouds.", _YEARLY),
    number("annual_cost", "Its cost in the model with clouds, run as well as it can be.", _YEARLY),
    _CAPITAL,
    _PAYBACK,
    number("replayed_cost", "Its cost in the replay.", _YEARLY),
    INCOMPLETE,
    kind="summary",
)
FRONT = study_table(
    "microgrid_front",
    "With `objective: front`, designs from the cheapest to the cleanest.",
    integer("point", "From 1, the cheapest."),
    _ANNUAL_COST,
    _CO2,
    *_SIZES,
    _CAPITAL,
    _PAYBACK,
    _STATUS,
    _GAP,
    INCOMPLETE,
    key=("point",),
    kind="summary",
)
DISPATCH = study_table(
    "microgrid_dispatch",
    "How the optimiser would run the design, hour by hour: of each typical day, or of the year.",
    integer("step", "From 0."),
    Column("time", "TIMESTAMP", "Start of the hour, in local standard time. NULL on typical days.", optional=True),
    _MONTH,
    text("day_type", "`week`, `weekend` or `peak`. NULL at hourly resolution.", optional=True),
    _HOUR,
    _amount("days", "How many days of the year it stands for.", "days"),
    *_FLOWS,
    _amount("drop_kw", "The drop in PV output that is allowed for.", "kW"),
    _amount("reserve_kw", "What can take a drop: the battery, fast generators, exports and curtailed PV.", "kW"),
    _amount("demand_kw", "What demand charges count: the import, and the drop less the reserve.", "kW"),
    key=("step",),
    kind="time_series",
)
REPLAY = study_table(
    "microgrid_replay",
    "The replay, step by step. Steps under 15 minutes are joined into quarter hours.",
    TIME,
    *_FLOWS,
    key=("time",),
    kind="time_series",
)
OUTAGE = study_table(
    "microgrid_outage",
    "How long the design carries `outage.load_share` of the load, if the grid fails at the start of each hour.",
    TIME,
    _amount("hours_survived", "Whole hours, counted up to 720, from the replay's state of charge.", "hours"),
    key=("time",),
    kind="time_series",
)

TABLES = (SUMMARY, COSTS, GENERATORS, MONTHLY, DROPS, CLOUDS_IGNORED, FRONT, DISPATCH, REPLAY, OUTAGE)
