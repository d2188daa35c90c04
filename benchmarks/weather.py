"""Reading one-minute weather, beside a bare `pandas.read_csv` of the same file."""

import gzip
import math
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.harness import Figure, best_seconds, reference_data, run_measured
from sunsize.config.weather_reading import WeatherReading
from sunsize.inputs.weather.read import read_weather

LYNGBY = {"latitude": 55.79, "longitude": 12.525}
_JOB = (
    "import sys, pathlib; from sunsize.pipeline.read_weather import run;"
    f"run(pathlib.Path('out.parquet'), {{'weather': {{'source': 'file', **{LYNGBY}}}}}, 'lyngby', sys.argv[1:])"
)


def measure() -> Iterator[Figure]:
    months = [gzip.decompress(path.read_bytes()) for path in sorted(reference_data().glob("irradiance/dtu*/*.gz"))]
    heading = months[0].partition(b"\n")[0] + b"\n"
    rows = b"".join(month.removeprefix(heading) for month in months)
    with TemporaryDirectory(prefix="sunsize-benchmark-") as name:
        folder = Path(name)
        year, narrow, ghi_alone, decade = (folder / f"{stem}.csv" for stem in ("year", "narrow", "ghi", "decade"))
        year.write_bytes(heading + rows)
        columns = ["Time(utc)", "GHI", "DNI", "DHI", "wind_speed_avg", "air_temperature"]
        table = pd.read_csv(year, usecols=columns).round(1)
        table.to_csv(narrow, index=False)
        table[columns[:2]].to_csv(ghi_alone, index=False)
        _write_decade(decade, heading, rows)

        seconds = {}
        for path, what in (
            (year, "as published"),
            (narrow, "6 short columns"),
            (ghi_alone, "GHI alone, with its split"),
        ):
            threaded_s = best_seconds(partial(pd.read_csv, path))
            with pd.option_context("mode.max_threads", 1):  # as a job has one core
                bare_s = best_seconds(partial(pd.read_csv, path))
            seconds[path] = best_seconds(partial(_read, path))
            detail = f"({seconds[path]:.2f} s against {bare_s:.2f} s, or {threaded_s:.2f} s on all cores)"
            most = 3 if path == year else math.inf  # the others show what is left when there is little to parse
            yield Figure(f"A year of minutes, {what}, over read_csv", seconds[path] / bare_s, detail, at_most=most)
        peak = partial(run_measured, folder=folder)
        yield Figure("Peak MB of the job, a year", peak([sys.executable, "-c", _JOB, year]).megabytes, at_most=1000)
        decade_s = best_seconds(partial(_read, decade), repeats=1)
        yield Figure("Ten years over one", decade_s / seconds[year], f"({decade_s:.1f} s)", at_most=13)
        yield Figure("Peak MB of the job, ten years", peak([sys.executable, "-c", _JOB, decade]).megabytes)


def _read(path: Path) -> None:
    read_weather([path], WeatherReading(**LYNGBY))


def _write_decade(path: Path, heading: bytes, rows_of_2016: bytes) -> None:
    leap_day = slice(rows_of_2016.index(b"2016-02-29"), rows_of_2016.index(b"2016-03-01"))
    common_year = rows_of_2016[: leap_day.start] + rows_of_2016[leap_day.stop :]
    with path.open("wb") as file:
        file.write(heading)
        for year in range(2007, 2017):
            file.write((common_year if year % 4 else rows_of_2016).replace(b"2016-", b"%d-" % year))
