"""The `feeder` study's part of the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sunsize.results.charts import Chart, Kind, Series
from sunsize.results.section import Headline, ScenarioResults, Section
from sunsize.results.words import amount, joined, per_cent
from sunsize.studies.feeder.tables import BUSES, HARMONICS, HOURS, LIMITS, PV_SHARES, SUMMARY

_SHARE_AXIS = "Buses with PV (%)"
_MOST_MARKED_BUSES = 150
# A sweep is drawn with the first of these that it changes.
_HEADLINES = {"loss_kw": "Active loss (kW)", "tdd": "TDD (share)", "hosting_capacity_kw": "Hosting capacity (kW)"}


def describe(results: ScenarioResults) -> Section:
    case = results.table(SUMMARY.name).iloc[0]
    band = results.parameters["voltage_band"]
    buses, harmonics, cases = results.table(BUSES.name), results.table(HARMONICS.name), results.all_cases(SUMMARY.name)
    shares = results.table(PV_SHARES.name)
    charts = [
        _voltage_profile(buses, band),
        *_spectra(harmonics, case),
        _waveform(harmonics),
        *_against_share(shares, case),
        *_day(results.table(HOURS.name), band),
    ]
    column = next((column for column in _HEADLINES if cases[column].round(6).nunique() > 1), "loss_kw")
    headline = Headline(SUMMARY.name, column, _HEADLINES[column])

    def over_cases() -> list[Chart]:
        sweeps_the_share_alone = shares.empty and "pv_share" in cases and cases["pv_share"].is_unique
        return _against_share(cases.sort_values("pv_share"), case) if sweeps_the_share_alone else []

    return Section(_answer(case), _checks(case, buses, harmonics, band), charts, headline, over_cases=over_cases)


def _answer(case: pd.Series) -> str:
    count = case["pv_bus_count"]
    pv = f"{amount(case['total_pv_kw'])} kW of PV at {count} bus{'es' * int(count > 1)}" if count else "no added PV"
    broken = [] if pd.isna(case["limits_broken"]) else [LIMITS[name] for name in case["limits_broken"].split(", ")]
    verdict = f"breaks {joined(broken)}" if broken else "meets every limit"
    answer = (
        f"With {amount(round(case['demand_kw'], 3))} kW of demand and {pv}, the network {verdict}. It loses "
        f"{amount(case['loss_kw'])} kW, {amount(case['loss_kvar'])} kvar and {amount(case['loss_kva'])} kVA."
    )
    answer += f" Distortion is judged by IEEE 519-{case['ieee_519_edition']}."
    if pd.notna(case["hosting_capacity_kw"]):
        answer += f" {_hosting(case)}"
    if pd.notna(case["day_loss_kwh"]):
        answer += (
            f" Over the day it loses {amount(case['day_loss_kwh'])} kWh, and breaks a limit in "
            f"{case['day_hours_over_limits']} of the 24 hours."
        )
    return answer


def _hosting(case: pd.Series) -> str:
    limit, load = LIMITS.get(case["hosting_limit"]), "at full load"
    if case["hosting_load_share"] < 1:
        load = f"at {per_cent(case['hosting_load_share'])} of full load"
    where = f"{limit} (at {case['hosting_limit_at']})"
    if limit and case["hosting_capacity_kw"] == 0:
        sentence = f"Its hosting capacity is 0: {load} it has already reached {where}, and PV would add to that."
    else:
        sentence = (
            f"Its hosting capacity is {amount(case['hosting_capacity_kw'])} kW, or "
            f"{amount(case['hosting_capacity_per_bus_kw'])} kW a bus: {load}, more PV "
            f"{f'breaks {where}' if limit else 'leaves the power flow without a solution'}."
        )
    if case["hosting_without_harmonics_kw"] > case["hosting_capacity_kw"] * 1.01:
        sentence += f" By voltage and ratings alone it would take {amount(case['hosting_without_harmonics_kw'])} kW."
    return sentence


def _checks(case: pd.Series, buses: pd.DataFrame, harmonics: pd.DataFrame, band: Mapping[str, float]) -> pd.DataFrame:
    broken = [] if pd.isna(case["limits_broken"]) else case["limits_broken"].split(", ")

    def shares(name: str, found: float, limit: float) -> tuple[str, str, str, bool]:
        return name, per_cent(found), per_cent(limit), found > limit

    worst_bus = buses.loc[(buses["thd_v"] / buses["thd_v_limit"]).idxmax()]
    rows = [
        (
            f"Lowest voltage, bus {case['min_voltage_bus']}",
            f"{case['min_voltage_pu']:.3f} pu",
            f"{band['min_pu']:g} pu",
            "undervoltage" in broken,
        ),
        ("Highest voltage", f"{case['max_voltage_pu']:.3f} pu", f"{band['max_pu']:g} pu", "overvoltage" in broken),
        shares("Voltage THD at the PCC", case["thd_v"], case["thd_v_limit"]),
        shares(f"Worst voltage THD, bus {worst_bus['bus']}", worst_bus["thd_v"], worst_bus["thd_v_limit"]),
        shares("TDD at the PCC", case["tdd"], case["tdd_limit"]),
    ]
    if pd.notna(case["max_loading_branch"]):
        rows.insert(2, shares(f"Loading of {case['max_loading_branch']}", case["max_loading"], 1))
    orders = harmonics[harmonics["harmonic"] > 1]
    for kind, share in (("voltage", "voltage_share"), ("current", "demand_share")) if len(orders) else ():
        worst = orders.loc[(orders[share] / orders[f"{kind}_limit"]).idxmax()]
        rows.append(shares(f"Worst {kind} harmonic, order {worst['harmonic']}", worst[share], worst[f"{kind}_limit"]))
    table = [(*cells, "fail" if fails else "pass") for *cells, fails in rows]
    table.append(("Current THD at the PCC", per_cent(case["thd_i"]), "none", "–"))
    return pd.DataFrame(table, columns=["Check", "Found", "Limit", "Result"])


def _band(band: Mapping[str, float], start: Any, end: Any) -> Series:
    low, high = band["min_pu"], band["max_pu"]
    return Series("Allowed band", [start, end, None, start, end], [low, low, None, high, high], "dashed")


def _voltage_profile(buses: pd.DataFrame, band: Mapping[str, float]) -> Chart:
    by_name = buses.set_index("bus")
    fed = buses[buses["upstream_bus"].isin(by_name.index)]
    upstream = by_name.loc[fed["upstream_bus"]]

    def tree(name: str, column: str) -> Series:
        """Each segment on its own, with a gap after it."""
        x, y = (np.c_[upstream[of], fed[of], np.full(len(fed), np.nan)].ravel() for of in ("distance_m", column))
        return Series(name, x, y)

    balanced = np.allclose(buses["min_voltage_pu"], buses["max_voltage_pu"], atol=1e-4)
    series = [tree("Voltage" if balanced else "Lowest phase", "min_voltage_pu")]
    series.append(_band(band, 0, buses["distance_m"].max()))
    if not balanced:
        series.append(tree("Highest phase", "max_voltage_pu"))
    with_pv = buses[buses["pv_kw"] > 0]
    if 0 < len(with_pv) <= _MOST_MARKED_BUSES:
        series.append(Series("Bus with PV", with_pv["distance_m"], with_pv["min_voltage_pu"], "points"))
    return Chart("Voltage along the feeder", "Distance from the source (m)", "Voltage (pu)", series)


def _spectra(harmonics: pd.DataFrame, case: pd.Series) -> list[Chart]:
    worst = harmonics[harmonics["harmonic"] > 1].groupby("harmonic").max(numeric_only=True) * 100
    if worst.empty:
        return []

    def chart(kind: str, share: str, y_label: str, note: str) -> Chart:
        found = Series("Found", worst.index, worst[share], "bars")
        limit = Series("IEEE 519 limit", worst.index, worst[f"{kind}_limit"], "points")
        return Chart(f"{kind.capitalize()} spectrum at the PCC", "Harmonic order", y_label, [found, limit], note)

    ratio = (
        f"The point of common coupling (PCC) is the bus named {case['pcc_bus']}. The limits are those for its "
        f"short-circuit ratio, {amount(case['short_circuit_ratio'])}."
    )
    totals = "THD is all the harmonics over the fundamental. TDD is those of the current over the maximum demand."
    return [
        chart("current", "demand_share", "Current (% of maximum demand)", ratio),
        chart("voltage", "voltage_share", "Voltage (% of fundamental)", totals),
    ]


def waveform(orders: pd.Series, rms: pd.Series, angles_deg: pd.Series, cycle_deg: np.ndarray) -> np.ndarray:
    return 2**0.5 * np.sin(np.radians(np.outer(cycle_deg, orders) + angles_deg.to_numpy())) @ rms.to_numpy()


def _waveform(harmonics: pd.DataFrame) -> Chart:
    phase = harmonics[harmonics["phase"] == harmonics["phase"].min()]
    cycle_deg = np.linspace(0, 360, 361)
    series, peaks = [], []
    for kind, unit in (("voltage", "v"), ("current", "a")):
        wave = waveform(phase["harmonic"], phase[f"{kind}_{unit}"], phase[f"{kind}_angle_deg"], cycle_deg)
        peak = max(abs(wave).max(), 1e-9)
        series.append(Series(kind.capitalize(), cycle_deg, 100 * wave / peak))
        peaks.append(f"{amount(peak)} {unit.upper()}")
    note = f"The first phase. The peaks are {' and '.join(peaks)}."
    return Chart("Waveform at the PCC", "Angle in the cycle (°)", "Share of the peak (%)", series, note)


def _lines(table: pd.DataFrame, x: pd.Series, names: Mapping[str, str], kind: Kind, factor: float = 1) -> list[Series]:
    return [Series(name, x, table[column] * factor, kind) for column, name in names.items()]


def _against_share(shares: pd.DataFrame, case: pd.Series) -> list[Chart]:
    if len(shares) < 2:
        return []
    x = shares["pv_share"] * 100
    distortion = _lines(shares, x, {"tdd": "TDD", "thd_i": "Current THD", "thd_v": "Voltage THD"}, "marked_line", 100)
    distortion.append(Series("TDD limit", [x.min(), x.max()], [case["tdd_limit"] * 100] * 2, "dashed"))
    losses = {"loss_kw": "Active, kW", "loss_kvar": "Reactive, kvar", "loss_kva": "Apparent, kVA"}
    return [
        Chart(
            "Distortion against the PV share",
            _SHARE_AXIS,
            "Distortion at the PCC (%)",
            distortion,
            note="Current THD rises when PV merely cancels the fundamental. IEEE 519 judges TDD, which does not.",
            log_y=bool(shares["thd_i"].max() > 1 and shares["thd_v"].min() > 0),
        ),
        Chart(
            "Losses against the PV share", _SHARE_AXIS, "Loss (kW, kvar, kVA)", _lines(shares, x, losses, "marked_line")
        ),
    ]


def _day(hours: pd.DataFrame, band: Mapping[str, float]) -> list[Chart]:
    if hours.empty:
        return []
    x, date = hours["time"].dt.hour + 0.5, hours["time"].iloc[0]
    axis = f"Hour of {date.day} {date:%B}, standard time"
    power = _lines(hours, x, {"demand_kw": "Demand", "total_pv_kw": "PV", "grid_kw": "From the grid"}, "line")
    voltage = _lines(hours, x, {"min_voltage_pu": "Lowest bus", "max_voltage_pu": "Highest bus"}, "line")
    distortion = {"tdd": "TDD", "max_thd_v": "Voltage THD, worst bus"}
    if hours["inverter_thd"].notna().any():
        distortion["inverter_thd"] = "Inverter THD"
    return [
        Chart("Power through the day", axis, "Power (kW)", power),
        Chart("Voltage through the day", axis, "Voltage (pu)", [*voltage, _band(band, 0, 24)]),
        Chart(
            "Distortion through the day",
            axis,
            "Distortion (%)",
            _lines(hours, x, distortion, "line", 100),
            log_y=bool(hours["inverter_thd"].max() > 0.3 and hours[["tdd", "max_thd_v"]].min().min() > 1e-4),
        ),
    ]
