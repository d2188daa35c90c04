# Netting over the year: PV makes 8784 kWh in April to September, and the load is 8760.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t:
    source: inline
    price: 0.3
    export: {rule: net_metering, netting: year}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
    pv: {model: file, path: summer.csv, kw: 12}
