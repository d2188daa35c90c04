# yaml-language-server: $schema=config.schema.json
#
# What PV and battery should a school buy, with a tax credit and a need to ride through outages?
# This runs offline, on made-up prices. Shares are fractions (0.3, not 30), and paths start where you run.
currency: USD

sites:
  town:
    weather: {source: sample, name: greensboro}   # yours: {source: file, path: data/weather.csv}
    timezone: America/New_York

loads:
  # Yours: {source: file, path: data/meter.csv}
  building: {source: standard, profile: commercial, annual_kwh: 400000}

tariffs:
  utility:
    source: inline   # or a URDB record: {source: file, path: data/tariff.json}
    energy:
      - {name: peak, price: 0.19, days: weekdays, hours: 12:00-20:00}
      - {name: off-peak, price: 0.11, hours: rest}
    demand: [{price: 18}]   # for each kW of the month's highest import
    fixed_per_month: 120
    export: {price: 0.04}

scenarios:
  school:
    study: microgrid
    site: town
    load: building
    tariff: utility
    # A price and no size: the study chooses the size.
    pv: {cost_per_kw: 1700, om_per_kw_year: 18, life_years: 25, tilt_deg: 15, degradation: 0.005, tax_credit: 0.3}
    battery: {cost_per_kwh: 400, cost_per_kw: 500, life_years: 15, min_soc: 0.1, tax_credit: 0.3}
    roof_area_m2: 2000
    outage: {load_share: 0.25, hours: 4}   # keep a quarter of the load on through any four hours of the year
    finance: {years: 25, discount_rate: 0.04, inflation: 0.025}   # the discount rate is net of inflation
    # An owner who pays tax adds `tax_rate: 0.26` to `finance`, and `depreciation: macrs_5` to the equipment.
