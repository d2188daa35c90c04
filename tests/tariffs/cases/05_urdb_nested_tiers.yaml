# kWh tiers inside a kWh/kW block, with a peak of 1 kW: 12*(100*.12+100*.10)+(8760-2400)*.05.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t: {source: file, path: 05_urdb_nested_tiers.json}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
