# yaml-language-server: $schema=config.schema.json
#
# Is a battery worth adding to panels that are already on the roof? This runs offline, on made-up prices.
# Shares are fractions (0.9, not 90), and paths are relative to the folder in which you run.
currency: USD

sites:
  home:
    weather: {source: sample, name: greensboro}   # yours: {source: file, path: data/weather.csv}
    timezone: America/New_York

loads:
  # Yours: {source: file, path: data/meter.csv}. If the file has exports too, they stand for the panels.
  house: {source: standard, profile: residential, annual_kwh: 8000}

tariffs:
  time_of_use:
    source: inline   # or a URDB record or an Australian plan: {source: file, path: data/plan.json}
    energy:
      - {name: peak, price: 0.48, hours: 16:00-21:00}
      - {name: off-peak, price: 0.27, hours: rest}
    fixed_per_month: 15
    export: {price: 0.05}

scenarios:
  battery:
    study: household
    site: home
    load: house
    tariffs: [time_of_use]   # list several, and the best is chosen
    existing:
      pv: {kw: 6, tilt_deg: 25}   # facing the equator; `azimuth_deg` is clockwise from north
    batteries:               # one entry for each product on offer
      wall:
        unit_kwh: 5
        unit_kw: 2.5
        max_units: 3
        unit_cost: 2600
        fixed_cost: 1200     # installation, whatever the size
        round_trip_efficiency: 0.9
        life_years: 15
        cycle_life: 6000
        end_of_life_capacity: 0.7
    modes: [self_consumption, smart]   # smart plans ahead, for time of use, dynamic prices and demand charges
    finance: {years: 15, discount_rate: 0.04, price_growth: 0.01}   # both net of inflation
