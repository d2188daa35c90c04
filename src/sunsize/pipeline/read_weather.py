"""The job that validates one site's weather and stores it."""

from pathlib import Path
from typing import Any

from sunsize.config.weather_reading import WeatherReading
from sunsize.inputs.weather.read import read_weather
from sunsize.pipeline.store import save_series


def run(output: Path, site: dict[str, Any], name: str, files: list[str]) -> None:
    keys = {key: value for key, value in site["weather"].items() if key in WeatherReading.model_fields}
    if site["weather"]["source"] in ("nsrdb", "pvgis"):  # the reply names the cell that the service chose
        del keys["latitude"], keys["longitude"]
    owner = f'in the `weather` of site "{name}"'
    weather = read_weather([Path(file) for file in files], WeatherReading(**keys), site.get("timezone"), owner)
    save_series(weather, output)
