"""The tables of the `contracts` study. Money and energy are for the whole year, or for `period` if one is given."""

from dataclasses import replace

from sunsize.config.base import MONEY, SHARE
from sunsize.results.columns import TIME, Column, integer, number, study_table, text
from sunsize.results.tariff_columns import INCOMPLETE


def _kwh(name: str, description: str) -> Column:
    return number(name, description, "kWh", least=0)


def _kw(name: str, description: str) -> Column:
    return number(name, description, "kW", least=0)


def _soc(name: str, description: str, *, optional: bool = False) -> Column:
    return number(name, description, SHARE, least=0, most=1, optional=optional)


_BEFORE = number("cost_before", "Cost on the grid alone, with any `existing` equipment.", MONEY)
_AFTER = number("cost_after", "Payments less receipts, with wear and without capital.", MONEY)
_SOURCE = text("source", "`pv`, `battery`, `fleet`, `grid` through the owner's meter, or a buyer's `own_meter`.")
_USER = text("user", "`owner`, a buyer's name, `fleet`, `battery`, `grid` or `curtailed`.")
_CAR = text("car", "Its number, or its name in the records.")
_OF_CARS = (
    _kwh("charged_kwh", "From the charger."),
    _kwh("discharged_kwh", "V2X, at the charger."),
    _kwh("shortfall_kwh", "Wanted from the charger, but out of reach in the time plugged in."),
    _kwh("missed_kwh", "What the replay fails to charge on top of that, because of `import_limit_kw`."),
    _BEFORE,
    _AFTER,
    number("v2x_gain", "What V2X earns after wear and buying the energy back. It is in `cost_after`.", MONEY),
)

SUMMARY = study_table(
    "contracts",
    "One row for each case and party: its energy money over the year, or over `period`.",
    text("party", "`owner`, a buyer's name, or `fleet`."),
    _BEFORE,
    _AFTER,
    number("savings", "`cost_before` less `cost_after`: the plan's, with foresight.", MONEY),
    number("replay_savings", "Savings without foresight, in the same weather year.", MONEY),
    number("mean_replay_savings", "Their mean over all the weather years.", MONEY),
    _kwh("missed_kwh", "Of its guarantee or its cars' targets, in the replay."),
    number("savings_share", "Savings over `cost_before`; NULL unless that is above zero.", SHARE, optional=True),
    _kwh("load_kwh", "Its own use. For the fleet, without what replaces V2X."),
    _kwh("import_kwh", "Bought from the grid through its own meter."),
    _kwh("contract_kwh", "Taken over the owner's lines and chargers. For the owner, all of that."),
    number("mean_price", "Paid to the owner, over `contract_kwh` without V2X.", f"{MONEY}/kWh", optional=True),
    INCOMPLETE,
    key=("party",),
    kind="summary",
)
OWNER_SUMMARY = study_table(
    "contracts_owner",
    "One row for each case: what the equipment and the contracts are worth to the owner, and how the solver ended.",
    number("capital_cost", "PV, battery, chargers and lines, less rebates.", MONEY, least=0),
    number("npv", "With foresight; `designs` has the replay's. NULL for part of a year.", MONEY, optional=True),
    number("payback_years", "With foresight likewise. NULL if it never pays back.", "years", optional=True),
    number("contract_gain", "Savings over those with the same equipment and no buyers.", MONEY, optional=True),
    number("smart_charging_gain", "Savings over those with cars that charge at once.", MONEY, optional=True),
    number(
        "lowest_price_share",
        "The `price_share`, the same for all buyers, from which `contract_gain` is above zero.",
        SHARE,
        optional=True,
    ),
    number(
        "highest_price_share",
        "That up to which every buyer saves. If it is below the lowest, no price suits all.",
        SHARE,
        optional=True,
    ),
    _kwh("pv_kwh", "PV output, with any that the owner's meter already exports."),
    _kwh("export_kwh", "Sent to the grid."),
    _kwh("curtailed_kwh", "PV output that was not used."),
    _kw("peak_import_kw", "The highest draw from the grid."),
    _kw("replay_peak_import_kw", "The same in the replay."),
    integer("step_minutes", "The length of a step.", "minutes"),
    number("days", "The length of the period.", "days", least=0),
    text("solver_status", "`optimal` (within `solver.gap`) or `time_limit`."),
    number("mip_gap", "How much higher the owner's savings might be. NULL if unknown.", SHARE, optional=True, least=0),
    INCOMPLETE,
    kind="summary",
)
LEDGER = study_table(
    "contracts_ledger",
    "One row for each case, party, line and counterparty. Each payment is there twice: below zero for its payee.",
    text("party", "As in `contracts`, or `grid`, or `wear` for what batteries lose in worth."),
    text("line", "What is paid for. docs/contracts.md lists the lines."),
    text("counterparty", "The other side of the payment."),
    number("cost_before", "Paid on the grid alone.", MONEY),
    number("cost_after", "Paid with the plan.", MONEY),
    INCOMPLETE,
    key=("party", "line", "counterparty"),
    kind="summary",
)
FLOWS = study_table(
    "contracts_flows",
    "One row for each case, source and user between which energy flows.",
    _SOURCE,
    _USER,
    _kwh("energy_kwh", "Over the period."),
    key=("source", "user"),
)
CARS = study_table(
    "contracts_cars",
    "One row for each case and car.",
    _CAR,
    integer("stays", "Times that it came."),
    *_OF_CARS,
    _soc("lowest_departure_soc", "The least charge with which it left."),
    key=("car",),
)
STAYS = study_table(
    "contracts_stays",
    "One row for each case and stay of a car.",
    integer("stay", "Counts from 1, in order of arrival."),
    _CAR,
    Column("arrival", "TIMESTAMP", "In local standard time."),
    Column("departure", "TIMESTAMP", "In local standard time."),
    integer("charger", "Counts from 1. NULL if none came free.", optional=True),
    number("wait_hours", "Until a charger came free, or the car left.", "h", least=0),
    _soc("arrival_soc", "Charge on arrival."),
    _soc("departure_soc", "Charge on leaving."),
    *_OF_CARS,
    key=("stay",),
    kind="time_series",
)
DISPATCH = study_table(
    "contracts_dispatch",
    "One row for each case and step, at the owner's site: the plan, with foresight.",
    TIME,
    _kw("pv_kw", "PV output, with any that the owner's meter already exports."),
    _kw("curtailed_kw", "The part of it that is not used."),
    _kw("load_kw", "The owner's load."),
    _kw("sold_kw", "To all buyers."),
    _kw("import_kw", "From the grid."),
    _kw("export_kw", "To the grid."),
    _kw("charge_kw", "Into the battery."),
    _kw("discharge_kw", "Out of the battery."),
    _soc("soc", "The battery's charge at the end of the step; NULL without one.", optional=True),
    _kw("fleet_charge_kw", "Into cars."),
    _kw("fleet_discharge_kw", "Out of cars."),
    number("import_price", "The owner's price for a kWh, in the first tier.", f"{MONEY}/kWh"),
    key=("time",),
    kind="time_series",
)
REPLAY = replace(DISPATCH, name="contracts_replay", description="The same as `contracts_dispatch`, without foresight.")
FLOW_STEPS = study_table(
    "contracts_flow_steps",
    "One row for each case, source, user and step in which power flows between them.",
    _SOURCE,
    _USER,
    TIME,
    _kw("flow_kw", "Mean power."),
    key=("source", "user", "time"),
    kind="time_series",
)

TABLES = (SUMMARY, OWNER_SUMMARY, LEDGER, FLOWS, CARS, STAYS, DISPATCH, REPLAY, FLOW_STEPS)
