# yaml-language-server: $schema=../config.schema.json
#
# The experiments of Vance 2018, §3.1, with its equations and the prices of its tables 3.1 and 3.2.
#
# Needs public files, which `sunsize fetch` downloads: NREL's TMY3 years for the four cities, and OpenEI's BASE home
# for St Louis. The paper used each city's own home, from https://data.openei.org/submissions/153

sites:
  phoenix: {weather: {source: file, path: data/722780TYA.CSV}}
  little_rock: {weather: {source: file, path: data/723403TYA.CSV}}
  indianapolis: {weather: {source: file, path: data/724380TYA.CSV}}
  erie: {weather: {source: file, path: data/725260TYA.CSV}}

loads:
  home: {source: file, path: data/USA_MO_St.Louis-Lambert.Intl.AP.724340_TMY3_BASE.csv}

scenarios:
  initial_charge:
    <<: &paper
      study: offgrid
      as_published: true
      weather_model: markov
      site: indianapolis
      load: home
      homes: 5
      lpsp: 0.001
      trials: 100
      start_month: 6
      load_shift: {hours: 2, days: 2}
      pv: {model: derate, derate: 0.731, unit_kw: 3, min_units: 5, max_units: 20, unit_cost: 8377}
      battery: {unit_kwh: 13.5, min_units: 1, unit_cost: 8100, round_trip_efficiency: 0.9, initial_soc: 0.1}
      interconnection_cost: 200
    sweep:
      battery.initial_soc: [0.01, 0.05, 0.1, 0.15, 0.2, 1]
      start_month: [3, 7, 11]

  start_month:
    <<: *paper
    sweep:
      start_month: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]

  load_variation:
    <<: *paper
    sweep:
      load_shift: [{hours: 0, days: 0}, {hours: 2, days: 2}]

  grid:
    <<: *paper
    sweep:
      homes: [2, 5, 10, 20, 50]
      site: [phoenix, little_rock, indianapolis, erie]
      lpsp: [0.001, 0.002, 0.005, 0.01]
