# yaml-language-server: $schema=config.schema.json
#
# Which of the homes in data/homes.csv gain most from PV? Each row of that table is a case.
# This runs offline, on made-up homes and prices. Shares are fractions (0.04, not 4), and paths start where you run.
currency: USD

sites:
  greensboro: {weather: {source: sample, name: greensboro}, timezone: America/New_York}
  miami: {weather: {source: sample, name: miami}, timezone: America/New_York}

loads:
  # Scaled by each row's `load.annual_kwh`. With meter files, give the table a column `load.path` in its place.
  home: {source: standard, profile: residential, annual_kwh: 8000}

tariffs:
  flat: {source: inline, price: 0.24, fixed_per_month: 14, export: {price: 0.06}}

scenarios:
  homes:
    study: household
    # A heading is a dotted key of this scenario, and an empty cell leaves the value below.
    # `name` names the case, and a heading that ends in `_label` is carried into the results, to group by.
    cases_from: data/homes.csv
    site: greensboro
    load: home
    tariffs: [flat]
    pv:
      unit_kw: 0.4
      max_units: 20
      cost_per_kw: 1700
      fixed_cost: 1000
      om_per_kw_year: 15
      degradation: 0.005
      tilt_deg: 25   # facing the equator; `azimuth_deg` is clockwise from north
    inverter: {life_years: 13, cost_per_kw: 250}
    finance: {years: 25, discount_rate: 0.04}   # the discount rate is net of inflation
