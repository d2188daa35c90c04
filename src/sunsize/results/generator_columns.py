"""The columns that say how a backup generator ran. All are NULL in a case without one."""

from sunsize.results.columns import number, text

GENERATOR_KW = number("generator_kw", "Rated power of the generators.", "kW", optional=True, least=0)
DISPATCH_RULE = text("dispatch", "How the generators run: `load_following` or `cycle_charging`.", optional=True)
GENERATOR_USE = (
    number("generator_hours", "Hours in which a generator runs.", "hours/year", optional=True, least=0),
    number("generator_kw_hours", "The rating of the running units, summed over the hours.", "kWh/year", optional=True),
    number("generator_kwh", "Electricity from the generators.", "kWh/year", optional=True, least=0),
    number("heating_saved_kwh", "Electric heating that their heat displaces.", "kWh/year", optional=True, least=0),
    number("fuel_kwh", "Fuel burnt.", "kWh/year", optional=True, least=0),
    number("fuel_litres", "The same in litres, if `generator.fuel` is given.", "litres/year", optional=True, least=0),
    number("co2_kg", "CO2 from it, if `generator.fuel` or its CO2 is given.", "kg/year", optional=True, least=0),
)
GENERATOR_FLOWS = (
    number("generator_kw", "Electricity from the generators.", "kW", optional=True, least=0),
    number("heating_saved_kw", "The part of `load_kw` that their heat displaces.", "kW", optional=True, least=0),
)
