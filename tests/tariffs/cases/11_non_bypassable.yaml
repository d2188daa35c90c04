# Of the 0.30, 0.03 may not be offset by credit: 7300 kWh*.03.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t:
    source: inline
    price: 0.3
    non_bypassable_price: 0.03
    export: {rule: net_billing, price: 0.35}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
    pv: {model: file, path: noon.csv, kw: 6}
