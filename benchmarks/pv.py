"""PV profiles beside Pvwattsv8, and the community's curve beside Microgrids.py."""

from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np

from benchmarks.harness import Figure, best_seconds
from benchmarks.microgrids_peer import seconds_for_one_year
from benchmarks.pvwatts_peer import ARRAYS, pvwatts_monthly_kwh_per_kw
from sunsize.components.pv.output import PvSite, pv_output
from sunsize.components.pv.settings import PvArray
from sunsize.config.home import HomeModel
from sunsize.config.sites import sample_folder
from sunsize.inputs.demand.home_model import home_demand
from sunsize.inputs.weather.read import read_weather
from sunsize.studies.community.run import run
from sunsize.studies.community.settings import Community

_WEATHER_FILE = sample_folder() / "723170TYA.CSV"
_HOMES = 1000


def measure() -> Iterator[Figure]:
    yield from _profiles()
    yield from _community()


def _profiles() -> Iterator[Figure]:
    weather = read_weather([_WEATHER_FILE])
    for name in ("south roof", "fixed rows", "single axis"):
        keys, design = ARRAYS[name]
        array = PvArray(**keys)
        peer_s = best_seconds(partial(pvwatts_monthly_kwh_per_kw, _WEATHER_FILE, design))
        with_file_s = best_seconds(lambda array=array: pv_output(array, read_weather([_WEATHER_FILE])))
        first_s = best_seconds(partial(pv_output, array, weather))
        detail = f"({first_s * 1e3:.0f} ms against {peer_s * 1e3:.0f} ms, which includes reading its file)"
        yield Figure(f"A year's profile over Pvwattsv8, {name}", first_s / peer_s, detail, at_most=1)
        yield Figure("The same with our file read and checked too", with_file_s / peer_s)

        if array.can_be_turned:
            site = PvSite(weather)
            further_s = best_seconds(partial(site.output_facing, array, 40, 120), repeats=50)
            detail = f"({further_s * 1e3:.2f} ms; {peer_s / further_s:.0f} times as fast as Pvwattsv8)"
            yield Figure(f"A further orientation, {name}, times as fast as the first", first_s / further_s, detail, 10)


def _community() -> Iterator[Figure]:
    """The whole study of one case, from its profiles to its tables."""
    weather = read_weather([_WEATHER_FILE])
    pv_per_kw, load = pv_output(PvArray(), weather), home_demand(HomeModel(source="home_model", wiring="dc"), weather)
    inputs = SimpleNamespace(weather=lambda _: weather, load=lambda _: load, pv=lambda _: pv_per_kw)
    peer_s = 10 * seconds_for_one_year(np.array(pv_per_kw), np.array(load.kw))

    keys = {"study": "community", "site": "site", "load": "home", "time_series": True}
    array_kw = 1.5 * _HOMES * load.kw.sum() / pv_per_kw.sum()
    for name, generator, target in (("", None, 1), (" with a generator", {"kw": 100, "heat_per_kwh": 1}, np.inf)):
        settings = Community.model_validate(keys | {"pv": {"kw": array_kw}, "generator": generator})
        homes = len(run(settings, inputs).tables["community_sizes"])
        assert homes >= _HOMES
        ours_s = best_seconds(partial(run, settings, inputs))
        detail = f"({homes:,} sizes in {ours_s * 1e3:.0f} ms, against {peer_s * 1e3:.0f} ms)"
        yield Figure(f"The curve{name} over ten Microgrids.py years", ours_s / peer_s, detail, at_most=target)
