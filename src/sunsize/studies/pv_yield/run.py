"""One case of the `pv_yield` study."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import get_args

import numpy as np
import pandas as pd

from sunsize.components.pv.output import PvSite
from sunsize.components.pv.settings import Technology
from sunsize.studies.interface import Inputs, Outcome
from sunsize.studies.pv_yield.settings import PvYield, Shade, YieldPv
from sunsize.studies.pv_yield.shade import shade_curve
from sunsize.studies.pv_yield.tables import LOSSES, MONTHLY, OUTPUT, SHADE, SUMMARY, TECHNOLOGIES, YEARS
from sunsize.timeline.ageing import faded
from sunsize.timeline.calendar import step_hours, whole_years

_FEWEST_YEARS_FOR_P90 = 5
_LARGE_LOSS = 0.05  # a loss above this share deserves a second look


def run(settings: PvYield, inputs: Inputs) -> Outcome:
    pv, site = settings.pv, PvSite.of(inputs.weather(settings.site))
    stages = inputs.pv(pv.array()).to_frame() if pv.path else site.stages(pv)
    output = stages.iloc[:, -1]
    by_month = _energy_by_month(output)
    by_year = by_month.sum(axis=1)

    tables = {
        MONTHLY.name: pd.DataFrame(
            {
                "month": by_month.columns,
                "yield_kwh_per_kw": by_month.mean().to_numpy(),
                "least_yield_kwh_per_kw": by_month.min().to_numpy(),
                "most_yield_kwh_per_kw": by_month.max().to_numpy(),
            }
        ),
        YEARS.name: pd.DataFrame({"year": by_year.index, "yield_kwh_per_kw": by_year.to_numpy()}),
    }
    summary = _summary(settings, by_year, output)
    if not pv.path:
        losses = _losses(stages)
        tables[LOSSES.name] = losses.reset_index()
        if light := losses["yield_kwh_per_kw"].get("orientation"):
            summary["performance_ratio"] = by_year.mean() / light
    tables[SUMMARY.name] = pd.DataFrame([summary])
    if settings.compare_technologies or settings.shade:
        tables |= _comparison(settings, site)
    if settings.time_series:
        tables[OUTPUT.name] = pd.DataFrame({"time": output.index, "pv_kw_per_kw": output.to_numpy()})
    return Outcome(tables, warnings=list(_warnings(output, tables.get(LOSSES.name))))


def _energy_by_month(output: pd.Series) -> pd.DataFrame:
    """kWh per kW by [whole year, month]."""
    kwh, months = output.to_numpy() * step_hours(output.index), output.index.month.to_numpy()
    rows = {
        output.index[year.start].year: np.bincount(months[year], kwh[year], minlength=13)[1:]
        for year in whole_years(output.index)
    }
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=range(1, 13))


def _summary(settings: PvYield, by_year: pd.Series, output: pd.Series) -> dict[str, float]:
    mean, deviation = by_year.mean(), by_year.std()
    summary = _yields(settings.pv, mean) | {
        "pv_kw": np.nan if settings.pv.fixed_kw is None else settings.pv.fixed_kw,
        "lifetime_yield_kwh_per_kw": mean * faded(settings.pv.degradation, settings.years, None).mean(),
        "capacity_factor": output.iloc[: whole_years(output.index)[-1].stop].mean(),
        "recorded_years": len(by_year),
        "least_yield_kwh_per_kw": by_year.min(),
        "most_yield_kwh_per_kw": by_year.max(),
        "yield_std_kwh_per_kw": deviation,
    }
    if len(by_year) >= _FEWEST_YEARS_FOR_P90:
        summary["p90_yield_kwh_per_kw"] = mean + NormalDist().inv_cdf(0.1) * deviation
    return summary


def _yields(pv: YieldPv, kwh_per_kw: float) -> dict[str, float]:
    knows_its_panels = not pv.path or pv.module_efficiency is not None
    return {
        "yield_kwh_per_kw": kwh_per_kw,
        "yield_kwh_per_m2": kwh_per_kw * pv.panel_kw_per_m2 if knows_its_panels else np.nan,
        "yield_kwh": np.nan if pv.fixed_kw is None else kwh_per_kw * pv.fixed_kw,
    }


def _losses(stages: pd.DataFrame) -> pd.DataFrame:
    years = whole_years(stages.index)
    left = stages.to_numpy()[: years[-1].stop].sum(axis=0) * step_hours(stages.index) / len(years)
    before = np.append(left[0], left[:-1])
    columns = {
        "position": np.arange(len(left)) + 1,
        "yield_kwh_per_kw": left,
        "loss_kwh_per_kw": before - left,
        "loss_share": np.divide(before - left, before, out=np.zeros(len(left)), where=before > 0),
    }
    return pd.DataFrame(columns, index=stages.columns.rename("stage"))


def _comparison(settings: PvYield, site: PvSite) -> dict[str, pd.DataFrame]:
    rows, curves = [], []
    for technology in get_args(Technology):
        row: dict[str, object] = {"technology": technology}
        if settings.compare_technologies:
            pv = _made_of(settings.pv, technology)
            losses = _losses(site.stages(pv))
            row |= _yields(pv, losses["yield_kwh_per_kw"].iloc[-1])
            row |= {f"{name}_loss_share": losses["loss_share"].get(name) for name in ("low_light", "temperature")}
        if settings.shade:
            curves.append(curve := _shaded(technology, settings.shade))
            row["shaded_power_share"] = np.trapezoid(curve["power_share"], curve["shaded_share"])
        rows.append(row)
    return {TECHNOLOGIES.name: pd.DataFrame(rows)} | ({SHADE.name: pd.concat(curves)} if curves else {})


def _made_of(pv: YieldPv, technology: Technology) -> YieldPv:
    """The same mounting. Figures from a data sheet belong to the case's own kind of panel alone."""
    own = technology == (pv.technology or "c_si")
    typical = {} if own else {"temperature_coefficient": None, "module_efficiency": None}
    return pv.model_copy(update={"technology": technology, **typical})


def _shaded(technology: Technology, shade: Shade) -> pd.DataFrame:
    shares, power = shade_curve(technology, shade.modules, shade.irradiance_w_m2)
    return pd.DataFrame({"technology": technology, "shaded_share": shares, "power_share": power})


def _warnings(output: pd.Series, losses: pd.DataFrame | None) -> Iterator[str]:
    end = whole_years(output.index)[-1].stop
    if end < len(output):
        yield f"Only whole years count, so the yield leaves out all from {output.index[end]:%d %B %Y} on."
    if losses is None:
        return
    share = losses.set_index("stage")["loss_share"]
    if share.get("clipping", 0) > _LARGE_LOSS:
        yield f"The inverter clips {share['clipping']:.0%} of the output. Check `pv.dc_ac_ratio`."
