"""The tables of the `offgrid` study."""

from sunsize.config.base import MONEY, SHARE
from sunsize.results.columns import TIME, Column, flag, integer, number, study_table, text
from sunsize.results.generator_columns import DISPATCH_RULE, GENERATOR_FLOWS, GENERATOR_KW, GENERATOR_USE
from sunsize.results.margin_columns import MORE_YEARS_SAVING, WEATHER_MARGIN


def _result(name: str, description: str, unit: str) -> Column:
    """NULL where no allowed design is enough."""
    return number(name, description, unit, optional=True, least=0, most=1 if unit == SHARE else float("inf"))


def _net_cost(name: str, description: str, unit: str = MONEY) -> Column:
    """Incentives can take it below zero."""
    return number(name, description, unit, optional=True)


_STRATEGY = text("strategy", "`isolated`, `centralized` or `interconnected`.")
_PV = _result("pv_kw", "Rated panels, all homes together.", "kW")
_BATTERY = _result("battery_kwh", "Battery capacity, all homes together.", "kWh")
_COST_PER_HOME = _result("capital_cost_per_home", "Panels, batteries, generators and wiring, for each home.", MONEY)
_MEAN_BATTERY = _result(
    "mean_trial_battery_kwh",
    "The mean of each trial's smallest battery, all homes together, with no weather margin.",
    "kWh",
)
_YEARLY_FLOWS = (
    _result("demand_kwh", "Demand of all homes.", "kWh/year"),
    _result("unserved_kwh", "Demand that was not served.", "kWh/year"),
    _result("spilled_kwh", "Curtailment: PV output that could be neither used nor stored.", "kWh/year"),
    _result("traded_kwh", "Energy passed between homes.", "kWh/year"),
    _result("trades", "Purchases: one for each home and hour in which it buys.", "1/year"),
    _result("pv_utilization", "The share of PV output that is not curtailed.", SHARE),
    *GENERATOR_USE,
)

SUMMARY = study_table(
    "offgrid",
    "One row for each case and strategy: the design to build. Yearly figures are the worst year's, over the trials.",
    _STRATEGY,
    flag("feasible", "Whether an allowed design meets the target. If not, `cases.message` says what to raise."),
    _PV,
    _BATTERY,
    GENERATOR_KW,
    DISPATCH_RULE,
    integer("pv_units", "PV units, all homes together.", optional=True),
    integer("battery_units", "Battery units, all homes together.", optional=True),
    _result("capital_cost", "Panels, batteries, generators and wiring less rebates, all homes together.", MONEY),
    _COST_PER_HOME,
    _net_cost("life_cycle_cost", "Net present cost (NPC) over `finance.years`, as in `designs`."),
    _net_cost("no_generator_life_cycle_cost", "Where a generator is on offer, that of the best design without one."),
    _net_cost("least_life_cycle_cost", "With `objective: capital`, the least NPC of any design that the search met."),
    WEATHER_MARGIN,
    _result("no_margin_capital_cost", "With a weather margin, the capital cost of the design without one.", MONEY),
    _net_cost("no_margin_life_cycle_cost", "That design's NPC."),
    MORE_YEARS_SAVING,
    _net_cost("cost_per_kwh", "Levelised cost of energy (LCOE), as in `designs`.", f"{MONEY}/kWh"),
    _result(
        "lpsp", "The share of hours with an outage that each home stays within in `confidence` of the trials.", SHARE
    ),
    _result("trials_met_share", "The share of trials in which the worst-served home meets the target.", SHARE),
    _result(
        "recorded_lpsp", "The share of hours with an outage, for the worst home in the worst recorded year.", SHARE
    ),
    _result("outage_hours", "Hours with unserved load, for the mean home.", "hours/year"),
    *_YEARLY_FLOWS,
    _result("mean_trial_cost_per_home", "The paper's figure: the mean of `offgrid_trials.trial_cost_per_home`.", MONEY),
    _result("mean_trial_pv_kw", "The panels at which that mean is least, all homes together.", "kW"),
    _MEAN_BATTERY,
    key=("strategy",),
    kind="summary",
)
HOMES = study_table(
    "offgrid_homes",
    "One row for each case, strategy and home that has a system of its own.",
    _STRATEGY,
    integer("home", "Counts from 1."),
    text("load", "The home's load."),
    number("pv_kw", "Its rated panels.", "kW", least=0),
    number("battery_kwh", "Its battery.", "kWh", least=0),
    _result("generator_kw", "Its own generator. NULL where homes share theirs, or none is on offer.", "kW"),
    number("lpsp", "The share of hours with an outage that it stays within in `confidence` of the trials.", SHARE),
    number("bought_kwh", "Energy from its neighbours, as a mean over the trials.", "kWh/year", least=0),
    number("sold_kwh", "Energy to its neighbours, as a mean over the trials.", "kWh/year", least=0),
    key=("strategy", "home"),
)
CANDIDATES = study_table(
    "offgrid_candidates",
    "One row for each case, strategy and array size that a search tried, with the battery that it needs. With a "
    "weather margin, the `mean_trial` columns are from a search of their own. A size that a search did not try "
    "has NULL in its columns.",
    _STRATEGY,
    _PV,
    _BATTERY,
    GENERATOR_KW,
    _COST_PER_HOME,
    _net_cost("life_cycle_cost_per_home", "With `objective: life_cycle`, the cost that decides."),
    _MEAN_BATTERY,
    _result("mean_trial_cost_per_home", "The cost with that mean battery, for each home.", MONEY),
    key=("strategy", "pv_kw"),
)
TRIALS = study_table(
    "offgrid_trials",
    "One row for each case, strategy and trial: how the design did, and what that trial alone would have needed.",
    _STRATEGY,
    integer("trial", "Counts from 1."),
    _result("lpsp", "The share of hours with an outage, for the trial's worst home.", SHARE),
    _result("outage_hours", "Hours with unserved load, for the mean home.", "hours/year"),
    *_YEARLY_FLOWS,
    _result("trial_battery_kwh", "The smallest battery for this trial, with `offgrid.mean_trial_pv_kw`.", "kWh"),
    _result("trial_cost_per_home", "The capital cost with that battery, for each home.", MONEY),
    key=("strategy", "trial"),
)
DISPATCH = study_table(
    "offgrid_dispatch",
    "One row for each case, strategy and hour of the design's worst recorded year. All homes together.",
    _STRATEGY,
    integer("hour", "Counts from 0 at the start of the year replayed."),
    TIME,
    number("pv_kw", "PV output.", "kW", least=0),
    number("load_kw", "Demand.", "kW", least=0),
    number("charge_kw", "Into batteries.", "kW", least=0),
    number("discharge_kw", "Out of batteries.", "kW", least=0),
    number("spilled_kw", "Curtailment: PV output that could be neither used nor stored.", "kW", least=0),
    number("unserved_kw", "Demand that was not served.", "kW", least=0),
    number("traded_kw", "Passed between homes.", "kW", least=0),
    *GENERATOR_FLOWS,
    _result("soc", "State of charge at the end of the hour; NULL without a battery.", SHARE),
    key=("strategy", "hour"),
    kind="time_series",
)

TABLES = (SUMMARY, HOMES, CANDIDATES, TRIALS, DISPATCH)
