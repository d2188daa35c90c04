"""The tables of the `pv_yield` study."""

from sunsize.config.base import SHARE
from sunsize.results.columns import TIME, integer, number, study_table, text

_YEARLY = "kWh/kW/year"
_YIELD = number("yield_kwh_per_kw", "Output of new panels, as a mean over the recorded years.", _YEARLY, least=0)
_PER_AREA = number("yield_kwh_per_m2", "The same for each m² of panel.", "kWh/m²/year", optional=True, least=0)
_TECHNOLOGY = text("technology", "`c_si` for crystalline silicon, or `cdte` for thin film.")

SUMMARY = study_table(
    "pv_yield",
    "One row for each case: the yield of its array.",
    _YIELD,
    _PER_AREA,
    number("pv_kw", "The array's rated size, if it has one.", "kW", optional=True, least=0),
    number("yield_kwh", "Output of the whole array when new.", "kWh/year", optional=True, least=0),
    number("lifetime_yield_kwh_per_kw", "The mean over `years`, as the panels fade.", _YEARLY, least=0),
    number("capacity_factor", "Mean output over rated power.", SHARE, least=0),
    number("performance_ratio", "Output over the unshaded light on the panels, at their rating.", SHARE, optional=True),
    integer("recorded_years", "Whole years of weather. A typical year counts as one.", "years"),
    number("least_yield_kwh_per_kw", "The worst recorded year.", _YEARLY, least=0),
    number("most_yield_kwh_per_kw", "The best recorded year.", _YEARLY, least=0),
    number("yield_std_kwh_per_kw", "The standard deviation of two or more years.", _YEARLY, optional=True, least=0),
    number(
        "p90_yield_kwh_per_kw",
        "What 9 years in 10 exceed, by a normal curve through five or more. It covers the weather, not model error.",
        _YEARLY,
        optional=True,
    ),
    kind="summary",
)
MONTHLY = study_table(
    "pv_yield_monthly",
    "One row for each case and month.",
    integer("month", "1 is January."),
    number("yield_kwh_per_kw", "Output of new panels, as a mean over the recorded years.", "kWh/kW", least=0),
    number("least_yield_kwh_per_kw", "The worst such month.", "kWh/kW", least=0),
    number("most_yield_kwh_per_kw", "The best such month.", "kWh/kW", least=0),
    key=("month",),
    kind="summary",
)
YEARS = study_table(
    "pv_yield_years",
    "One row for each case and whole year of weather.",
    integer("year", "The year in which it starts."),
    number("yield_kwh_per_kw", "Output of new panels.", _YEARLY, least=0),
    key=("year",),
)
LOSSES = study_table(
    "pv_yield_losses",
    "One row for each case and stage of the model, from the light on level ground to the output.",
    integer("position", "The order of the stages, from 1."),
    text(
        "stage",
        "`horizontal`, `orientation`, `row_shade`, `reflection`, `low_light`, `temperature`, `dc_losses`, `inverter`, "
        "`clipping` or `derate`.",
    ),
    number("yield_kwh_per_kw", "What is left after this stage.", _YEARLY, least=0),
    number("loss_kwh_per_kw", "What this stage takes. A gain is negative.", _YEARLY),
    number("loss_share", "The same over what reached this stage.", SHARE),
    key=("stage",),
)
TECHNOLOGIES = study_table(
    "pv_yield_technologies",
    "One row for each case and kind of panel, with `compare_technologies` or `shade`.",
    _TECHNOLOGY,
    number("yield_kwh_per_kw", "Output of new panels on the case's mounting.", _YEARLY, optional=True, least=0),
    _PER_AREA,
    number("yield_kwh", "Output on the case's `pv.kw` or `pv.area_m2`.", "kWh/year", optional=True, least=0),
    number("low_light_loss_share", "The share of output lost to dim light.", SHARE, optional=True),
    number("temperature_loss_share", "The share lost to warm cells.", SHARE, optional=True),
    number("shaded_power_share", "The mean of `pv_yield_shade.power_share`.", SHARE, optional=True, least=0),
    key=("technology",),
    kind="summary",
)
SHADE = study_table(
    "pv_yield_shade",
    "One row for each case, kind of panel and extent of `shade`.",
    _TECHNOLOGY,
    number("shaded_share", "The share of the string's area in shade.", SHARE, least=0, most=1),
    number("power_share", "The string's greatest power over that in full sun.", SHARE, least=0),
    key=("technology", "shaded_share"),
)
OUTPUT = study_table(
    "pv_yield_output",
    "One row for each case and interval of the weather.",
    TIME,
    number("pv_kw_per_kw", "Output of new panels for each rated kW.", "kW/kW", least=0),
    key=("time",),
    kind="time_series",
)

TABLES = (SUMMARY, MONTHLY, YEARS, LOSSES, TECHNOLOGIES, SHADE, OUTPUT)
