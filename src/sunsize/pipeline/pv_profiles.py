"""The job that computes the output of some arrays at one site: a folder with one file for each."""

from pathlib import Path
from typing import Any

from sunsize.components.pv.output import PvSite
from sunsize.components.pv.settings import PvArray
from sunsize.files import written_whole
from sunsize.inputs.pv_file import read_pv_file
from sunsize.pipeline.store import open_weather, stored_offset_hours


def run(output: Path, weather: str, arrays: dict[str, dict[str, Any]]) -> None:
    with written_whole(output) as folder:
        profiles = Profiles(weather, folder)
        for array_id, given in arrays.items():
            profiles.add(array_id, given)


class Profiles:
    def __init__(self, weather: str, folder: Path) -> None:
        self._site, self._offset_hours = PvSite(open_weather(weather)), stored_offset_hours(weather)
        self._folder = folder
        folder.mkdir(parents=True)

    def add(self, array_id: str, given: dict[str, Any]) -> None:
        array = PvArray.model_validate(given)
        profile = (
            self._site.output(array)
            if array.path is None
            else read_pv_file(Path(array.path), array.read_as, self._offset_hours)
        )
        table = profile.to_frame()
        table.attrs = profile.attrs  # a file's warnings
        table.to_parquet(self._folder / f"{array_id}.parquet")
