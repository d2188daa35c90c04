# A ratchet on a time-of-use demand charge: 10*(100+11*50).
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: spike.csv}
tariffs:
  t: {source: file, path: 06_urdb_tou_ratchet.json}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
