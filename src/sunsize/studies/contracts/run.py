"""One case of the `contracts` study."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from sunsize.results.design_tables import DESIGNS
from sunsize.studies.contracts import rows, tables
from sunsize.studies.contracts.checks import check_ledger, check_plan
from sunsize.studies.contracts.comparisons import compare_contracts
from sunsize.studies.contracts.diagnosis import targets_out_of_reach, why_infeasible
from sunsize.studies.contracts.dispatch import Attempt, Dispatcher, DispatchSchedule
from sunsize.studies.contracts.flows import flows_of
from sunsize.studies.contracts.investment import appraised, money_warnings, sizes_of
from sunsize.studies.contracts.ledger import billed_cost, ledger_of
from sunsize.studies.contracts.preparation import Prepared, prepare
from sunsize.studies.contracts.realised import realised
from sunsize.studies.contracts.settings import Contracts
from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.tariff_years import tariff_spans
from sunsize.studies.weather_years import weather_year_notes, weather_years
from sunsize.tariffs.block import approximations
from sunsize.timeline.ageing import Condition

_EXACT_GAP = 1e-9
_RAISE_THE_LIMIT = "Raise `solver.time_limit_seconds` or `solver.gap`, or choose a shorter `period`."


def run(settings: Contracts, inputs: Inputs) -> Outcome:
    years = weather_years(settings, inputs)
    case = prepare(settings, years[0])
    site, buyers, warnings = case.site, case.buyers, case.warnings
    if site.fleet:
        refusal, own_warnings = targets_out_of_reach(site.fleet)
        warnings += own_warnings
        if refusal:
            return Outcome(status="infeasible", message=refusal, warnings=warnings)

    dispatcher = Dispatcher(site, buyers.pools)
    attempt = dispatcher.best_plan(buyers)
    if attempt.status == "time_limit" and attempt.plan is None:
        attempt = dispatcher.idle_plan(buyers)
    if attempt.plan is None and attempt.status == "time_limit":
        return Outcome(status="time_limit", message=f"No plan was found in time. {_RAISE_THE_LIMIT}", warnings=warnings)
    if (plan := attempt.plan) is None:
        return Outcome(status="infeasible", message=why_infeasible(site, buyers), warnings=warnings)

    flows, ledger = flows_of(site, buyers, plan), ledger_of(site, buyers, plan)
    approximated = approximations(site.meter.schedule)
    check_plan(site, buyers, plan, flows)
    check_ledger(site, buyers, plan, ledger, solver_is_exact=attempt.gap < _EXACT_GAP and not approximated)

    real = realised(settings, years)
    parties = rows.party_rows(site, buyers, plan, ledger)
    parties = parties.join(real.parties.reindex(parties["party"]).fillna(0.0), on="party")
    owner = rows.site_totals(site, plan) | _gains(settings, case, dispatcher, attempt, plan)
    owner |= _with_foresight(settings, years[0], case, dispatcher, plan)
    owner |= {"capital_cost": real.design[DESIGNS.name]["capital_cost"].item()}
    owner |= {"replay_peak_import_kw": real.first.plan.import_kw.max()}
    owner |= {"solver_status": attempt.status, "mip_gap": attempt.gap if math.isfinite(attempt.gap) else None}
    frames = {
        tables.SUMMARY: parties,
        tables.OWNER_SUMMARY: pd.DataFrame([owner]),
        tables.LEDGER: ledger,
        tables.FLOWS: rows.flow_rows(site, flows),
    }
    if site.fleet:
        frames[tables.STAYS] = stays = rows.stay_rows(site.fleet, buyers, plan).assign(
            missed_kwh=real.first.missed_charge_kwh
        )
        frames[tables.CARS] = rows.car_rows(stays)
    if settings.time_series is not False:
        frames[tables.DISPATCH] = rows.dispatch_rows(site, plan)
        frames[tables.REPLAY] = rows.dispatch_rows(real.first.site, real.first.plan)
        frames[tables.FLOW_STEPS] = rows.flow_step_rows(site, flows)
    tariffs = [meter.schedule.tariff for meter in (site.meter, *buyers.meters)]
    notes = weather_year_notes(settings, years, tariffs, "`designs` and `mean_replay_savings`")
    return Outcome(
        {table.name: frame for table, frame in frames.items()} | real.design,
        status="ok" if attempt.status == "optimal" else "time_limit",
        message=_how_it_stopped(attempt),
        warnings=[
            *warnings,
            *notes,
            *real.warnings,
            *approximated,
            *money_warnings(settings, case),
            *_warnings(case, plan, parties, owner),
        ],
    )


class _NoPlanError(Exception):
    pass


def _with_foresight(
    settings: Contracts, inputs: Inputs, case: Prepared, dispatcher: Dispatcher, plan: DispatchSchedule
) -> dict[str, float | None]:
    """The plan's NPV and payback, for a whole year."""

    def solved(condition: Condition, later: Inputs | None = None) -> tuple[Prepared, DispatchSchedule]:
        if later is None and condition._replace(pv_share=1.0) == Condition():  # the same matrix, and a warm start
            aged = case._replace(site=replace(case.site, pv_kw=case.site.pv_kw * condition.pv_share))
            dispatcher.solver.restart_clock()
            attempt = dispatcher.best_plan(case.buyers, pv_share=condition.pv_share)
        else:
            aged = prepare(settings, later or inputs, condition)
            case.warnings.extend([*aged.warnings, *approximations(aged.site.meter.schedule)] if later else [])
            attempt = Dispatcher(aged.site, aged.buyers.pools).best_plan(aged.buyers)
        if attempt.proven is None:
            raise _NoPlanError
        return aged, attempt.proven

    if case.whole_year:
        try:
            spans = tariff_spans(inputs, settings.tariff_names, settings.finance.years)[1:]
            later = [(span.years, partial(solved, later=span.inputs)) for span in spans]
            flows = appraised(settings, (case, plan), solved, later).flows
            is_bought = flows.capital_cost or any(sizes_of(settings).values())
            return {"npv": round(flows.npv, 6) + 0.0, "payback_years": flows.payback_years if is_bought else None}
        except _NoPlanError:
            case.warnings.append(
                "No plan was found for the year with the most fade or load, in time or within the limits. So there is "
                "no NPV with foresight, and the replay's may rest on missed guarantees or targets."
            )
    return {}


def _gains(
    settings: Contracts, case: Prepared, dispatcher: Dispatcher, attempt: Attempt, plan: DispatchSchedule
) -> dict[str, Any]:
    """The figures that take further solves. A plan that is not proven best is compared with nothing."""
    site, buyers, warnings = case.site, case.buyers, case.warnings
    cost = billed_cost(site, buyers, plan)
    worth: dict[str, Any] = {}
    if site.fleet and site.fleet.settings.smart and attempt.proven:
        dispatcher.solver.restart_clock()
        if at_once := dispatcher.best_plan(buyers, smart=False).proven:
            worth["smart_charging_gain"] = max(billed_cost(site, buyers, at_once) - cost, 0.0)
    if len(buyers) and attempt.proven:
        compared = compare_contracts(site, buyers.at_share(1), settings.price_range)
        if compared.cost_without_contracts is not None:
            worth["contract_gain"] = compared.cost_without_contracts - cost
        if compared.out_of_time:
            warnings.append(f"The search for the range of contract prices ran out of time. {_RAISE_THE_LIMIT}")
        worth |= {name: getattr(compared, name) for name in ("lowest_price_share", "highest_price_share")}
    return worth


def _how_it_stopped(attempt: Attempt) -> str | None:
    if attempt.status == "optimal":
        return None
    if math.isinf(attempt.gap):
        return f"Time ran out early, so this plan may make little or no use of storage. {_RAISE_THE_LIMIT}"
    return f"Time ran out. The owner's savings might be up to {attempt.gap:.1%} higher. {_RAISE_THE_LIMIT}"


def _warnings(case: Prepared, plan: DispatchSchedule, parties: pd.DataFrame, owner: dict[str, Any]) -> Iterator[str]:
    noise = 1e-6 * parties["cost_before"].abs().sum()
    for party in parties["party"][parties[["savings", "mean_replay_savings"]].min(axis=1) < -noise]:
        yield f'The party "{party}" pays more than on the grid alone.'
    if owner.get("contract_gain", 0) < -noise:
        yield "The owner would save more with the same equipment and no buyers. Raise prices, or lower `min_kw`."
    above_guarantees_kw = (plan.sold_kw - case.buyers.guaranteed_kw).sum(axis=0)
    if above_guarantees_kw.clip(0, plan.import_kw).sum() > 0.01 * max(plan.sold_kw.sum(), 1):
        yield "The owner gains by selling buyers power that it is buying from the grid. Check that this is allowed."
