sites:
  here: {weather: {source: sample, name: greensboro}, timezone: America/New_York}
loads:
  house: {source: home_model, wiring: ac}
  office: {source: standard, profile: commercial, annual_kwh: 250000}
tariffs:
  flat: {source: inline, price: 0.21, fixed_per_month: 14, export: {price: 0.05}}
  business:
    source: inline
    energy:
      - {name: peak, price: 0.17, days: weekdays, hours: 12:00-20:00}
      - {name: off-peak, price: 0.09, hours: rest}
    demand: [{price: 16}]

scenarios:
  village:
    study: offgrid
    site: here
    load: house
    homes: 2
    strategies: [isolated]
    trials: 3
    pv: {model: derate, derate: 0.731, unit_kw: 3, unit_cost: 8377}
    battery: {unit_kwh: 13.5, unit_cost: 8100}
    time_series: false
    sweep: {lpsp: [0.01, 0.001], battery.unit_cost: [8100]}
  yield: {study: pv_yield, site: here, pv: {tilt_deg: 30, azimuth_deg: 180}, time_series: false}
  plans: {study: bill, site: here, load: house, tariffs: [flat, business], pv: {kw: 5}}
  roof:
    study: household
    site: here
    load: house
    tariffs: [flat]
    pv: {unit_kw: 1, max_units: 8, cost_per_kw: 1900, tilt_deg: 30}
    batteries:
      large: {unit_kwh: 13.5, unit_kw: 5, max_units: 1, unit_cost: 10000}
    time_series: false
  acre: {study: community, site: here, load: house, pv: {kw: 100}, battery: {round_trip_efficiency: 0.8}, time_series: false}
  campus:
    study: contracts
    site: here
    load: office
    tariff: flat
    pv: {kw: 100}
    buyers:
      neighbour: {load: house, price_share: 0.6}
    fleet: {vehicles: 1}
    time_series: false
  workplace:
    study: microgrid
    site: here
    load: office
    tariff: business
    pv: {cost_per_kw: 1500, life_years: 30}
    battery: {cost_per_kwh: 250, cost_per_kw: 250, life_years: 10}
    export_limit_kw: 0
    time_series: false
  street: {study: feeder, pv_share: 0.5, pv_kw: 3.3, inverter_thd: 0.078}
