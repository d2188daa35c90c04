"""What the parties get without foresight: the replay, through every weather year and the equipment's ages."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.economics.cash_flows import CashFlows
from sunsize.errors import serious
from sunsize.results.design_rows import Appraisal, design_rows_over_years
from sunsize.studies.contracts.checks import check_ledger, check_plan
from sunsize.studies.contracts.diagnosis import when
from sunsize.studies.contracts.dispatch import DispatchSchedule
from sunsize.studies.contracts.fleet import NOTHING_KWH
from sunsize.studies.contracts.flows import flows_of
from sunsize.studies.contracts.investment import appraised, sizes_of, unappraised
from sunsize.studies.contracts.ledger import ledger_of
from sunsize.studies.contracts.preparation import Prepared, laid_out
from sunsize.studies.contracts.replay import Replay, replayed
from sunsize.studies.contracts.settings import FLEET, Contracts
from sunsize.studies.interface import Inputs
from sunsize.studies.tariff_years import tariff_spans
from sunsize.studies.weather_years import WeatherYear
from sunsize.timeline.ageing import Condition

_NEW = Condition()


class Realised(NamedTuple):
    first: Replay  # in the first weather year, which is the plan's
    parties: pd.DataFrame  # the replay's columns of `contracts`, by party
    design: dict[str, pd.DataFrame]
    warnings: list[str]


class _Replays:
    """Of one weather year on one set of tariffs."""

    def __init__(self, settings: Contracts, inputs: Inputs) -> None:
        self._settings, self._inputs = settings, inputs
        self._laid_out = cache(self._lay_out)
        self.at = cache(self._replay)

    def solved(self, condition: Condition, sun_share: float = 1.0) -> tuple[Prepared, DispatchSchedule]:
        """`sun_share` is of the new array alone."""
        case, replay = self.at(condition._replace(pv_share=condition.pv_share * sun_share))
        return case, replay.plan

    def _lay_out(self, condition: Condition) -> tuple[Prepared, Prepared]:
        """The period, and its whole year. An existing battery's baseline has no foresight either."""
        settings = self._settings
        case = year = laid_out(settings, self._inputs, condition, clouds=True)
        if not case.whole_year:
            year = laid_out(settings.model_copy(update={"period": None}), self._inputs, condition, clouds=True)
        if case.alone and year.alone:
            alone = (year.alone, year.buyers.without_contracts())
            baseline = replayed(case.alone, case.buyers.without_contracts(), alone, settings.forecast_error)
            case = case.with_baseline(baseline.plan)
        return case, year

    def _replay(self, condition: Condition) -> tuple[Prepared, Replay]:
        case, year = self._laid_out(condition._replace(pv_share=1.0))
        site, whole = (replace(one.site, pv_kw=one.site.pv_kw * condition.pv_share) for one in (case, year))
        replay = replayed(site, case.buyers, (whole, year.buyers), self._settings.forecast_error)
        return case._replace(site=replay.site, buyers=replay.buyers), replay


def realised(settings: Contracts, years: Sequence[WeatherYear]) -> Realised:
    savings, appraisals, replays = [], {}, []
    first_spans = _spans(settings, years[0])
    for year in years:
        spans = first_spans if year is years[0] else _spans(settings, year)
        case, replay = spans[0][1].at(_NEW)
        replays.append(replay)
        savings.append(_checked_savings(replay))
        if case.whole_year:
            appraisals[year.year] = _appraised(settings, spans)

    def rerun(sun_share: float, load_share: float) -> CashFlows:
        if load_share == 1 and not settings.existing.pv:  # the loads and baselines stay
            return _appraised(settings, first_spans, sun_share).flows
        return _appraised(settings, _spans(settings, years[0].scaled(sun_share, load_share))).flows

    first, by_year = replays[0], pd.concat(savings, axis=1).fillna(0.0)
    missed_kwh = dict(
        zip(first.buyers.names, first.missed_guarantee_kw.sum(axis=1) * first.site.step_hours, strict=True)
    )
    parties = pd.DataFrame(
        {
            "replay_savings": by_year.iloc[:, 0],
            "mean_replay_savings": by_year.mean(axis=1),
            "missed_kwh": pd.Series(missed_kwh | {FLEET: first.missed_charge_kwh.sum()}, dtype=float),
        }
    )
    warnings: list[str] = []
    for year, replay in zip(years, replays, strict=True):
        place = f"In the replay of {year.year}'s weather" if len(years) > 1 else "In the replay"
        warnings = warnings or [serious(f"{place}, {miss}") for miss in _misses(replay)]
    if not appraisals:
        return Realised(first, parties, unappraised(settings, first.site), warnings)
    return Realised(first, parties, design_rows_over_years(appraisals, sizes_of(settings), rerun), warnings)


def _spans(settings: Contracts, inputs: Inputs) -> list[tuple[slice, _Replays]]:
    """Each run of years on one set of tariffs."""
    spans = tariff_spans(inputs, settings.tariff_names, settings.finance.years)
    return [(span.years, _Replays(settings, span.inputs)) for span in spans]


def _appraised(settings: Contracts, spans: list[tuple[slice, _Replays]], sun_share: float = 1.0) -> Appraisal:
    (_, solved), *later = [(years, partial(replays.solved, sun_share=sun_share)) for years, replays in spans]
    return appraised(settings, solved(_NEW), solved, later)


def _checked_savings(replay: Replay) -> pd.Series:
    """By party. An overrun of the import limit is reported, and breaks no rule."""
    site, buyers, plan = replace(replay.site, import_limit_kw=math.inf), replay.buyers, replay.plan
    ledger = ledger_of(site, buyers, plan)
    check_plan(site, buyers, plan, flows_of(site, buyers, plan), is_replay=True)
    check_ledger(site, buyers, plan, ledger, solver_is_exact=False)
    return (ledger["cost_before"] - ledger["cost_after"]).groupby(ledger["party"]).sum()


def _misses(replay: Replay) -> Iterator[str]:
    site, hours = replay.site, replay.site.step_hours

    def extent(kw: np.ndarray) -> str:
        steps = np.flatnonzero(kw > NOTHING_KWH)
        return f"{kw.sum() * hours:,.1f} kWh in {len(steps) * hours:,g} h, first at {when(site.index[steps[0]])}"

    for name, missed_kw in zip(replay.buyers.names, replay.missed_guarantee_kw, strict=True):
        if missed_kw.max() > NOTHING_KWH:
            fix = "Lower `min_kw`, or raise `import_limit_kw`."
            yield f'the guarantee to "{name}" is missed by {extent(missed_kw)}. {fix}'
    if site.fleet and (short := replay.missed_charge_kwh > NOTHING_KWH).any():
        stay = site.fleet.stays[short].iloc[0]
        yield (
            f"cars miss their target in {short.sum():,} of {len(short):,} stays, by "
            f'{replay.missed_charge_kwh.sum():,.1f} kWh in all. The first is car "{stay["car"]}", from '
            f"{when(stay['arrival'])}. Raise `import_limit_kw`."
        )
    if (over_kw := replay.plan.import_kw - site.import_limit_kw).max() > NOTHING_KWH:
        yield f"the owner's own load passes `import_limit_kw` by {extent(over_kw.clip(0))}. Raise the limit."
