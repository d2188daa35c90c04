"""The tables of the `community` study."""

from sunsize.config.base import MONEY
from sunsize.results.columns import TIME, Column, integer, number, study_table, text
from sunsize.results.generator_columns import DISPATCH_RULE, GENERATOR_FLOWS, GENERATOR_USE
from sunsize.results.margin_columns import MORE_YEARS_SAVING, WEATHER_MARGIN


def _result(name: str, description: str, unit: str) -> Column:
    return number(name, description, unit, optional=True, least=0)


_HOMES = integer("homes", "The number of homes.", "homes")
_BATTERY = number("battery_kwh", "The least battery with which they survive, margin included.", "kWh", least=0)
_COSTS = (
    _result("capital_cost_per_home", "All the equipment, for each home. NULL if none has a price.", MONEY),
    number("life_cycle_cost_per_home", "Net present cost (NPC) over `finance.years`, each.", MONEY, optional=True),
)

SUMMARY = study_table(
    "community",
    "One row for each case: how many homes its array carries. `weather_margin` and `more_years_saving` "
    "are those of the size in `designs`, all homes together.",
    integer("max_homes_by_annual_balance", "The most whose yearly demand the output of PV and wind covers.", "homes"),
    integer("max_homes", "The most that survive every hour off the grid, with the generator if there is one.", "homes"),
    _result("battery_kwh", "The least battery for `max_homes`, margin included.", "kWh"),
    integer("max_homes_without_generator", "The most that survive on the array and a battery alone.", "homes"),
    integer(
        "knee_homes", "Where the curve of battery against homes bends most; NULL if straight.", "homes", optional=True
    ),
    _result("knee_battery_kwh", "The least battery for `knee_homes`, margin included.", "kWh"),
    integer("cheapest_homes", "The size with the least net present cost (NPC) for each home.", "homes", optional=True),
    _result("cheapest_battery_kwh", "The least battery for `cheapest_homes`, margin included.", "kWh"),
    _result("cheapest_capital_cost_per_home", "The capital cost at that size.", MONEY),
    number("cheapest_life_cycle_cost_per_home", "The NPC at that size.", MONEY, optional=True),
    integer("detailed_homes", "The size in `community_dispatch` and `community_generators`.", "homes", optional=True),
    WEATHER_MARGIN,
    integer("no_margin_max_homes", "With a weather margin, `max_homes` without one.", "homes", optional=True),
    number(
        "no_margin_life_cycle_cost_per_home",
        "With one, the NPC without it: of `homes`, or else of the cheapest size.",
        MONEY,
        optional=True,
    ),
    MORE_YEARS_SAVING,
    number("pv_kw", "The array's rated size.", "kW", least=0),
    number("pv_kwh", "Its output when new, before the margin.", "kWh/year", least=0),
    _result("wind_kwh", "The output of `wind`, before the margin.", "kWh/year"),
    number("demand_kwh_per_home", "One home's demand, before the margin.", "kWh/year", least=0),
    integer("recorded_years", "The whole years that the battery is taken through.", "years"),
    kind="summary",
)
SIZES = study_table(
    "community_sizes",
    "One row for each case and number of homes that survives.",
    _HOMES,
    _BATTERY,
    WEATHER_MARGIN,
    _result("whole_year_battery_kwh", "That battery by every hour in order. NULL where none is enough.", "kWh"),
    _result("as_published_battery_kwh", "That battery by the paper's walk. NULL where none is enough.", "kWh"),
    _result("no_generator_battery_kwh", "That battery without the generator. NULL where none is enough.", "kWh"),
    _result("no_margin_battery_kwh", "With a weather margin, that battery without one.", "kWh"),
    *_COSTS,
    DISPATCH_RULE,
    *GENERATOR_USE,
    key=("homes",),
    kind="summary",
)
GENERATORS = study_table(
    "community_generators",
    "One row for each case with a generator and size of generator with which `community.detailed_homes` survive.",
    number("generator_kw", "Rated power of the generator.", "kW", least=0),
    _HOMES,
    _BATTERY,
    WEATHER_MARGIN,
    *_COSTS,
    DISPATCH_RULE,
    *GENERATOR_USE,
    key=("generator_kw",),
    kind="summary",
)
DEMAND = study_table(
    "community_demand",
    "One row for each case, end use and month: one home's demand, before the margin.",
    text("end_use", "An end use that the load names, such as `space_heating`, or `other` for the rest."),
    integer("month", "1 is January."),
    number("demand_kwh_per_home", "As a mean over the years.", "kWh", least=0),
    key=("end_use", "month"),
)
DISPATCH = study_table(
    "community_dispatch",
    "One row for each case and hour: `community.detailed_homes` with the margins on supply and demand, and the least "
    "battery before its own. The weather margin is in that battery, and not in the demand.",
    integer("hour", "Counts from 0. With `as_published` there are 288, each the mean of a month at its hour."),
    TIME,
    number("pv_kw", "PV output.", "kW", least=0),
    _result("wind_kw", "Wind output.", "kW"),
    number("load_kw", "Demand.", "kW", least=0),
    number("charge_kw", "Into the battery.", "kW", least=0),
    number("discharge_kw", "Out of the battery.", "kW", least=0),
    number("spilled_kw", "Curtailment: output that could be neither used nor stored.", "kW", least=0),
    *GENERATOR_FLOWS,
    number("stored_kwh", "In the battery at the end of the hour.", "kWh", least=0),
    key=("hour",),
    kind="time_series",
)

TABLES = (SUMMARY, SIZES, GENERATORS, DEMAND, DISPATCH)
