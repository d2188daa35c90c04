"""python -m benchmarks.fit_quarter_hours FOLDER: fit the table from which `microgrid` estimates cloud drops.

FOLDER holds the monthly files dtu_2016_*.csv of https://github.com/AssessingSolar/dtu_solar_station, zipped or not.
"""

import itertools
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.components.pv import quarter_hours
from sunsize.components.pv.quarter_hours import QUARTER_HOUR, QUARTERS
from sunsize.timeline.series import Location, Weather

LYNGBY = Location(55.79064, 12.52505, 50, utc_offset_hours=0)  # the files are stamped in UTC
CREDIT = "# Fitted to one-minute GHI for 2016 from the solar station of DTU Construct, Lyngby, Denmark.\n"
_LEAST_MINUTES = 13


def fitted_table(folder: Path) -> pd.DataFrame:
    files = sorted(folder.glob("dtu_2016_*"))
    minutes = pd.concat(pd.read_csv(path, index_col=0, parse_dates=True, usecols=[0, 1]) for path in files)["GHI"]
    by_quarter = minutes.clip(lower=0).resample(QUARTER_HOUR)
    measured = by_quarter.mean().where(by_quarter.count() >= _LEAST_MINUTES)
    ghi_w_m2 = measured.to_numpy().reshape(-1, QUARTERS)
    hourly = pd.DataFrame({"ghi_w_m2": ghi_w_m2.mean(axis=1)}, measured.index[::QUARTERS])
    clear_w_m2 = quarter_hours.clear_sky_quarters(Weather(hourly, LYNGBY, typical=False))
    classes = quarter_hours.sky_classes(ghi_w_m2.mean(axis=1), clear_w_m2.mean(axis=1))

    usable = (clear_w_m2.min(axis=1) >= quarter_hours.LOW_SUN_W_M2) & (ghi_w_m2.min(axis=1) > 0)
    indices = np.sort(ghi_w_m2[usable] / clear_w_m2[usable], axis=1)
    shares = indices / indices.mean(axis=1, keepdims=True)
    rows = []
    for number, edges in enumerate(itertools.product(quarter_hours.INDEX_EDGES, quarter_hours.CHANGE_EDGES)):
        hours = shares[classes[usable] == number]
        for alike in np.array_split(hours[np.argsort(hours[:, 0])], quarter_hours.PATTERNS):
            rows.append((*edges, len(alike), *alike.mean(axis=0).round(3)))
    names = [f"quarter_{rank + 1}" for rank in range(QUARTERS)]
    return pd.DataFrame(rows, columns=["clear_sky_index_from", "change_from", "hours", *names])


if __name__ == "__main__":
    table = fitted_table(Path(sys.argv[1]))
    quarter_hours.TABLE_FILE.write_text(CREDIT + table.to_csv(index=False, lineterminator="\n"), encoding="utf-8")
