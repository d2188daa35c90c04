"""python -m benchmarks.fit_weather_margin: fit the constants of `weather_margin: auto`, and test them on other sites.

Paste what it prints into sunsize/timeline/weather_margin.py. The simulations take about four minutes, and are kept in
the user's cache folder until that is emptied.
"""

import inspect
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from platformdirs import user_cache_dir
from scipy.optimize import minimize

from benchmarks.margin_needs import needs
from benchmarks.weather_corpus import ALL_YEARS, FITTED_LOADS, PUBLISHED, SITES, UNFITTED_LOAD
from sunsize.timeline.weather_margin import MANY_YEARS, Constants, log_margins

_CACHE = Path(user_cache_dir("sunsize"), "margin_needs")
_START = Constants(0.2, 0.5, 3, 1, 1, 1, 1, 0.05, 0)
_SMOOTHING, _STEP = 0.01, 1e-6
_USERS_WEIGHT = 3  # published typical years, and the cheapest size of a community, are what most users take
_ARGUMENTS = list(inspect.signature(log_margins).parameters)[1:]


@cache
def all_needs() -> pd.DataFrame:
    _CACHE.mkdir(parents=True, exist_ok=True)
    paths = {
        (site, load): _CACHE / f"{site}-{load}.parquet" for load in (*FITTED_LOADS, UNFITTED_LOAD) for site in SITES
    }
    for case, path in paths.items():
        if not path.exists():
            needs(*case).to_parquet(path)
    return pd.concat(map(pd.read_parquet, paths.values()), ignore_index=True)


@cache
def fitted(without_site: str | None = None) -> Constants:
    """A quantile regression, in which each site counts the same."""
    rows = all_needs().query("load in @FITTED_LOADS and site != @without_site")
    sized = rows[rows["given"] != ALL_YEARS]
    counts, confidence = sized["needed"].map(len).to_numpy(), sized["confidence"].to_numpy()
    alike = sized.groupby(["site", "given", "study"])["load"].transform("size").to_numpy()
    weights = 1 / (alike * counts * np.sqrt(confidence * (1 - confidence)))
    weights *= np.where(sized["given"] == PUBLISHED, _USERS_WEIGHT, 1)
    weights *= np.where(sized["design"].str.endswith("of the most"), 1 / _USERS_WEIGHT, 1)
    needed, row = np.concatenate(sized["needed"].tolist()), np.arange(len(sized)).repeat(counts)

    def loss_and_slopes(values: np.ndarray) -> tuple[float, np.ndarray]:
        margins = _log_margins(Constants(*values), sized)
        short = needed - margins[row]
        size, tilt = np.hypot(short, _SMOOTHING), 2 * confidence[row] - 1
        by_margin = -weights * np.bincount(row, short / size + tilt)
        nudged = np.array([_log_margins(Constants(*each), sized) for each in values + _STEP * np.eye(len(values))])
        return weights[row] @ (size + tilt * short), (nudged - margins) @ by_margin / _STEP

    best = minimize(loss_and_slopes, _START, jac=True, method="L-BFGS-B", bounds=[(0.01, 10)] * len(_START), tol=1e-7)
    constants = Constants(*best.x.tolist())
    saved_share = _saved_share(sized.assign(margin=_log_margins(constants, sized)))
    return Constants(*np.round(constants._replace(saved_share=saved_share), 3).tolist())


def _saved_share(rows: pd.DataFrame) -> float:
    """How much the cost falls from fewer years to MANY_YEARS, over how much the margin does."""
    cheapest = rows[(rows["confidence"] == 0.9) & rows["design"].str.startswith("cheapest") & ~rows["typical"]]
    means = cheapest.groupby(["years", "site", "study"])[["log_cost", "margin"]].mean()
    more = (means - means.loc[MANY_YEARS]).sum()
    return float((more["log_cost"] + more["margin"]) / more["margin"])


def _log_margins(constants: Constants, rows: pd.DataFrame) -> np.ndarray:
    demand, peak = log_margins(constants, *(rows[name].to_numpy() for name in _ARGUMENTS))
    return np.where(rows["study"] == "generator", peak, demand)


def _over_all_years(rows: pd.DataFrame) -> pd.DataFrame:
    """With the cost of the same design made from all of the site's years."""
    same = ["site", "load", "study", "design", "confidence", "target_share"]
    whole = rows[rows["given"] == ALL_YEARS].set_index(same)["log_cost"]
    return rows.join(whole.rename("all_years_log_cost"), on=same)


def left_out() -> pd.DataFrame:
    """Each site's designs, with the margin that the other sites give."""
    by_site = [rows.assign(margin=_log_margins(fitted(site), rows)) for site, rows in all_needs().groupby("site")]
    rows = _over_all_years(pd.concat(by_site)).query("given != @ALL_YEARS")
    pairs = list(zip(rows["needed"], rows["margin"], strict=True))
    return rows.assign(
        met=[np.mean(needed <= margin) for needed, margin in pairs],
        met_without=[np.mean(needed <= 0) for needed, _ in pairs],
        dearer=np.expm1(rows["log_cost"] + rows["margin"] - rows["all_years_log_cost"]),
        margin=np.expm1(rows["margin"]),
    )


def _show(title: str, rows: pd.DataFrame, by: list[str], value: str = "met") -> None:
    by_site = rows.groupby(list(dict.fromkeys([*by, "given", "site"])))[value].mean()
    print(f"\n{title}\n{by_site.groupby([*by, 'given']).mean().unstack().round(3).to_string()}")


if __name__ == "__main__":
    print(f"FITTED = {fitted()}")
    designs = left_out()
    usual = designs.query("confidence == 0.9 and target_share <= 0.01")
    _show("Share of unseen years met, each site left out in turn", designs, ["study", "confidence"])
    _show("At 0.9, by design", designs.query("confidence == 0.9"), ["study", "target_share", "design"])
    _show("At 0.9 and an LPSP of 0.01 or less, by site", usual, ["study", "site"])
    _show(f"The same by load; {UNFITTED_LOAD} is not fitted", usual, ["study", "load"])
    _show("The same without a margin", usual, ["study"], "met_without")
    _show("The margin", usual, ["study"], "margin")
    _show(
        "Cost over the design from all years without a margin", usual.query("study != 'generator'"), ["study"], "dearer"
    )
