"""The tables that hold a run's inputs."""

from sunsize.results.columns import TIME, Table, flag, integer, number, text

_SITE = text("site", "The site's name in the config.")
_LOAD = text("load", "The load's name in the config.")
_LOAD_SITE = text("site", "The site that the load follows, if it follows one.", optional=True)
_YEAR_AND_MONTH = (
    integer("year", "The calendar year; 2023 for a typical year."),
    integer("month", "1 to 12."),
)

SITES = Table(
    "sites",
    "One row for each site.",
    (
        _SITE,
        number("latitude", "North of the equator.", "°"),
        number("longitude", "East of Greenwich.", "°"),
        number("elevation_m", "Height above the sea.", "m"),
        number("utc_offset_hours", "Local standard time minus UTC.", "hours"),
        text("timezone", "The wall clock that tariffs follow.", optional=True),
        text("format", "The format in which the weather was recognised."),
        flag("typical", "Whether the weather is a typical year, not recorded ones."),
    ),
    key=("site",),
)
WEATHER = Table(
    "weather",
    "One row for each site and interval. Values are means over the interval.",
    (
        _SITE,
        TIME,
        number("ghi_w_m2", "Global horizontal irradiance.", "W/m²", least=0, most=2000),
        number("dni_w_m2", "Direct normal irradiance.", "W/m²", least=0, most=1450),
        number("dhi_w_m2", "Diffuse horizontal irradiance.", "W/m²", least=0, most=1450),
        number("temp_air_c", "Air temperature.", "°C", least=-90, most=60),
        number("wind_speed_m_s", "Wind speed.", "m/s", least=0, most=90),
    ),
    kind="time_series",
)
LOADS = Table(
    "loads",
    "One row for each load and interval, and for each site that a load follows.",
    (_LOAD, _LOAD_SITE, TIME, number("load_kw", "Mean electric demand over the interval.", "kW", least=0, most=1e8)),
    kind="time_series",
)
WEATHER_MONTHLY = Table(
    "weather_monthly",
    "One row for each site and month.",
    (
        _SITE,
        *_YEAR_AND_MONTH,
        number("ghi_kwh_m2", "Global horizontal irradiation.", "kWh/m²"),
        number("temp_air_c", "Mean air temperature.", "°C"),
    ),
    kind="summary",
)
LOADS_MONTHLY = Table(
    "loads_monthly",
    "One row for each load and month, and for each site that a load follows.",
    (
        _LOAD,
        _LOAD_SITE,
        *_YEAR_AND_MONTH,
        number("energy_kwh", "Electric energy.", "kWh"),
        number("peak_kw", "The highest interval's demand.", "kW"),
    ),
    kind="summary",
)

# Those of `cases_from` rows stay out of the database, in tables/NAME/scenario=SCENARIO/, with a file for each batch.
PARTITIONED = {"portfolio_loads": LOADS, "portfolio_weather": WEATHER}

INPUT_TABLES = (SITES, WEATHER, LOADS, WEATHER_MONTHLY, LOADS_MONTHLY)
