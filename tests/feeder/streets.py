"""Small networks and spectra for the feeder tests."""

from tests.helpers import run_one

HEADINGS = "from_bus,to_bus,length_m,r_ohm_per_km,x_ohm_per_km"
ALONE = {"study": "feeder", "hosting_capacity": False, "compare_shares": []}
CLEAN_MIX = {"heater": 1}

MODEL = """clear
new circuit.small basekv=11 mvasc3=100 mvasc1=100
new transformer.t buses=[sourcebus lv] conns=[delta wye] kvs=[11 0.4] kvas=[250 250] xhl=4
new line.first bus1=lv bus2=far r1=0.3 x1=0.08 r0=1.2 x0=0.3 c1=0 c0=0 length=0.2 units=km
new load.shop bus1=far kv=0.4 kw=30 pf=0.95 spectrum=linear
{more}
set voltagebases=[11 0.4]
calcvoltagebases
"""


def written(path, *lines, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding=encoding)
    return str(path)


def model(folder, more="", name="model.dss"):
    return {"path": written(folder / name, MODEL.format(more=more))}


def street(folder, *rows, headings=HEADINGS, **keys):
    return {"path": written(folder / "street.csv", headings, *rows), **keys}


def tables(**keys):
    """One operating point, without the searches unless they are asked for."""
    return run_one(ALONE | keys)


def summary(**keys):
    return tables(**keys)["feeder"].iloc[0]


def warnings_of(found):
    return " ".join(found["warnings"]["message"])
