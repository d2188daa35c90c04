"""A case's years: each one of weather, under each tariff that holds within the study."""

from typing import NamedTuple

from sunsize.economics.discounting import rates_of
from sunsize.studies.interface import Inputs
from sunsize.studies.microgrid.settings import Microgrid
from sunsize.studies.microgrid.year import Year, year_of
from sunsize.studies.tariff_years import tariff_spans
from sunsize.studies.weather_years import weather_year_notes, weather_years


class OnTariff(NamedTuple):
    of_study: slice  # the years of the study
    years: list[Year]  # of weather, the most usual first


class Record(NamedTuple):
    spans: list[OnTariff]  # in order
    main_at: int  # the one that is worth most, on which the design is sized
    weather_years: list[int]
    warnings: list[str]

    @property
    def main(self) -> OnTariff:
        return self.spans[self.main_at]


def record_of(settings: Microgrid, inputs: Inputs) -> Record:
    present_value = rates_of(settings.finance).present_value
    spans = tariff_spans(inputs, [settings.tariff], settings.finance.years)
    main_at = max(range(len(spans)), key=lambda at: present_value[spans[at].years].sum())
    on_tariffs, warnings = [], []
    for span in spans:
        weathers = weather_years(settings, span.inputs)
        years = [year_of(settings, weather) for weather in weathers]
        on_tariffs.append(OnTariff(span.years, years))
        warnings += [*years[0].warnings, *years[0].schedule(years[0].step).warnings]
        warnings += weather_year_notes(settings, weathers, [years[0].tariff])
    if len(spans) > 1:
        warnings.append(
            f'Tariff "{settings.tariff}" changes within the study. The design and the yearly costs are for '
            f"{spans[main_at].in_words}, so a slightly better design may exist. "
            "The cash flow has each year's own tariff."
        )
    return Record(on_tariffs, main_at, [weather.year for weather in weathers], warnings)
