"""Small load files of every format, written as their publishers write them."""

import io
import zipfile
from functools import cache

import numpy as np
import pandas as pd

from sunsize.config.loads import LoadKeys
from sunsize.inputs.inspect import inspect_file
from sunsize.inputs.loads.read import read_load, read_own_rows

PERSON = ("Name,JO EXAMPLE", 'Address,"12 W HIDDEN LANE, ANYTOWN CA 94000"', "Account Number,7700123456")
FORTNIGHT = pd.date_range("2023-01-09", periods=14 * 96, freq="15min", name="time")


def shape_kw(times):
    """Different in each quarter of an hour of the day, so that any shift shows. Its mean over a day is 2.9."""
    return pd.Series(1 + (times.hour * 4 + times.minute // 15) * 0.04, times).round(2)


def saved(folder, content, name="meter.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def own_rows(folder, content, **keys):
    """The file's table, and its warnings as one text."""
    table, reading = read_own_rows(saved(folder, content), LoadKeys(**keys), 'on load "meter"')
    return table, "\n".join(reading.warnings)


def for_run(folder, content, **keys):
    return read_load(saved(folder, content), LoadKeys(**keys), 'on load "meter"')


def inspected(folder, content, **options):
    return inspect_file(saved(folder, content), options)


def assert_same(found, expected):
    assert found.index.astype(str).tolist() == expected.index.astype(str).tolist()
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def lines(*parts):
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part)) + "\n"


def table(kw, heading="time,load_kw", stamp="%Y-%m-%d %H:%M", separator=","):
    return lines(heading, (f"{t}{separator}{v:.10g}" for t, v in zip(kw.index.strftime(stamp), kw, strict=True)))


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def as_bytes(frame, writer, **options):
    content = io.BytesIO()
    getattr(frame, writer)(content, **options)
    return content.getvalue()


def pge(kw, kind="Electric usage", unit="kWh"):
    last_minute = pd.Timedelta(minutes=14)
    rows = (f"{kind},{t:%Y-%m-%d,%H:%M},{t + last_minute:%H:%M},{v / 4:g},{unit},$0.05" for t, v in kw.items())
    return lines(PERSON, "Service,Service 1", "", "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES", rows)


def sdge(rows):
    preamble = ("Reading Start,12/31/1969 4:00:00 PM", "Reading End,12/31/1969 4:00:00 PM", "UOM,kWh")
    return lines(PERSON, preamble, "Date,Start Time,Duration,Consumption", rows)


def sce(kw, exports=None):
    parts = ["Energy Usage Information", '"For location: 12 HIDDEN LANE"', ""]
    for day, used in kw.groupby(kw.index.normalize()):
        for title, values in (
            [("consumption", used)] if exports is None else [("Delivered", used), ("Received", exports)]
        ):
            heading = f"Energy {title} time period,Usage(Real energy in kilowatt-hours),Reading quality"
            parts += [f'"Data for period starting: {day}\u00a0  for 24 hours"', heading]
            parts += [f'"{t}\u00a0to {t + pd.Timedelta("15min")}","{values[t] / 4:g}",""' for t in used.index] + [""]
    return lines(parts)


def ausgrid(rows):
    """`rows` are a customer, a category, a date and 48 values."""
    ends = ",".join(f"{half // 2 % 24}:{half % 2 * 30:02}" for half in range(1, 49))
    return lines(
        "Solar home electricity data" + "," * 53,
        f"Customer,Generator Capacity,Postcode,Consumption Category,date,{ends},Row Quality",
        (f"{who},1.5,2076,{kind},{day},{','.join(map(str, kwh))}," for who, kind, day, kwh in rows),
    )


def nem12_channel(suffix, days, unit="kWh", meter="NMI7700123"):
    """`days` gives each date's values."""
    minutes = 1440 // len(next(iter(days.values())))
    records = (f"300,{day},{','.join(map(str, values))},A,,,{day}235900," for day, values in days.items())
    return [f"200,{meter},E1E2B1,1,{suffix},N1,SERIAL99,{unit},{minutes},", *records]


def nem12(*channels):
    return lines("100,NEM12,202401011200,FROM,TO", *channels, "900")


def green_button(*series, offset_seconds=None):
    """Each of `series` is a reading type's fields and its readings' start, duration and value. Links join them."""

    def entry(own, kind, inner, *related):
        links = "".join(f'<link rel="related" href="{address}"/>' for address in related)
        content = f"<content><espi:{kind}>{inner}</espi:{kind}></content>"
        return f'<entry><link rel="self" href="{own}"/>{links}<title>12 HIDDEN LANE</title>{content}</entry>'

    def fields(**values):
        return "".join(f"<espi:{name}>{value}</espi:{name}>" for name, value in values.items())

    about, blocks = [], []
    for number, (given, readings) in enumerate(series):
        given = {"uom": 72, "point": "7700123", "service": 0} | given
        point, service = f"/UsagePoint/{given.pop('point')}", fields(kind=given.pop("service"))
        meter = f"{point}/MeterReading/{number}"
        rows = "\n".join(
            fields(IntervalReading=fields(timePeriod=fields(duration=seconds, start=start), value=value))
            for start, seconds, value in readings
        )
        about += [
            entry(point, "UsagePoint", fields(ServiceCategory=service)),
            entry(meter, "MeterReading", "", f"{meter}/IntervalBlock", f"/ReadingType/{number}"),
            entry(f"/ReadingType/{number}", "ReadingType", fields(**given)),
        ]
        blocks.append(entry(f"{meter}/IntervalBlock/1", "IntervalBlock", rows))
    if offset_seconds is not None:
        about.append(entry("/LocalTimeParameters/1", "LocalTimeParameters", fields(tzOffset=offset_seconds)))
    feed = '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">'
    return lines('<?xml version="1.0" encoding="UTF-8"?>', feed, about, blocks, "</feed>")


def openei(kw):
    """Half of the electricity is cooling."""
    heading = "Date/Time,Electricity:Facility [kW](Hourly),Cooling:Electricity [kW](Hourly),Gas:Facility [kW](Hourly) "
    return lines(heading, (f" {t:%m/%d}  {t.hour + 1:02}:00:00,{v:g},{v / 2:g},7" for t, v in kw.items()))


def resstock(kwh, **end_uses):
    """`kwh` is indexed by the file's own stamps. `end_uses` are named like electricity__cooling."""
    columns = {f"out.{name.replace('__', '.')}.energy_consumption": v for name, v in end_uses.items()}
    return pd.DataFrame({"out.electricity.total.energy_consumption": kwh, **columns}).rename_axis("timestamp")


@cache
def samples():
    """A file of each format."""
    kw = shape_kw(FORTNIGHT[-200:])
    wall = pd.date_range("2023-11-04", periods=60, freq="h", tz="America/Chicago").tz_localize(None)
    halves = [round(0.1 + half / 100, 2) for half in range(48)]
    days = {"20230113": halves, "20230114": halves}
    hours = [(1673600400 + 3600 * hour, 3600, 500 + hour) for hour in range(30)]
    frame = kw.rename("load_kw").reset_index()
    texts = {
        "plain.csv": table(kw),
        "german.csv": table(kw / 4, "Zeit;Verbrauch [kWh]", "%d.%m.%Y %H:%M", ";")
        .replace(";0.", ";0,")
        .replace(";1.", ";1,"),
        "wall_clock.csv": table(shape_kw(wall), "Date,Time,kWh", "%d %b %Y,%I:%M %p"),
        "offsets.csv": table(kw.tz_localize("Europe/Paris"), "start,Wh", "%Y-%m-%dT%H:%M:%S%z"),
        "meters.csv": lines("meter,time,kW", (f"{m},{t},{v}" for m in ("A1", "B2") for t, v in kw[:40].items())),
        "pge.csv": pge(kw),
        "sdge.csv": sdge(f"{t:%m/%d/%Y,%I:%M:%S %p},15,{v / 4:g}" for t, v in kw.items()),
        "sce.csv": sce(kw, kw / 2),
        "ausgrid.csv": ausgrid((1, kind, f"{day}/07/2012", halves) for day in (13, 14) for kind in ("CL", "GC", "GG")),
        "nem12.csv": nem12(nem12_channel("E1", days), "400,1,20,S14,,", nem12_channel("B1", days)),
        "green_button.xml": green_button(({}, hours), ({"flowDirection": 19}, hours[:5]), offset_seconds=-18000),
        "openei.csv": openei(shape_kw(FORTNIGHT[-200::4])),
        "resstock.csv": resstock(kw / 4, electricity__cooling=kw / 8).to_csv(),
        "column.csv": lines("kW", (f"{1 + hour % 24 / 10:g}" for hour in range(8760))),
    }
    return {name: text.encode() for name, text in texts.items()} | {
        "table.parquet": as_bytes(frame, "to_parquet"),
        "table.feather": as_bytes(frame, "to_feather"),
        "table.xlsx": as_bytes(frame[:100], "to_excel", index=False),
        "pge.zip": zipped(electric=texts["pge.csv"], gas=pge(kw, "Natural gas usage", "therms")),
    }
