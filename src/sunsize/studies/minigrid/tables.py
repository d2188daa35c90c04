"""The tables of the `minigrid` study."""

from sunsize.config.base import MONEY, SHARE
from sunsize.results.columns import TIME, Column, flag, integer, number, study_table, text
from sunsize.results.generator_columns import DISPATCH_RULE
from sunsize.results.margin_columns import MORE_YEARS_SAVING, WEATHER_MARGIN
from sunsize.results.tariff_columns import INCOMPLETE


def _result(name: str, description: str, unit: str) -> Column:
    """NULL where it does not apply, or no allowed design is enough."""
    return number(name, description, unit, optional=True, least=0, most=1 if unit == SHARE else float("inf"))


def _money(name: str, description: str, unit: str = MONEY) -> Column:
    return number(name, description, unit, optional=True)


_KIND = "`generator_only`, `pv_battery`, `hybrid`, `with_wind` or `nothing_new`."
SIZES = (
    _result("pv_kw", "Rated PV that is built at the start.", "kW"),
    _result("wind_kw", "Rated wind turbines.", "kW"),
    _result("battery_kwh", "Battery capacity when new.", "kWh"),
    _result("battery_kw", "The rating of the battery's inverter. NULL if it has no limit.", "kW"),
    _result("generator_kw", "Rated generators.", "kW"),
)
_ENERGY = (
    _result("demand_kwh", "The load.", "kWh/year"),
    _result("unserved_kwh", "Load that is not served.", "kWh/year"),
    _result("pv_kwh", "What the new PV could give.", "kWh/year"),
    _result("wind_kwh", "What the turbines could give.", "kWh/year"),
    _result("curtailed_kwh", "PV and wind output that is neither used, stored nor sold.", "kWh/year"),
    _result("generator_kwh", "Electricity from the generators.", "kWh/year"),
    _result("generator_hours", "Hours in which a generator runs.", "hours/year"),
    _result("fuel_kwh", "Fuel burnt.", "kWh/year"),
    _result("fuel_litres", "The same in litres. NULL for a generator without a `fuel`.", "litres/year"),
    _result("co2_kg", "CO2 from the fuel, where that is known.", "kg/year"),
    _result("import_kwh", "Bought from the grid.", "kWh/year"),
    _result("export_kwh", "Sold to the grid.", "kWh/year"),
    _result("renewable_share", "The load served, less what generators and the grid supply, over that load.", SHARE),
)
_DESIGN = (
    *SIZES,
    *(
        _result(f"added_{size.name}", "What the second stage adds to it. NULL without one.", size.unit)
        for size in SIZES
    ),
    DISPATCH_RULE,
    _result("reserve_soc", "The state of charge that is kept for the grid's outages.", SHARE),
    _money("capital_cost", "The price less rebates, of the first stage."),
    _money("net_present_cost", "NPC over `finance.years`, with any price on lost load."),
    _money("lcoe", "Levelised cost of energy (LCOE): NPC over the discounted load served.", f"{MONEY}/kWh"),
    _money(
        "break_even_tariff",
        "The price of a kWh in year 1 at which sales repay the plant, after tax. It grows by `finance.price_growth`.",
        f"{MONEY}/kWh",
    ),
    _result("unserved_share", "Of the energy in the project's worst year, as a mean over the trials.", SHARE),
    _result("lpsp", "The same of the hours: the loss-of-power-supply probability.", SHARE),
    _result("trials_met_share", "The share of trials that meet the target in every year, without the margin.", SHARE),
    WEATHER_MARGIN,
    *_ENERGY,
    _result("battery_life_years", "Until the first battery is replaced.", "years"),
    _result("generator_life_years", "Until the first generator is replaced. NULL beyond a century.", "years"),
)

SUMMARY = study_table(
    "minigrid",
    "One row for each case: the design with the least NPC. Yearly figures are means over the trials and the years.",
    flag("feasible", "Whether an allowed design meets the target. If not, `cases.message` says what to raise."),
    text("kind", _KIND, optional=True),
    *_DESIGN,
    _result("recorded_unserved_share", "Of the energy, in the worst recorded year at the project's worst.", SHARE),
    _money("weather_margin_cost", "What the weather margin adds to the NPC of this kind of design."),
    MORE_YEARS_SAVING,
    INCOMPLETE,
    kind="summary",
)
KINDS = study_table(
    "minigrid_kinds",
    "One row for each case and kind of design that can meet the target: the best of that kind.",
    text("kind", _KIND),
    integer("rank", "1 has the least NPC."),
    *_DESIGN,
    INCOMPLETE,
    key=("kind",),
    kind="summary",
)
COSTS = study_table(
    "minigrid_costs",
    "One row for each case, kind, component and line of the cash flow.",
    text("kind", _KIND),
    text("component", "`pv`, `wind`, `battery`, `generator`, `grid` or `lost_load`."),
    text("line", "As in `cash_flows`."),
    number("present_cost", "It adds up to the kind's NPC. Income is negative.", MONEY),
    INCOMPLETE,
    key=("kind", "component", "line"),
)
YEARS = study_table(
    "minigrid_years",
    "One row for each case and year of the project: the best design, as a mean over the trials.",
    integer("year", "Counts from 1."),
    _result("unserved_share", "Of the energy.", SHARE),
    _result("lpsp", "The share of hours with unserved load.", SHARE),
    *_ENERGY,
    key=("year",),
)
MAP = study_table(
    "minigrid_map",
    "One row for each case and size of PV and battery around the best design, whose other sizes stay as they are.",
    number("pv_kw", "Rated PV.", "kW", least=0),
    number("battery_kwh", "Battery capacity.", "kWh", least=0),
    number("net_present_cost", "NPC, estimated from three trials.", MONEY),
    flag("meets_target", "Whether it meets the target, with the margin."),
    INCOMPLETE,
    key=("pv_kw", "battery_kwh"),
)
DISPATCH = study_table(
    "minigrid_dispatch",
    "One row for each case and hour: the best design in the project's worst year, on the worst recorded weather.",
    integer("hour", "Counts from 0 at the start of the year replayed."),
    TIME,
    integer("year", "The year of the project."),
    number("load_kw", "The load.", "kW", least=0),
    number("pv_kw", "PV output before curtailment, that of `existing.pv` included.", "kW", least=0),
    number("wind_kw", "Wind output before curtailment.", "kW", least=0),
    number("generator_kw", "Electricity from the generators.", "kW", least=0),
    number("charge_kw", "Into the battery.", "kW", least=0),
    number("discharge_kw", "Out of the battery.", "kW", least=0),
    number("import_kw", "From the grid.", "kW", least=0),
    number("export_kw", "To the grid.", "kW", least=0),
    number("curtailed_kw", "PV and wind output that is neither used, stored nor sold.", "kW", least=0),
    number("dumped_kw", "What a generator at its minimum load gives beyond all use.", "kW", least=0),
    number("unserved_kw", "Load that is not served.", "kW", least=0),
    _result("soc", "State of charge at the end of the hour; NULL without a battery.", SHARE),
    flag("grid_up", "Whether the grid is up. NULL without one.", optional=True),
    key=("hour",),
    kind="time_series",
)

TABLES = (SUMMARY, KINDS, COSTS, YEARS, MAP, DISPATCH)
