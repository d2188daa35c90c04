# yaml-language-server: $schema=../config.schema.json
#
# The summer day of Ahsan 2022, tables 4.2 and 4.4. Its own loads and prices are not published.
#
# Needs public files, which `sunsize fetch` downloads: NREL's TMY3 year for Long Beach,
# and three of OpenEI's buildings there.

sites:
  long_beach: {weather: {source: file, path: data/722970TYA.CSV}, timezone: America/Los_Angeles}

loads:  # scaled so that their yearly bills are about those of the paper's three buildings
  office:
    source: file
    path: data/RefBldgMediumOfficeNew2004_7.1_5.0_3B_USA_CA_LOS_ANGELES.csv
    annual_kwh: 305000
  restaurant:
    source: file
    path: data/RefBldgFullServiceRestaurantNew2004_7.1_5.0_3B_USA_CA_LOS_ANGELES.csv
    annual_kwh: 212000
  school:
    source: file
    path: data/RefBldgSecondarySchoolNew2004_7.1_5.0_3B_USA_CA_LOS_ANGELES.csv
    annual_kwh: 430000

tariffs:
  tou:  # the hours of §4.7.2.1, and exports at a third of the price. The prices are assumed.
    source: inline
    energy:
      - {name: peak, price: 0.24, hours: &peak ["09:00-12:00", "19:00-24:00"]}
      - {name: off-peak, price: 0.12, hours: rest}
    export:
      periods:
        - {price: 0.08, hours: *peak}
        - {price: 0.04, hours: rest}

scenarios:
  table_4_2:  # smart charging
    <<: &paper
      study: contracts
      site: long_beach
      load: office
      tariff: tou
      pv: {kw: 400, cost_per_kw: 411, life_years: 25}
      battery: {min_soc: 0.1, round_trip_efficiency: 0.9, cost_per_kwh: 260, life_years: 8}
      period: 12 Jul         # remove this for a whole year, and an NPV
    buyers:
      b2: {load: restaurant, min_kw: 5, price_share: 0.6}
      b3: {load: school, min_kw: 5, price_share: 0.6}
    fleet:
      <<: &leaf {battery_kwh: 24, round_trip_efficiency: 0.81, chargers: 15, charger_cost: 1000, charger_life_years: 25}
      vehicles: 30
      charger_kw: 10
      price_share: 1.25
      public_price_share: 1.25
    sweep:
      battery.kwh: [0, 400]

  table_4_4:  # V2X
    <<: *paper
    fleet:
      <<: *leaf
      vehicles: 15
      charger_kw: 3.3
      v2x: true
      public_price_share: 1.25
      price_share: 0.8         # assumed: the paper says only that it is below the public price
      v2x_price_share: 0.8     # assumed: below the tariff
      wear_cost_per_kwh: 0.02  # assumed
    sweep:
      battery.kwh: [0, 400]
      buyers:
        - {b2: {load: restaurant, min_kw: 5, price_share: 0.6}, b3: {load: school, min_kw: 5, price_share: 0.6}}  # 1a
        - {b2: {load: restaurant, min_kw: 5, price_share: 0.8}, b3: {load: school, min_kw: 5, price_share: 0.6}}  # 1b
        - {b2: {load: restaurant, min_kw: 5, price_share: 0.6}, b3: {load: school, min_kw: 5, price_share: 0.8}}  # 1c
        - {b2: {load: restaurant, min_kw: 5, price_share: 0.6}, b3: {load: school, min_kw: 10, price_share: 0.6}}  # 2a
        - {b2: {load: restaurant, min_kw: 5, price_share: 0.8}, b3: {load: school, min_kw: 10, price_share: 0.6}}  # 2b
        - {b2: {load: restaurant, min_kw: 5, price_share: 0.6}, b3: {load: school, min_kw: 10, price_share: 0.8}}  # 2c
        - {b2: {load: restaurant, min_kw: 10, price_share: 0.6}, b3: {load: school, min_kw: 5, price_share: 0.6}}  # 3a
        - {b2: {load: restaurant, min_kw: 10, price_share: 0.8}, b3: {load: school, min_kw: 5, price_share: 0.6}}  # 3b
        - {b2: {load: restaurant, min_kw: 10, price_share: 0.6}, b3: {load: school, min_kw: 5, price_share: 0.8}}  # 3c
