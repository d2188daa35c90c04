# yaml-language-server: $schema=../config.schema.json
#
# The experiments of Every, Li and Dorrell: tables I and II, and the sweep of battery prices in figures 1 and 2. Prices
# are the paper's, in Australian dollars of 2016. It names neither its homes nor its plans, and gives no data-sheet
# values: those marked "assumed" are not from the paper.
#
# Needs public files, which `sunsize fetch` downloads: homes of the Smart Grid Smart City trial, three Australian retail
# plans, and the NSRDB's typical year near Brisbane.

sites:
  coast:
    weather: {source: file, path: data/-27.3649_152.67935_tmy-2020_himawari_tmy_v3_60min_utc_tz.csv}
    timezone: Australia/Sydney

loads:
  home_8143537: {source: file, path: data/test_data.feather, unit: kWh, column: "8143537"}
  home_8145435: {source: file, path: data/test_data.feather, unit: kWh, column: "8145435"}
  home_8145987: {source: file, path: data/test_data.feather, unit: kWh, column: "8145987"}
  home_8145997: {source: file, path: data/test_data.feather, unit: kWh, column: "8145997"}
  home_8146001: {source: file, path: data/test_data.feather, unit: kWh, column: "8146001"}
  home_8146093: {source: file, path: data/test_data.feather, unit: kWh, column: "8146093"}
  home_8146235: {source: file, path: data/test_data.feather, unit: kWh, column: "8146235"}

tariffs:
  agl_flat: {source: file, path: data/AGL907751MRE6@EME.json}
  agl_time_of_use: {source: file, path: data/AGL907761MRE7@EME.json}
  energy_australia: {source: file, path: data/ENE932486MRE6@EME.json, holidays: AU-NSW}
  cheaper:   # assumed, to show what lower prices do to the findings
    source: inline
    energy: [{price: 0.5, days: weekdays, hours: 2pm-8pm}, {price: 0.11, hours: 10pm-7am}, {price: 0.2, hours: rest}]
    fixed_per_day: 1
    export: {price: 0.06}

scenarios:
  # The best design on each plan, at 2016 prices.
  table_1: &paper
    study: household
    site: coast
    load: home_8146093
    tariffs: [agl_flat, agl_time_of_use, energy_australia]
    pv:
      model: hdkr
      unit_kw: 0.28
      max_units: 30
      tilt_deg: {min: 0, max: 90}
      azimuth_deg: {min: 0, max: 360}
      cost_per_kw_by_size: {1: 3200, 1.5: 3000, 3: 2550, 5: 2350, 10: 2200}
      subsidy_per_kw: 704.82            # 20.73 certificates at $34
      losses: 0
      inverter_efficiency: 0.9          # the whole balance of plant
      degradation: 0.007                # assumed, like the next three
      module_efficiency: 0.171
      temperature_coefficient: -0.0041
      noct_c: 44
    batteries:
      # Efficiency, depth of discharge, fade and the most units are assumed.
      powerwall: &powerwall
        {unit_kwh: 13.5, unit_kw: 5, unit_cost: 10000, life_years: 10, replacement_cost_share: 0.47,
         max_units: 3, round_trip_efficiency: 0.9, end_of_life_capacity: 0.7, cycle_life: 3200}
      enphase: &enphase
        {unit_kwh: 1.2, unit_kw: 0.26, unit_cost: 2000, life_years: 10, replacement_cost_share: 0.47,
         max_units: 14, round_trip_efficiency: 0.9, min_soc: 0.05, end_of_life_capacity: 0.8, cycle_life: 7300}
    modes: [shift_peak, shift_peak_shoulder, arbitrage_peak, arbitrage_peak_shoulder]
    inverter: {life_years: 10, cost_per_kw: 282.9, cost: 200}   # $0.41 a watt × 0.69; with the visit, $400 of labour
    maintenance: {cost: 200, every_years: 5}
    finance: {years: 20, discount_rate: 0.0392, price_growth: 0.02}
    time_series: false
    sweep:
      load: [home_8146093, home_8146235, home_8143537, home_8145435, home_8145997, home_8145987, home_8146001]

  cheaper_power: {<<: *paper, tariffs: [cheaper], modes: [shift_peak_shoulder]}

  # The four modes at a tenth of the Powerwall's price: see `household_modes`.
  table_2:
    <<: *paper
    tariffs: [energy_australia]
    batteries: {powerwall: {<<: *powerwall, unit_cost: 1000}}

  # Falling prices, in mode 2, for the homes with the most, the median and the least use.
  powerwall_prices:
    <<: *paper
    tariffs: [energy_australia]
    modes: [shift_peak_shoulder]
    batteries: {powerwall: *powerwall}
    sweep:
      load: &three [home_8146093, home_8145435, home_8146001]
      batteries.powerwall.unit_cost: [10000, 9000, 8000, 7000, 6000, 5000, 4000, 3000, 2000, 1000]

  enphase_prices:
    <<: *paper
    tariffs: [energy_australia]
    modes: [shift_peak_shoulder]
    batteries: {enphase: *enphase}
    sweep:
      load: *three
      batteries.enphase.unit_cost: [2000, 1800, 1600, 1400, 1200, 1000, 800, 600, 400, 200]
