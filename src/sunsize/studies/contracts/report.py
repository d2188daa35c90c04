"""The `contracts` study's part of the report."""

import pandas as pd

from sunsize.results.charts import Chart, EnergyFlows, Series
from sunsize.results.design_tables import DESIGNS
from sunsize.results.money import Money
from sunsize.results.section import Headline, ScenarioResults, Section, energy_kwh, formatted
from sunsize.results.spread_view import spread_charts, spread_sentence
from sunsize.results.words import per_cent
from sunsize.studies.contracts.settings import FLEET, GRID, OWNER, WEAR
from sunsize.studies.contracts.tables import LEDGER, OWNER_SUMMARY, REPLAY, SUMMARY

_MOST_BUYERS_APART = 8
_BUYERS = "all buyers"
_REPLAYED = "mean_replay_savings"
_SOURCES = {"pv_used_kw": "PV", "import_kw": "From grid", "discharge_kw": "From battery", "fleet_discharge_kw": "V2X"}
_USERS = {"load_kw": "Owner", "sold_kw": "Buyers", "fleet_charge_kw": "EVs", "charge_kw": "To battery"}
_FLOWS = _SOURCES | _USERS | {"export_kw": "To grid"}


def describe(results: ScenarioResults) -> Section:
    parties = results.table(SUMMARY.name)
    if parties.empty:
        return Section("No plan was found in time.", None, [], Headline(SUMMARY.name, _REPLAYED, "Savings", "party"))
    owner = results.table(OWNER_SUMMARY.name).iloc[0]
    days = round(owner["days"])
    period = "a year" if days >= 365 else "in the day" if days == 1 else f"in {days} days"
    headings = {
        "party": "Party",
        "cost_before": "Cost on the grid alone (money)",
        _REPLAYED: "Savings (money)",
        "share_saved": "Share saved",
        "savings": "With foresight (money)",
        **({"missed_kwh": "Missed (kWh)"} if parties["missed_kwh"].any() else {}),
        "load_kwh": "Use (kWh)",
        "contract_kwh": "Traded, with foresight (kWh)",
        "mean_price": "Price paid (money/kWh)",
    }
    parties["share_saved"] = parties[_REPLAYED] / parties["cost_before"].where(parties["cost_before"] > 0)
    table = formatted(parties, headings, shares=["share_saved"])
    charts = [_savings(parties, period), *spread_charts(results), _payments(results, period), *_days(results)]
    headline = Headline(SUMMARY.name, _REPLAYED, f"Savings {period} (money)", split_by="party")
    return Section(" ".join(_sentences(results, parties, owner, period)), table, charts, headline, _energy(results))


def _energy(results: ScenarioResults) -> EnergyFlows:
    kwh = energy_kwh(results.table(REPLAY.name))
    sources = {"PV": kwh["pv"], "Grid": kwh["import"], "V2X": kwh["fleet_discharge"]}
    uses = {"Owner": kwh["load"], "Buyers": kwh["sold"], "EVs": kwh["fleet_charge"], "Exported": kwh["export"]}
    note = "At the owner's site."
    if results.parameters["existing"]["pv"]:
        note += " What existing PV serves at once is left out of both sides."
    return EnergyFlows(sources, uses | {"Curtailed": kwh["curtailed"]}, note, kwh["discharge"])


def _sentences(results: ScenarioResults, parties: pd.DataFrame, owner: pd.Series, period: str) -> list[str]:
    by_party, design, money = parties.set_index("party"), results.table(DESIGNS.name).iloc[0], results.money
    savings = by_party[_REPLAYED]
    buyers = savings.drop([OWNER, FLEET], errors="ignore")
    gains = [f"The owner {_saves(money, savings[OWNER], 's')} {period} against the grid alone"]
    if len(buyers):
        gains.append(
            f"the buyer {_saves(money, buyers.sum(), 's')}"
            if len(buyers) == 1
            else f"buyers {_saves(money, buyers.sum())}"
        )
    if FLEET in savings:
        gains.append(f"drivers {_saves(money, savings[FLEET])}")
    sentences = [f"{'; '.join(gains)}."]
    if pd.notna(design["npv"]) and design["capital_cost"]:
        years = results.parameters["finance"]["years"]
        payback = f"pays back in {design['payback_years']:.1f} years" if pd.notna(design["payback_years"]) else ""
        sentences.append(
            f"The investment of {money(design['capital_cost'])} has an NPV of {money(design['npv'])} over {years} "
            f"years, and {payback or 'does not pay back'}."
        )
    sentences += filter(None, [spread_sentence(results)])
    planned, replayed = by_party.loc[OWNER, ["savings", "replay_savings"]]
    if planned - replayed > 1e-4 * abs(planned):
        sentences.append(f"With perfect foresight the owner would save {money(planned - replayed)} more.")
    low, high = owner["lowest_price_share"], owner["highest_price_share"]
    if low <= high:
        sentences.append(
            f"The contracts pay both sides at prices from {per_cent(low)} to {per_cent(high)} of the grid's."
        )
    elif low > high:
        sentences.append(
            f"No contract price pays both sides: the owner needs {per_cent(low)} of the grid's price, and a buyer "
            f"loses above {per_cent(high)}."
        )
    if pd.notna(owner["smart_charging_gain"]):
        how = "smart charging and V2X earn" if results.parameters["fleet"]["v2x"] else "smart charging earns"
        gain = money(owner["smart_charging_gain"])
        sentences.append(f"With foresight, {how} the owner {gain} more than charging at once.")
    return sentences


def _saves(money: Money, savings: float, ending: str = "") -> str:
    return f"{'lose' if savings < -1e-6 else 'save'}{ending} {money(abs(savings))}"


def _savings(parties: pd.DataFrame, period: str) -> Chart:
    return Chart(
        "Savings by party",
        "Party",
        f"Savings {period} (money)",
        [
            Series(name, parties["party"], parties[column], "bars")
            for name, column in (("Without foresight", "replay_savings"), ("With foresight", "savings"))
        ],
        note="Against buying everything from the grid. The owner's are before capital costs.",
    )


def _payments(results: ScenarioResults, period: str) -> Chart:
    ledger = results.table(LEDGER.name)
    sides = ledger[["party", "counterparty"]]
    is_buyer = ~sides.isin([OWNER, FLEET, GRID, WEAR])
    if sides["party"][is_buyer["party"]].nunique() > _MOST_BUYERS_APART:
        sides = sides.mask(is_buyer, _BUYERS)
    paid = ledger["cost_after"].clip(lower=0).groupby([sides["party"], sides["counterparty"]], sort=False).sum()
    paid = paid[paid > 0].unstack(sort=False).fillna(0) if paid.any() else pd.DataFrame()
    return Chart(
        "Who pays whom",
        "Payer",
        f"Paid {period} (money)",
        [Series(f"To {payee}" if payee != WEAR else "Wear", paid.index, paid[payee], "bars") for payee in paid],
        note="In the plan with foresight.",
        stacked=True,
    )


def _days(results: ScenarioResults) -> list[Chart]:
    """The working day of middling sun in the sunniest month and in the dullest, which suits both hemispheres."""
    steps = results.table(REPLAY.name)
    if steps.empty:
        return []
    steps = steps.assign(pv_used_kw=steps["pv_kw"] - steps["curtailed_kw"])
    flows = [name for name in _FLOWS if steps[name].any()]  # the same for both days, so that their colours agree
    date = steps["time"].dt.normalize()
    sun = steps.groupby(date)["pv_kw"].sum()
    sun = sun[sun.index.day_of_week < 5] if (sun.index.day_of_week < 5).any() else sun
    by_month = sun.groupby(sun.index.month).mean()
    months = {"A summer day": by_month.idxmax(), "A winter day": by_month.idxmin()}
    if len(by_month) < 12 or by_month.idxmax() == by_month.idxmin():
        months = {"A day": by_month.idxmax()}
    charts = []
    for title, month in months.items():
        in_month = sun[sun.index.month == month].sort_values(kind="stable")
        day = in_month.index[len(in_month) // 2]
        charts.append(_day(f"{title}: {day:%A} {day.day} {day:%B}", steps[date == day], flows))
    return charts


def _day(title: str, steps: pd.DataFrame, flows: list[str]) -> Chart:
    hours = [(step + 0.5) * 24 / len(steps) for step in range(len(steps))]
    return Chart(
        title,
        "Hour (standard time)",
        "Power (kW)",
        [Series(_FLOWS[name], hours, steps[name] * (1 if name in _SOURCES else -1), "bars") for name in flows],
        note="At the owner's site, without foresight: sources above zero, and users below.",
        stacked=True,
    )
