# Credit that does not roll over: 4368 kWh*.1 in October to March.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t:
    source: inline
    price: 0.1
    export: {rule: net_billing, price: 0.1, roll_over: none}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
    pv: {model: file, path: summer.csv, kw: 12}
