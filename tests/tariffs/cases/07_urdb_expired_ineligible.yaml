# The record ended in 2011 and is for peaks up to 20 kW. The load peaks at 100 kW.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: spike.csv}
tariffs:
  t: {source: file, path: 07_urdb_expired_ineligible.json}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
