"""A map of sites that needs no network. The coasts come from the altitude grid that pvlib installs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sunsize.config.sites import sample_folder
from sunsize.results.charts import Chart, Series

_CELLS_IN_DEGREE = 12
_SEA = 255
_MOST_CELLS_ACROSS = 180
_LEAST_DEGREES_WITH_COAST = 1.5  # over less, the grid's cells of 9 km would mislead


@dataclass(frozen=True)
class SiteMap:
    title: str
    value_label: str
    places: pd.DataFrame  # latitude, longitude, name and value
    note: str = ""

    def figure(self) -> dict[str, Any]:
        latitude, longitude = self.places["latitude"], self.places["longitude"]
        if np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # they lie on both sides of the date line
            longitude = longitude % 360
        # The chart escapes users' text, and rounds numbers.
        about = Series(self.value_label, self.places["name"], self.places["value"])
        (named,) = Chart("", "", "", [about]).figure()["data"]
        figure = Chart("", "Longitude (°)", "Latitude (°)", [Series("", longitude, latitude, "points")]).figure()
        scale = {"title": {"text": named["name"], "side": "right"}, "thickness": 12}
        figure["data"][0] |= {
            "text": named["x"],
            "hovertemplate": "%{text}: %{marker.color:,}<extra></extra>",
            "marker": {"color": named["y"], "colorscale": "Viridis", "colorbar": scale, "size": 9, "opacity": 0.9},
        }
        stretch = 1 / max(math.cos(math.radians(latitude.mean())), 0.2)
        figure["layout"]["yaxis"] |= {"scaleanchor": "x", "scaleratio": stretch, "zeroline": False}
        figure["layout"]["xaxis"] |= {"zeroline": False}
        if (span := max(np.ptp(latitude), np.ptp(longitude) / stretch)) >= _LEAST_DEGREES_WITH_COAST:
            south, north = max(latitude.min() - span / 5, -89), min(latitude.max() + span / 5, 89)
            middle = (longitude.min() + longitude.max()) / 2
            half = min(max(np.ptp(longitude) * 0.6, (north - south) * stretch * 0.7), 180)
            figure["data"].insert(0, _coast(south, north, middle - half, middle + half))
            for axis in ("xaxis", "yaxis"):
                figure["layout"][axis]["constrain"] = "domain"
        return figure


def _coast(south: float, north: float, west: float, east: float) -> dict[str, Any]:
    import h5py  # pvlib's own reader of the grid

    step = math.ceil((east - west) * _CELLS_IN_DEGREE / _MOST_CELLS_ACROSS)
    rows = np.arange(int((90 - north) * _CELLS_IN_DEGREE), int((90 - south) * _CELLS_IN_DEGREE) + 1, step)
    columns = np.arange(int((west + 180) * _CELLS_IN_DEGREE), int((east + 180) * _CELLS_IN_DEGREE) + 1, step)
    with h5py.File(sample_folder() / "Altitude.h5") as file:
        altitude = file["Altitude"][rows[0] : rows[-1] + 1 : step]
    return {
        "type": "heatmap",
        "x": ((columns + 0.5) / _CELLS_IN_DEGREE - 180).round(3).tolist(),
        "y": (90 - (rows + 0.5) / _CELLS_IN_DEGREE).round(3).tolist(),
        "z": (altitude.take(columns, axis=1, mode="wrap") != _SEA).astype(int).tolist(),
        "zmin": 0,
        "zmax": 1,
        "zsmooth": "best",
        "colorscale": [[0, "#dcebf5"], [1, "#f3f1ea"]],
        "showscale": False,
        "hoverinfo": "skip",
    }
