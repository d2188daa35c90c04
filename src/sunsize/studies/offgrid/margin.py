"""The weather margin of a case, and its tables from the searches with and without it."""

import pandas as pd

from sunsize.studies.offgrid.problem import Design, Problem
from sunsize.studies.offgrid.settings import Offgrid
from sunsize.studies.offgrid.tables import CANDIDATES, SUMMARY, TRIALS
from sunsize.timeline.weather_margin import Margin, Variability, margin_for, saved_by_many_years

Tables = dict[str, pd.DataFrame]


def margin_of(settings: Offgrid, problem: Problem, variability: Variability, designs: list[Design]) -> Margin:
    """One for all strategies: that of the design, among those without a margin, which needs the most."""
    record, generator = problem.trials.record, settings.generator
    demand_kw = sum(record.routine_kw[name].mean() for name in settings.load_of_home)
    demand_kw += sum(kw.mean() * settings.load_of_home.count(name) for name, kw in record.weather_driven_kw.items())

    def supply_kw(design: Design) -> float:
        kw = design.pv_units.sum() * settings.pv.module_kw * record.pv_per_kw.mean()
        if generator and design.generator_units is not None:
            kw += design.generator_units.sum() * generator.module_kw
        return float(kw + (0 if record.existing_pv_kw is None else settings.homes * record.existing_pv_kw.mean()))

    most_kw = max(map(supply_kw, designs))
    margin = margin_for(settings, variability, settings.lpsp, demand_kw / most_kw if most_kw else 1.0)
    return Margin(*(round(float(share), 3) for share in margin)) if settings.margin_asked == "auto" else margin


def with_no_margin_columns(settings: Offgrid, variability: Variability, tables: Tables, plain: Tables) -> Tables:
    """The paper's figures, and the cost without the margin, are taken from `plain`."""
    own, before = tables[SUMMARY.name], plain[SUMMARY.name]
    summary = own.drop(columns=own.filter(like="mean_trial_").columns).join(before.filter(like="mean_trial_"))
    if before["feasible"].item():
        summary = summary.join(before[["capital_cost", "life_cycle_cost"]].add_prefix("no_margin_"))
    if own["feasible"].item() and before["feasible"].item():
        objective = "capital_cost" if settings.minimises_capital else "life_cycle_cost"
        cost = own[objective].item() - before[objective].item()
        summary["more_years_saving"] = saved_by_many_years(settings, variability, cost)
    means = ["mean_trial_battery_kwh", "mean_trial_cost_per_home"]
    candidates = tables[CANDIDATES.name].drop(columns=means)
    if not settings.generator:
        candidates = candidates.merge(plain[CANDIDATES.name][["strategy", "pv_kw", *means]], how="outer")
    trials = tables[TRIALS.name].assign(**plain[TRIALS.name][["trial_battery_kwh", "trial_cost_per_home"]])
    return tables | {SUMMARY.name: summary, CANDIDATES.name: candidates, TRIALS.name: trials}
