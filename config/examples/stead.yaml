# yaml-language-server: $schema=../config.schema.json
#
# The DC-only community of Stead 2021: one acre of trackers in Athens, Georgia (its tables 7.1 and 8.1).
#
# Needs public files, which `sunsize fetch` downloads: NREL's TMY3 year for Athens. The paper used another typical year,
# from the NSRDB, in which its home needs 17% more energy.

sites:
  athens: {weather: {source: file, path: data/723110TYA.CSV}}

loads:
  dc_home: {source: home_model, wiring: dc, solar_water_heating: true}   # the paper's
  dc_home_with_car: {source: home_model, wiring: dc, solar_water_heating: true, ev: {km_per_year: 15000}}
  ac_home: {source: home_model, wiring: ac}

scenarios:
  # Every hour of the year in order. The report shows the paper's curve beside it.
  acre: &acre
    study: community
    site: athens
    load: dc_home
    pv: &array
      model: cec
      module: Sunpower SPR-X22-480-COM
      kw: 537.6          # 1,120 modules
      tracking: single_axis
      gcr: 0.602
      max_angle_deg: 40
      output: dc
      losses: 0.092      # the paper keeps SAM's defaults: soiling 5%, mismatch 2%, wiring 2%, connections 0.5%
      cost_per_kw: 972.5 # $522,830 in all
    # 299 units cost about $4.6 million. The life is assumed.
    battery: {round_trip_efficiency: 0.8, cost_per_kwh: 534, life_years: 10}
    margins: {demand: 0.12, supply: 0.07, battery: 0.5}
    sweep:
      load: [dc_home, dc_home_with_car]

  # The paper's walk over twelve mean days.
  as_published:
    <<: *acre
    as_published: true
    sweep: {}

  # The same acre with an inverter, for ordinary homes.
  ac_wiring:
    <<: *acre
    load: ac_home
    pv: {<<: *array, output: ac, dc_ac_ratio: 1}
    sweep: {}

  # §9.2.3: a gas engine for the paper's 83 homes, with and without use of its heat. Its figures are assumed.
  backup:
    <<: *acre
    homes: 83
    generator:
      kw: 60
      efficiency: 0.27
      heat_per_kwh: 1.5
      cost_per_kw: 3000
      om_per_kwh: 0.025
      life_years: 15
      fuel_price: 0.05
      fuel_co2_kg_per_kwh: 0.18
    sweep:
      generator.heat_per_kwh: [1.5, 0]
