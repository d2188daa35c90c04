"""Why a case has no plan: the party that cannot be served, and when."""

import numpy as np
import pandas as pd

from sunsize.studies.contracts.dispatch import Dispatcher, MatrixTerms
from sunsize.studies.contracts.fleet import NOTHING_KWH, Fleet
from sunsize.studies.contracts.problem import Buyers, Site

_NOTHING_KW = 1e-5
_MOST_NAMED = 3


def when(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d %H:%M}"


def why_infeasible(site: Site, buyers: Buyers) -> str:
    """Promises are added one kind at a time, and the first kind that cannot be kept is to blame."""
    dispatcher = Dispatcher(site, buyers.pools)
    load_kw, limit = site.meter.load_kw, f"`import_limit_kw` of {site.import_limit_kw:g}"
    helped = f"with the help of the PV{' and the battery' * bool(site.battery)}"
    promised_kw = load_kw + buyers.guaranteed_kw.sum(axis=0)

    short_kw = _unserved_kw(dispatcher, buyers, 0 * load_kw, load_kw)
    if short_kw is not None and (steps := np.flatnonzero(short_kw > _NOTHING_KW)).size:
        t = steps[0]
        return (
            f"The owner's load of {load_kw[t]:.4g} kW at {when(site.index[t])} is more than the {limit} can supply "
            f"{helped}. {_extent(site, short_kw)} Raise the limit."
        )
    short_kw = _unserved_kw(dispatcher, buyers, load_kw, promised_kw)
    if short_kw is not None and (steps := np.flatnonzero(short_kw > _NOTHING_KW)).size:
        t = steps[0]
        largest = [at for at in np.argsort(-buyers.guaranteed_kw[:, t], kind="stable") if buyers.guaranteed_kw[at, t]]
        named = [f'"{buyers.names[at]}" ({buyers.guaranteed_kw[at, t]:.4g} kW)' for at in largest[:_MOST_NAMED]]
        named += [f"{len(largest) - _MOST_NAMED} more"] * (len(largest) > _MOST_NAMED)
        return (
            f"The guarantee to {' and '.join(named)} cannot be kept at {when(site.index[t])}: on top of the owner's "
            f"{load_kw[t]:.4g} kW, it is more than the {limit} can supply {helped}. {_extent(site, short_kw)} "
            "Lower `min_kw`, or raise the limit."
        )
    if site.fleet and (stay := _stay_left_short(dispatcher, buyers, site.fleet, promised_kw)) is not None:
        how, fix = ("reach its target", "") if site.fleet.settings.smart else ("charge at once", "set `fleet.smart`, ")
        return (
            f'Car "{stay["car"]}" of the fleet, which stays from {when(stay["arrival"])} to {when(stay["departure"])}, '
            f"cannot {how} within the {limit}. Raise the limit, {fix}or charge fewer cars."
        )
    return f"The battery's self-discharge cannot be made up within the {limit}. Raise it, or lower `battery.min_soc`."


def _extent(site: Site, short_kw: np.ndarray) -> str:
    hours = (short_kw > _NOTHING_KW).sum() * site.step_hours
    return f"{short_kw.sum() * site.step_hours:,.1f} kWh are lacking, in {hours:,g} h."


def _without_prices(dispatcher: Dispatcher, buyers: Buyers, least_kw: np.ndarray, most_kw: np.ndarray) -> MatrixTerms:
    """Terms on which cars may leave short, and buildings may get between `least_kw` and `most_kw`."""
    terms, at, fleet = dispatcher.terms(buyers), dispatcher.columns, dispatcher.site.fleet
    terms.cost[:] = terms.nudge = 0
    terms.lower[at["served_kw"]], terms.upper[at["served_kw"]] = least_kw, most_kw
    if fleet:
        terms.lower[at["cars.charge_kw"]], terms.upper[at["cars.short_kwh"]] = 0, np.inf
    return terms


def _unserved_kw(dispatcher: Dispatcher, buyers: Buyers, least: np.ndarray, most: np.ndarray) -> np.ndarray | None:
    terms, at = _without_prices(dispatcher, buyers, least, most), dispatcher.columns
    if (fleet := dispatcher.site.fleet) is not None:  # cars may help, but leave with no less than they came with
        terms.upper[at["cars.short_kwh"]] = fleet.stays["due_kwh"].to_numpy()[np.unique(fleet.stay)]
    terms.cost[at["served_kw"]] = -dispatcher.program.money_unit
    return most - dispatcher.solver.answer()[at["served_kw"]] if dispatcher.solve(terms).found else None


def _stay_left_short(dispatcher: Dispatcher, buyers: Buyers, fleet: Fleet, served_kw: np.ndarray) -> pd.Series | None:
    terms, short = _without_prices(dispatcher, buyers, served_kw, served_kw), dispatcher.columns["cars.short_kwh"]
    terms.cost[short] = dispatcher.program.money_unit
    if not dispatcher.solve(terms).found:
        return None
    stays = np.unique(fleet.stay)[dispatcher.solver.answer()[short] > NOTHING_KWH]
    return fleet.stays.iloc[stays[0]] if len(stays) else None


def targets_out_of_reach(fleet: Fleet) -> tuple[str | None, list[str]]:
    """A reason to refuse the case if most stays are too short for their target, and warnings if only some are."""
    stays, charger_kw = fleet.stays, fleet.settings.charger_kw
    hours = (stays["departure"] - stays["arrival"]) / pd.Timedelta(hours=1)
    short_kwh = stays["wanted_kwh"] - stays["due_kwh"]
    too_short = stays["wanted_kwh"] > hours * charger_kw + NOTHING_KWH
    queued = (short_kwh > NOTHING_KWH) & ~too_short

    def sentence(chosen: pd.Series, cause: str, fix: str) -> str:
        stay = stays[chosen].iloc[0]
        return (
            f"In {chosen.sum():,} of the fleet's {len(stays):,} stays a car cannot reach its target, as {cause}. The "
            f'first is car "{stay["car"]}", from {when(stay["arrival"])} to {when(stay["departure"])}: it wants '
            f"{stay['wanted_kwh']:.1f} kWh and can get {stay['due_kwh']:.1f}. {fix}"
        )

    warnings = []
    if too_short.any():
        check = "check the records" if fleet.settings.path else "lower `fleet.target_soc`"
        cause = f"the stay is too short for a {charger_kw:g} kW charger"
        warnings.append(sentence(too_short, cause, f"Raise `fleet.charger_kw`, or {check}."))
        if too_short.mean() > 0.5:
            return warnings[0], []
    if queued.any():
        warnings.append(sentence(queued, "the chargers are taken", "Raise `fleet.chargers`."))
    return None, [f"{warning} What a car cannot get here is left out of the costs." for warning in warnings]
