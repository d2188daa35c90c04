# Times of a feed-in tariff as separate entries: 365*20*.03.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t: {source: file, path: 03_cdr_tou_feed_in.json}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
    pv: {model: file, path: noon.csv, kw: 6}
