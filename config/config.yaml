# yaml-language-server: $schema=config.schema.json
#
# An example that runs offline. Put in your own weather, load and prices: the manual's docs/config.md lists every key.
# Shares are fractions (0.9, not 90), and paths are relative to the folder in which you run.
# It has a scenario of every study. For one job alone, see `sunsize init --help`.

currency: USD   # a label for the report, which changes no number

sites:
  greensboro:
    # A real typical year that comes with pvlib. Your own: {source: file, path: data/weather.csv}
    weather: {source: sample, name: greensboro}
    timezone: America/New_York

loads:
  # An all-electric home, modelled from the site's temperature. Your own: {source: file, path: data/meter.csv}
  house: {source: home_model, wiring: dc, solar_water_heating: true}
  family: {source: home_model}   # the same home on ordinary AC wiring
  # Standard load shapes, scaled to a year's use
  office: {source: standard, profile: commercial, annual_kwh: 250000}
  flats: {source: standard, profile: residential, annual_kwh: 120000}

tariffs:
  # Made-up prices, written as on a bill. A URDB record or an Australian plan: {source: file, path: data/plan.json}
  flat: {source: inline, price: 0.21, fixed_per_month: 14, export: {price: 0.05}}
  time_of_use:
    source: inline
    energy:
      - {name: peak, price: 0.42, days: weekdays, hours: 16:00-21:00}
      - {name: off-peak, price: 0.11, hours: 23:00-07:00}
      - {name: shoulder, price: 0.19, hours: rest}
    fixed_per_month: 14
    export: {price: 0.05}
  business:
    source: inline
    energy:
      - {name: peak, price: 0.17, days: weekdays, hours: 12:00-20:00}
      - {name: off-peak, price: 0.09, hours: rest}
    demand: [{price: 16}]   # for each kW of the month's highest import
    fixed_per_month: 90
    export: {price: 0.04}

scenarios:
  # Which panels, battery and plan are worth most to a household? Installing nothing may be the answer.
  roof:
    study: household
    site: greensboro
    load: family
    tariffs: [flat, time_of_use]
    pv: {unit_kw: 0.4, max_units: 20, cost_per_kw: 1900, degradation: 0.005, tilt_deg: {min: 10, max: 50, step: 5}}
    batteries:
      wall: {unit_kwh: 5, unit_kw: 2.5, max_units: 2, unit_cost: 2400, life_years: 10, cycle_life: 6000,
             end_of_life_capacity: 0.7, replacement_cost_share: 0.5}
    modes: [self_consumption, shift_peak, arbitrage_peak, smart]
    inverter: {life_years: 12, cost_per_kw: 250}
    finance: {years: 20, discount_rate: 0.04, price_growth: 0.02}

  # What does a year cost on each plan, with 4 kW on the roof?
  plans: {study: bill, site: greensboro, load: family, tariffs: [flat, time_of_use], pv: {kw: 4}}

  # What does a roof yield, where do the losses go, and would thin film do better?
  yield:
    study: pv_yield
    site: greensboro
    pv: {kw: 5, tilt_deg: 30, azimuth_deg: 180}   # azimuth is clockwise from north
    compare_technologies: true
    shade: {modules: 3, irradiance_w_m2: 300}     # shade that creeps along one string

  # What should an office buy to cut its energy and demand charges, given that clouds pass over its panels?
  workplace:
    study: microgrid
    site: greensboro
    load: office
    tariff: business
    pv: {cost_per_kw: 1300, om_per_kw_year: 15, life_years: 25}   # a price alone: the size is chosen
    battery: {cost_per_kwh: 300, cost_per_kw: 300, life_years: 12, min_soc: 0.1}
    roof_area_m2: 600
    clouds: {confidence: 0.9}   # allow for the drop in PV output that only 1 hour in 10 exceeds
    finance: {discount_rate: 0.05, max_payback_years: 10}
    # generators: all                          # offer 14 gas engines, microturbines and fuel cells too
    # outage: {load_share: 0.3, hours: 4}      # and ride through any four-hour outage

  # An office sells its spare solar power to the flats next door, and charges cars. Who gains, and at what prices?
  campus:
    study: contracts
    site: greensboro
    load: office
    tariff: time_of_use
    pv: {kw: 250, cost_per_kw: 1400, om_per_kw_year: 15}
    battery: {kwh: 200, kw: 100, min_soc: 0.1, cost_per_kwh: 400, life_years: 12}
    buyers:
      flats: {load: flats, min_kw: 2, price_share: 0.8}   # at least 2 kW at all hours, at 80% of the grid's price
    fleet: {vehicles: 4, charger_kw: 22, charger_cost: 2500, public_price_share: 1.25}   # try adding `v2x: true`

  # One plant for a village: diesel alone, PV and battery, or a hybrid? And what must a kWh sell for?
  island:
    study: minigrid
    site: greensboro
    load: flats
    max_unserved_share: 0.02   # of a year's energy
    trials: 10                 # simulated years of weather; left out, 100
    pv: {unit_kw: 20, max_units: 12, cost_per_kw: 1200, om_per_kw_year: 20, life_years: 25}
    battery: {unit_kwh: 50, unit_kw: 25, max_units: 12, cost_per_kwh: 350, life_years: 15, replace_after_cycles: 3000}
    generator: {unit_kw: 15, max_units: 2, cost_per_kw: 500, fuel: diesel, fuel_price_per_litre: 1.2, min_load: 0.3,
                litres_per_kwh: 0.25, idle_litres_per_kw_hour: 0.05, om_per_kw_hour: 0.02, life_hours: 15000}
    finance: {years: 20, discount_rate: 0.08, salvage: linear}
    # wind: {turbine: E-53/800, hub_height_m: 60, cost_per_kw: 3500}
    # grid: {tariff: flat, outages: {hours_per_day: 6, mean_hours: 3}}

  # Homes without a grid: should each have its own system, or share one? Add `interconnected` to let them trade.
  village:
    study: offgrid
    site: greensboro
    load: house
    homes: 5
    strategies: [isolated, centralized]
    lpsp: 0.001       # a home may be short in 0.1% of the hours: 8 a year
    confidence: 0.9   # in 9 of 10 years
    trials: 20        # simulated years. Take 100 or more before you build.
    pv: {tilt_deg: 45, unit_kw: 0.5, cost_per_kw: 1500, om_per_kw_year: 20, life_years: 25}
    battery: {unit_kwh: 5, unit_kw: 2.5, unit_cost: 2000, round_trip_efficiency: 0.9, life_years: 12}
    # Without a generator, the darkest week of a decade sets the size, and a home costs several times as much.
    generator: {unit_kw: 1, unit_cost: 800, life_years: 12, om_per_kwh: 0.1, fuel_price: 0.17}
    interconnection_cost: 500
    sweep:            # any key, by its dotted path; every combination is a case
      battery.unit_cost: [2000, 1200]

  # How many homes should share an acre of panels off the grid, and with what battery?
  acre:
    study: community
    site: greensboro
    load: house
    homes: 30         # the size to show in detail; every other is tried too
    pv: {kw: 300, tilt_deg: 40, output: dc, cost_per_kw: 1200}
    battery: {round_trip_efficiency: 0.9, cost_per_kwh: 400, life_years: 12}
    generator: {kw: 40, cost_per_kw: 800, om_per_kwh: 0.05, fuel_price: 0.15}   # remove it, and see the battery grow

  # Will the street's wires take rooftop PV? Your own network: network: {path: data/segments.csv}, or a .dss model
  street:
    study: feeder
    load_kw: 5            # of households at each of the 34 buses, at full load
    appliances: {heater: 2, kettle: 1, washing_machine: 1, refrigerator: 3, tv: 2, laptop_charger: 1}
    pv_share: 0.5         # every other bus
    pv_kw: 3.3            # output at each of those
    inverter_thd: 0.078   # the distortion of an inverter's current
