"""The job that computes the output of some arrays at one site: a folder with one file for each."""

from pathlib import Path
from typing import Any

from sunsize.components.pv.output import PvSite
from sunsize.components.pv.settings import PvArray
from sunsize.files import written_whole
from sunsize.inputs.pv_file import read_pv_file
from sunsize.pipeline.store import open_weather, stored_offset_hours


def run(output: Path, weather: str, arrays: dict[str, dict[str, Any]]) -> None:
    site, offset_hours = PvSite(open_weather(weather)), stored_offset_hours(weather)
    with written_whole(output) as folder:
        folder.mkdir()
        for array_id, given in arrays.items():
            array = PvArray.model_validate(given)
            profile = (
                site.output(array)
                if array.path is None
                else read_pv_file(Path(array.path), array.read_as, offset_hours)
            )
            table = profile.to_frame()
            table.attrs = profile.attrs  # a file's warnings
            table.to_parquet(folder / f"{array_id}.parquet")
