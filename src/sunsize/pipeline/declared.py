"""One entry under `sites`, `loads` or `tariffs`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sunsize.config.loads import LoadSource
from sunsize.config.messages import explain
from sunsize.config.references import References
from sunsize.config.sites import Site
from sunsize.config.tariffs import TariffSource
from sunsize.errors import UserError

INPUT_SECTIONS: dict[str, Any] = {"sites": Site, "loads": LoadSource, "tariffs": TariffSource}


@dataclass(frozen=True)
class Input:
    settings: Any
    uses: Mapping[str, list[str]]  # as in Case
    of_row: bool = False  # declared by a row of `cases_from`, and read with that row's batch


def checked_input(section: str, given: Any, place: Sequence[str], references: References) -> Input:
    try:
        return Input(adapter_of(section).validate_python(given, context=references), references.used)
    except ValidationError as error:
        raise UserError("\n".join(explain(error, given, place))) from None


@cache
def adapter_of(section: str) -> TypeAdapter[Any]:
    return TypeAdapter(INPUT_SECTIONS[section])
