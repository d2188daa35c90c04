# yaml-language-server: $schema=../config.schema.json
#
# The case studies of Schittekatte 2015, chapter 5: a hotel and an office, each in three runs of 7 battery prices by
# 7 confidence settings. docs/microgrid.md compares the findings. The two runs with generators take most of the time.
#
# Needs public files, which `sunsize fetch` downloads: 15-minute Los Angeles weather, and OpenEI's hotel and office.
# The paper's buildings and its Utah irradiance are not published.

sites:
  los_angeles:
    weather: {source: file, path: data/LosAngeles_WeatherFile_15min.csv}
    timezone: America/Los_Angeles

loads:
  hotel: {source: file, path: data/RefBldgLargeHotelNew2004_7.1_5.0_3B_USA_CA_LOS_ANGELES.csv}
  office: {source: file, path: data/RefBldgMediumOfficeNew2004_7.1_5.0_3B_USA_CA_LOS_ANGELES.csv}

tariffs:
  # Appendix C, at secondary voltage. The hours are those of URDB's record of E-19 for 2014.
  e19:
    source: inline
    seasons: &seasons {summer: May-Oct, winter: Nov-Apr}
    energy:
      - {name: summer peak, price: 0.16233, <<: &peak {season: summer, days: weekdays, hours: 12:00-18:00}}
      - {name: summer part, price: 0.10893, <<: &part {season: summer, days: weekdays, hours: [08:00-12:00, 18:00-21:00]}}
      - {name: summer off, price: 0.07397, season: summer, hours: rest}
      - {name: winter part, price: 0.10185, <<: &winter {season: winter, days: weekdays, hours: 08:00-21:00}}
      - {name: winter off, price: 0.07797, season: winter, hours: rest}
    demand: [{price: 15.07}, {price: 19.04, <<: *peak}, {price: 4.42, <<: *part}, {price: 0.24, <<: *winter}]
    demand_minutes: 15
    fixed_per_day: 19.71
    export: &net_metering {rule: net_metering, roll_over: money}
  a10:
    source: inline
    seasons: *seasons
    energy:
      - {name: summer peak, price: 0.17891, <<: *peak}
      - {name: summer part, price: 0.17087, <<: *part}
      - {name: summer off, price: 0.14642, season: summer, hours: rest}
      - {name: winter part, price: 0.12750, <<: *winter}
      - {name: winter off, price: 0.10654, season: winter, hours: rest}
    demand: [{price: 15.07}]   # assumed: E-19's charge on the month's highest demand
    demand_minutes: 15
    fixed_per_day: 4.59959
    export: *net_metering

scenarios:
  hotel: &hotel
    study: microgrid
    site: los_angeles
    load: hotel
    tariff: e19
    sizing: plan   # the optimiser's design and figures, as in the paper
    export_limit_kw: 0
    time_series: false
    # Appendix B's module. The paper counts no loss in wiring or inverter.
    pv: {model: sandia, module: Sanyo_H168___2005_, tilt_deg: 30, losses: 0, inverter_efficiency: 1, dc_ac_ratio: 1,
         cost_per_kw: 3000, om_per_kw_year: 0.25, life_years: 30}
    gas: {fixed_per_month: 65}
    finance: {discount_rate: 0.05, max_payback_years: 10}
    sweep:
      battery:   # the same price for a kWh and for a kW
        - &battery {cost_per_kwh: 200, cost_per_kw: 200, life_years: 5, round_trip_efficiency: 0.81, min_soc: 0.3,
                    self_discharge: 0.001, min_hours: 0.25, max_hours: 4}
        - {<<: *battery, cost_per_kwh: 250, cost_per_kw: 250}
        - {<<: *battery, cost_per_kwh: 300, cost_per_kw: 300}
        - {<<: *battery, cost_per_kwh: 350, cost_per_kw: 350}
        - {<<: *battery, cost_per_kwh: 400, cost_per_kw: 400}
        - {<<: *battery, cost_per_kwh: 450, cost_per_kw: 450}
        - {<<: *battery, cost_per_kwh: 500, cost_per_kw: 500}
      clouds.confidence: [null, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]   # null is the paper's "no drop"
  hotel_sales: &hotel_sales {<<: *hotel, export_limit_kw: 218}   # half of the building's peak
  # With dear batteries the 250 kW turbine comes close, and proving the paper's 1% gap takes minutes a case.
  hotel_generators: {<<: *hotel_sales, generators: all, solver: {gap: 0.02}}

  office: &office {<<: *hotel, load: office, tariff: a10}
  office_sales: &office_sales {<<: *office, export_limit_kw: 95}
  office_generators: {<<: *office_sales, generators: all}
