# yaml-language-server: $schema=config.schema.json
#
# What is the cheapest supply for a village with no grid: diesel, PV and battery, or a hybrid?
# This runs offline, on made-up prices. Shares are fractions (0.02, not 2), and paths start where you run.
currency: USD

sites:
  here:
    weather: {source: sample, name: miami}   # yours: {source: file, path: data/weather.csv}

loads:
  homes:
    source: appliances
    users: 200
    appliances:   # `count` is for each home: 0.2 if one in five has one
      - {name: lamp, count: 4, watts: 7, hours: 4, during: 18:00-23:00}
      - {name: phone charger, count: 2, watts: 5, hours: 2}
      - {name: television, count: 0.5, watts: 50, hours: 3, during: 17:00-23:00}
      - {name: fan, count: 0.6, watts: 35, hours: 6, during: 11:00-23:00}
      - {name: fridge, count: 0.2, watts: 40, hours: 24}
  shops:          # a mill, workshops and a clinic, in kW for each hour from midnight
    source: daily
    kw: [1, 1, 1, 1, 1, 1, 1, 3, 8, 9, 9, 9, 5, 8, 9, 9, 7, 4, 3, 3, 2, 1, 1, 1]
    day_to_day: 0.1
  village: {source: sum, of: {homes: 1, shops: 1}}

scenarios:
  village:
    study: minigrid
    site: here
    load: village
    max_unserved_share: 0.02   # of a year's energy
    trials: 20                 # simulated years of weather. Take 100 before you build.
    # A price and no size: the study chooses the size.
    pv: {cost_per_kw: 1100, om_per_kw_year: 20, life_years: 25}
    battery: {cost_per_kwh: 350, cost_per_kw: 250, min_soc: 0.1, life_years: 12, replace_after_cycles: 4000}
    generator:
      unit_kw: 10
      max_units: 3
      cost_per_kw: 500
      fuel: diesel
      fuel_price_per_litre: 1.2
      litres_per_kwh: 0.25
      idle_litres_per_kw_hour: 0.05
      min_load: 0.3
      om_per_kw_hour: 0.02
      life_hours: 15000
    finance: {years: 20, discount_rate: 0.08, salvage: linear}   # the discount rate is net of inflation
