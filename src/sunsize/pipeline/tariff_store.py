"""Tariffs as JSON files between jobs. Apart from `store`, so that reading a tariff need not import pandas."""

import json
from pathlib import Path

from pydantic import TypeAdapter

from sunsize.files import written_whole
from sunsize.tariffs.model import Plans, Tariff


def save_tariff(tariff: Tariff | Plans, path: Path) -> None:
    with written_whole(path) as scratch:
        scratch.write_text(json.dumps(tariff, default=vars), encoding="utf-8")


def open_tariff(path: str | Path) -> Tariff | Plans:
    stored = json.loads(Path(path).read_text(encoding="utf-8"))
    return TypeAdapter(Plans if "plans" in stored else Tariff).validate_python(stored)
