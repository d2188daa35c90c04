# Steps of a feed-in tariff as two entries: 365*(10*.08+10*.03).
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t: {source: file, path: 02_cdr_stepped_feed_in.json}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
    pv: {model: file, path: noon.csv, kw: 6}
