"""The runs of years in which none of a study's tariffs changes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, cast

from sunsize.studies.interface import Inputs
from sunsize.tariffs.model import Tariff


class TariffSpan(NamedTuple):
    inputs: Inputs  # in which each tariff is the one of these years
    years: slice  # counted from 0

    @property
    def in_words(self) -> str:
        first, last = self.years.start + 1, self.years.stop
        return f"year {first}" if first == last else f"years {first} to {last}"


def tariff_spans(inputs: Inputs, names: Iterable[str], years: int) -> list[TariffSpan]:
    starts = sorted({held.start for name in names for _, held in inputs.tariff(name).spans(years)})
    return [
        TariffSpan(cast(Inputs, _InYear(inputs, start + 1)) if start else inputs, slice(start, end))
        for start, end in pairwise([*starts, years])
    ]


@dataclass(frozen=True)
class _InYear:
    inputs: Inputs
    year: int

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inputs, name)

    def tariff(self, name: str) -> Tariff:
        return self.inputs.tariff(name).in_year(self.year)

    def tariffs(self, names: Sequence[str]) -> list[Tariff]:
        return [tariff.in_year(self.year) for tariff in self.inputs.tariffs(names)]
