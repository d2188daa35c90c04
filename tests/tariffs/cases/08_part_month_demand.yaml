# A coincident peak, as a season of one day, is charged in full: 10.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t:
    source: inline
    price: 0
    seasons: {cp: 15 Jul}
    demand:
    - {price: 10, season: cp, hours: '16:00-17:00'}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
