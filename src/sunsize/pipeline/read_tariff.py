"""The job that validates one tariff and stores it."""

from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from sunsize.config.tariffs import FolderTariff, TariffSource
from sunsize.inputs.tariffs.folder import read_folder
from sunsize.inputs.tariffs.read import read_tariff
from sunsize.pipeline.tariff_store import save_tariff


def run(output: Path, name: str, tariff: dict[str, Any], files: list[str]) -> None:
    settings = TypeAdapter(TariffSource).validate_python(tariff)
    if isinstance(settings, FolderTariff):
        save_tariff(read_folder(name, settings, files), output)
    else:
        save_tariff(read_tariff(name, settings, *files[:1]), output)
