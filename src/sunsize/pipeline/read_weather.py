"""The job that validates one site's weather and stores it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from sunsize.config.sites import Site
from sunsize.inputs.weather.read import read_weather
from sunsize.pipeline.store import save_series


def run(output: Path, site: dict[str, Any], name: str, files: list[str]) -> None:
    weather = read_weather([Path(file) for file in files])
    timezone = Site.model_validate(site).timezone
    save_series(replace(weather, location=replace(weather.location, timezone=timezone)), output)
