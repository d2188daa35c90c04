# A true-up on the year's net surplus: 730-8760*.03.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t:
    source: inline
    energy:
    - {price: 0.4, hours: '16:00-21:00'}
    - {price: 0.2, hours: rest}
    export: {rule: net_metering, true_up_price: 0.03, true_up_on: net_surplus}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t]
    pv: {model: file, path: noon.csv, kw: 12}
