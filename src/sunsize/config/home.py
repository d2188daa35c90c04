"""The keys of a `home_model` load."""

from typing import Literal

from sunsize.config.base import Settings, key
from sunsize.config.references import SiteName


class HomeModel(Settings):
    """An all-electric home of four people, modelled from the site's temperature (Stead 2021)."""

    source: Literal["home_model"] = key("Where the load comes from.")
    site: SiteName | None = key("The site whose weather drives it. Left out, each scenario's site.", default=None)
    wiring: Literal["ac", "dc"] = key("Ordinary AC appliances, or efficient DC ones on DC wiring.", default="ac")
    solar_water_heating: bool = key("Whether a 3 m² collector preheats the water.", default=False)
