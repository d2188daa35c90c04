"""The job that models one home's demand on one site's weather."""

from pathlib import Path
from typing import Any

from sunsize.config.home import HomeModel
from sunsize.inputs.loads.home_model import home_demand
from sunsize.pipeline.store import open_weather, save_series


def run(output: Path, load: dict[str, Any], weather: str) -> None:
    save_series(home_demand(HomeModel.model_validate(load), open_weather(weather)), output)
