"""The `loads` section: where demand comes from."""

from typing import Annotated, Literal

from pydantic import Field

from sunsize.config.base import Settings, key
from sunsize.config.home import HomeModel
from sunsize.config.references import InputFile


class FileLoad(Settings):
    """A load file of your own. The format is recognised from the content."""

    source: Literal["file"] = key("Where the load comes from.")
    path: InputFile = key("The file.")
    annual_kwh: float | None = key("Scale the load to this much a year.", "kWh", default=None, gt=0)


LoadSource = Annotated[FileLoad | HomeModel, Field(discriminator="source")]
