# A demand charge with no unit: 1.1*(8760*.25+365*.20). The rival costs 2452.80.
sites:
  s:
    weather: {source: sample, name: greensboro}
loads:
  l: {source: file, path: flat.csv}
tariffs:
  t: {source: file, path: 01_cdr_demand.json}
  rival: {source: inline, price: 0.28}
scenarios:
  x:
    study: bill
    site: s
    load: l
    tariffs: [t, rival]
