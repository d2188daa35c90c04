"""Tables of times and values: however they are saved, and which column and unit they mean."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

from sunsize import UserError
from sunsize.text import decode
from tests.inputs.load_files import (
    FORTNIGHT,
    as_bytes,
    assert_same,
    lines,
    own_rows,
    shape_kw,
    table,
    zipped,
)

KW = shape_kw(FORTNIGHT)
CLEAN = table(KW)
FRAME = KW.rename("load_kw").reset_index()
QUARTER = pd.Timedelta(minutes=15)


def columns(heading, *values):
    return heading + "\n" + pd.DataFrame(dict(enumerate(values)), FORTNIGHT).to_csv(header=False)


SAVED = {
    "utf-16": lambda: table(KW, "Zeit\tLeistung (kW)", separator="\t").encode("utf-16"),
    "cp1252": lambda: table(KW, "Début,Puissance réelle (kW)").encode("cp1252"),
    "utf-8 with a stray byte": lambda: b"Z\xe4hler 7\n" + table(KW, "Début,Puissance (\uff4b\uff37)").encode(),
    "a quote never closed": lambda: columns("time,kW,note", KW, "x").replace("1.4,x", '1.4,"estimate', 1),
    "a note of two lines": lambda: columns("time,kW,note", KW, "x").replace("1.4,x", '1.4,"new\nmeter"', 1),
    "mark and crlf": lambda: "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "old mac": lambda: CLEAN.replace("\n", "\r"),
    "capitals and spaces": lambda: table(KW, " TIME , Load_KW ", separator=" , "),
    "quoted": lambda: FRAME.to_csv(index=False, quoting=1),
    "row numbers": lambda: FRAME.to_csv(),
    "decimal commas": lambda: FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": lambda: FRAME.to_csv(index=False, decimal=","),
    "thousands": lambda: lines("time,W", (f'{t},"{v * 1000:,.1f}"' for t, v in KW.items())),
    "german thousands": lambda: lines("time;W", (f"{t};{v * 1000:_.0f},0".replace("_", ".") for t, v in KW.items())),
    "spaces": lambda: table(KW, "time load_kw", separator=" "),
    "titles and totals": lambda: lines("Meter report", "Printed,2023-02-01", "", CLEAN, "Total,3897.6"),
    "empty rows": lambda: CLEAN.replace("00:00,1\n", "00:00,1\n\n,\n"),
    "headings repeated": lambda: CLEAN.replace("00:00,1\n", "00:00,1\ntime,load_kw\n"),
    "units row": lambda: table(KW / 4, "time,value\n,kWh"),
    "newest first": lambda: table(KW[::-1]),
    "shuffled": lambda: table(KW.sample(frac=1, random_state=0)),
    "day first": lambda: table(KW, stamp="%d/%m/%Y %H:%M"),
    "month first, 12 hours": lambda: table(KW, stamp="%m/%d/%y %I:%M:%S %p"),
    "dots": lambda: table(KW, stamp="%d.%m.%Y %H:%M"),
    "month names": lambda: table(KW, stamp="%d-%b-%y %H:%M"),
    "long dates": lambda: table(KW, stamp='"%A, %B %d, %Y %I:%M %p"'),
    "time first": lambda: table(KW, stamp="%H:%M %d/%m/%Y"),
    "short year first": lambda: table(KW, stamp="%y-%m-%d %H:%M"),
    "C's dates": lambda: table(KW, stamp="%a %b %d %H:%M:%S %Y"),
    "JavaScript's dates": lambda: table(KW, stamp="%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)"),
    "SAS's dates": lambda: table(KW, stamp="%d%b%Y:%H:%M:%S"),
    "Oracle's dates": lambda: table(KW, stamp="%d-%b-%y %I.%M.%S %p"),
    "am and pm apart": lambda: table(KW, "Date,Time,AM/PM,kW", "%m/%d/%Y,%I:%M,%p"),
    "date once a day": lambda: re.sub(r"2023-01-..,(?!00:00)", ",", table(KW, "Date,Time,kW", "%Y-%m-%d,%H:%M")),
    "numbered periods": lambda: lines(
        "Date,Period,kW", (f"{t:%Y-%m-%d},{i % 96 + 1},{v}" for i, (t, v) in enumerate(KW.items()))
    ),
    "compact": lambda: table(KW, stamp="%Y%m%d%H%M"),
    "date and time apart": lambda: table(KW, "Date,Time,kW", "%Y/%m/%d,%H:%M"),
    "parts": lambda: table(KW, "Year,Month,Day,Hour,Minute,kW", "%Y,%m,%d,%H,%M"),
    "excel's days": lambda: lines("time,kW", (f"{44935 + i / 96:.6f},{v}" for i, v in enumerate(KW))),
    "excel's days and parts": lambda: lines(
        "date,time,kW", (f"{44935 + i // 96},{i % 96 / 96:.6g},{v}" for i, v in enumerate(KW))
    ),
    "W": lambda: table(KW * 1000, "time,Power [W]"),
    "Wh": lambda: table(KW * 250, "time,energy_wh"),
    "kWh": lambda: table(KW / 4, "time,UsageKWh"),
    "EnergyWh": lambda: table(KW * 250, "time,EnergyWh"),
    "LoadMW": lambda: table(KW / 1000, "time,LoadMW"),
    "joules": lambda: table(KW * 900_000, "time,Electricity:Facility [J](TimeStep)"),
    "units in the cells": lambda: lines("time,usage", (f"{t},{v / 4:g} kWh" for t, v in KW.items())),
    "energy and demand": lambda: columns("time,Demand (kW),Usage (kWh)", KW.round(1), KW / 4),
    "a day's counter beside the power": lambda: columns(
        "time,Today (kWh),Now (kW)", KW.groupby(KW.index.date).cumsum() / 4, KW
    ),
    "a load named after its parts": lambda: table(KW, "time,Site load with EV charge (kW)"),
    "k wh": lambda: table(KW / 4, "time,Usage K Wh"),
    "kWh/h": lambda: table(KW, "time,load (kWh/h)"),
    "MW": lambda: table(KW / 1000, "time,demand_mw"),
    "end by heading": lambda: table(KW.shift(freq=QUARTER), "Interval End,kW"),
    "end by 24:00": lambda: lines(
        "date,time,kW",
        (f"{t:%Y-%m-%d},{(i % 96 + 1) // 4}:{(i + 1) % 4 * 15:02},{KW[t]}" for i, t in enumerate(KW.index)),
    ),
    "end by 00:00 on the same date": lambda: lines(
        "date,time,kW", (f"{t:%Y-%m-%d},{t + QUARTER:%H:%M},{v}" for t, v in KW.items())
    ),
    "from - to": lambda: lines(
        "Time (from - to),kW", (f"{t:%d.%m.%Y %H:%M} - {t + QUARTER:%H:%M},{v}" for t, v in KW.items())
    ),
    "end a minute short": lambda: table(KW.shift(freq="14min")),
    "end a second short": lambda: table(KW.shift(freq="899s"), stamp="%Y-%m-%d %H:%M:%S"),
    "end and start": lambda: lines("to,from,kW", (f"{t + QUARTER},{t},{v}" for t, v in KW.items())),
    "a logger's jitter": lambda: table(
        KW.set_axis(KW.index + pd.to_timedelta(np.arange(len(KW)) % 7, "s")), stamp="%Y-%m-%d %H:%M:%S"
    ),
    "other columns": lambda: columns("time,meter id,cost ($),temperature,kvarh,kWh", 77, 0.3, 12.5, 0.1, KW / 4),
    "unit in a label": lambda: columns("time,Read Type,Read Value", "Active Import (kW)", KW),
    "date of revision": lambda: lines(
        "revised,date,time,kW", (f"{t + 96 * QUARTER:%Y-%m-%d},{t:%Y-%m-%d,%H:%M},{v}" for t, v in KW.items())
    ),
    "gzip": lambda: gzip.compress(CLEAN.encode()),
    "zip with notes": lambda: zipped(**{"meter.csv": CLEAN, "readme.txt": "Your data.", "__MACOSX/._meter.csv": "x"}),
    "excel": lambda: as_bytes(FRAME, "to_excel", index=False, startrow=2, startcol=1),
    "parquet": lambda: as_bytes(FRAME.set_index("time"), "to_parquet"),
    "zipped feather": lambda: zipped(meter=as_bytes(FRAME, "to_feather")),
    "a day a row": lambda: (KW / 4).groupby([KW.index.date, KW.index.strftime("%H:%M kWh")]).sum().unstack().to_csv(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, form):
    found, warnings = own_rows(tmp_path, SAVED[form]())
    assert_same(found["load_kw"], KW)
    assert not warnings


@pytest.mark.parametrize(
    ("content", "key", "value", "expected"),
    [
        (table(KW / 4, "time,usage"), "unit", "kwh", KW),
        (table(KW, "time,usage"), "unit", "kW", KW),
        (table(KW, ""), "unit", "kW", KW),
        (lines("Contracted power,5.75 kW", "", table(KW / 4, "time,usage")), "unit", "kWh", KW),
        (table(KW[:192], stamp="%d/%m/%Y %H:%M"), "date_order", "dmy", KW[:192]),
        (columns("time,shop kW,flat kW", KW * 2, KW), "column", "Flat kW", KW),
        (columns("time,shop kW,flat kW", KW * 0.75, KW / 4), "column", ["shop", "flat"], KW),
        (columns("time,8145435 kW,8145501 kW", KW * 2, KW), "column", 8145501, KW),
        (
            lines("time,load_kw", (f'{t},"{v:.3f}"'.replace(".", ",") for t, v in KW.items())),
            "decimal_mark",
            "comma",
            KW,
        ),
        (lines("nmi,time,kW", (f"770012{m},{t},{v * m}" for t, v in KW.items() for m in (2, 1))), "meter", 121, KW),
    ],
    ids=lambda given: given if isinstance(given, str) and len(given) < 20 else "",
)
def test_what_is_truly_ambiguous_names_the_key_that_settles_it(tmp_path, content, key, value, expected):
    with pytest.raises(UserError, match=rf'meter\.csv.*`{key}[`:].*on load "meter"'):
        own_rows(tmp_path, content)
    assert_same(own_rows(tmp_path, content, **{key: value})[0]["load_kw"], expected)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (table(KW.shift(freq=QUARTER)), "end of its interval.*`stamp: start`"),
        (table(KW.shift(freq=QUARTER / 2), stamp="%Y-%m-%d %H:%M:%S"), "middle of its interval"),
        (lines("All values in kW", table(KW, "time,value")), "kW, was taken from the lines above"),
        (lines("Unit,Wh", "", table(KW * 250, "time,value")), "Wh, was taken from the lines above"),
        (lines("Times mark the end of each interval", table(KW.shift(freq=QUARTER))), "say that stamps end"),
        (CLEAN + "\nyesterday,7.5\n\n", "without a time, such as totals, were passed over: 1"),
        (columns("time,peak kW,off-peak kW", KW.where(KW > 3), KW.mask(KW > 3)), '"peak kw": .* added to the load'),
        (lines(CLEAN, CLEAN.splitlines()[5:8]), "repeat others were dropped: 3"),
        (
            table(pd.concat([KW[:1].shift(freq=-QUARTER) * 0, KW / 4]).cumsum().shift(freq=QUARTER) + 500, "time,kWh"),
            "register",
        ),
    ],
    ids=[
        "end",
        "middle",
        "unit above",
        "Wh above",
        "end above",
        "stray row",
        "peak and off-peak",
        "repeats",
        "register",
    ],
)
def test_a_guess_is_told(tmp_path, content, warning):
    found, warnings = own_rows(tmp_path, content)
    assert_same(found["load_kw"], KW)
    assert re.search(warning, warnings)


@pytest.mark.parametrize("heading", ["EndDateTime", "TimestampEnd", "ReadingEnd", "ValidTo", "Endzeit", "Eindtijd"])
def test_a_heading_in_one_word_can_name_the_end(tmp_path, heading):
    kw = KW[5:-7]  # so that nothing else shows it
    assert_same(own_rows(tmp_path, table(kw.shift(freq=QUARTER), f"{heading},kW"))[0]["load_kw"], kw)


def test_points_that_could_part_thousands_are_told(tmp_path):
    content = lines("Zeit;Leistung [W]", (f"{t:%d.%m.%Y %H:%M};{v:.3f}" for t, v in KW.items()))
    assert re.search("`decimal_mark: comma`.*only 2.9 W", own_rows(tmp_path, content)[1], re.DOTALL)
    found, warnings = own_rows(tmp_path, content, decimal_mark="comma")
    assert_same(found["load_kw"], KW)
    assert not warnings


def test_a_stray_western_byte_leaves_the_other_accents_whole():
    assert decode("Zoë,Málaga\n".encode() + "Müller,€\n".encode("cp1252") * 9) == "Zoë,Málaga\n" + "Müller,€\n" * 9


def test_keys_overrule_the_file(tmp_path):
    found, warnings = own_rows(tmp_path, CLEAN, unit="kWh", stamp="end")
    assert_same(found["load_kw"], 4 * KW.shift(freq=-QUARTER))
    assert "in kW, but they were read as kWh" in warnings


def test_hourly_values_need_no_unit(tmp_path):
    found, warnings = own_rows(tmp_path, table(KW[::4], "time,value"))
    assert_same(found["load_kw"], KW[::4])
    assert "names no unit" in warnings


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("hourly_days", [3, 13])
def test_a_meter_that_changes_its_step_keeps_its_power(tmp_path, stamp, hourly_days):
    hours, quarters = FORTNIGHT[: hourly_days * 96 : 4], FORTNIGHT[hourly_days * 96 :]
    if stamp == "end":
        hours, quarters = hours + 4 * QUARTER, quarters + QUARTER
    kwh = pd.concat([pd.Series(2.0, hours), pd.Series(0.5, quarters)])
    found, warnings = own_rows(tmp_path, table(kwh, f"{stamp},kWh"))
    assert_same(found["load_kw"], pd.Series(2.0, FORTNIGHT))
    assert "15, 60 minutes" in warnings


@pytest.mark.parametrize(
    "content",
    [
        table(KW - 2),
        columns("time,Import (kWh),Export (kWh)", (KW - 2).clip(lower=0) / 4, (2 - KW).clip(lower=0) / 4),
        columns("time,Consumption kW,Generation kW,Net kW", (KW - 2).clip(lower=0), (KW - 2).clip(upper=0), KW - 2),
        lines(
            "Usage Type,From,kW",
            (f"Consumption,{t},{max(v - 2, 0):.2f}\nFeed In,{t},{max(2 - v, 0):.2f}" for t, v in KW.items()),
        ),
        lines("time,direction,kW", (f"{t},{'Export' if v < 2 else 'Import'},{abs(v - 2):.2f}" for t, v in KW.items())),
    ],
    ids=["negative", "two columns", "net column", "labelled rows", "one flow to a row"],
)
def test_exports_are_kept_apart_with_a_warning(tmp_path, content):
    found, warnings = own_rows(tmp_path, content)
    assert_same(found["load_kw"], (KW - 2).clip(lower=0))
    assert_same(found["export_kw"].fillna(0), (2 - KW).clip(lower=0))
    assert "exported 45.5 kWh" in warnings  # 14 days of 1, 0.96, ... 0.04 kW for a quarter of an hour each
    assert "net load, not its gross load" in warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("02:30,1.4", "02:30,1.4.o", 1), r"line 12: `load_kw` is \"1.4.o\""),
        (CLEAN.replace("2023-01-09 02:30", "2023-01-39 02:30"), r"line 12: `time`"),
        (CLEAN + "2023-01-09 02:30,7\n", "more than one row for 2023-01-09 02:30"),
        (CLEAN + "2023-01-09 02:37,7\n", "no regular step"),
        (CLEAN.replace("02:30,1.4", "02:30,1e12", 1), "at 2023-01-09 02:30, which cannot be real"),
        (table(-KW), "no value above zero"),
        (table(KW, "time,gas (therms)"), "no column that looks like electricity"),
        (zipped(a=CLEAN, b=table(KW * 2, "Time,Power (kW),Note")), "several tables"),
        ("<html><body>Please log in</body></html>", "not a load file"),
        ("time,load_kw\n", "no rows of data"),
        ("", "is empty"),
    ],
    ids=lambda given: given[:20] if len(given) < 70 else "",
)
def test_a_mistake_is_told_by_place(tmp_path, content, message):
    with pytest.raises(UserError, match=rf"meter\.csv.*{message}"):
        own_rows(tmp_path, content)


@pytest.mark.parametrize("code", ["-9999", "99999", "-999.9", "NA", ""])
def test_a_missing_value_is_a_gap_and_no_reading(tmp_path, code):
    found, _ = own_rows(tmp_path, CLEAN.replace("02:30,1.4", f"02:30,{code}", 1))
    assert found.index[found["load_kw"].isna()].tolist() == [pd.Timestamp("2023-01-09 02:30")]
    assert list(found) == ["load_kw"]


def test_consumption_beside_imports_and_exports_is_gross(tmp_path):
    found, warnings = own_rows(
        tmp_path, columns("time,Consumed kW,Imported kW,Exported kW", KW, 1, 2), column="consumed"
    )
    assert_same(found["load_kw"], KW)
    assert list(found) == ["load_kw"]
    assert '"imported kw": 336.0 kWh, left out; "exported kw": 672.0 kWh, left out' in warnings


def test_999_kw_is_a_reading_where_the_load_is_that_large(tmp_path):
    assert own_rows(tmp_path, table((KW * 300).mask(KW == 2, 999)))[0]["load_kw"].notna().all()


def test_exports_keep_their_own_unit_in_a_table_without_times(tmp_path):
    day = ["0,0.5" if 40 <= quarter < 56 else "3,0" for quarter in range(96)]
    found, _ = own_rows(tmp_path, lines("load_kw,export_kwh", day * 365))
    assert found.max().to_dict() == {"load_kw": 3, "export_kw": 2}


def test_exports_in_different_units_are_not_added_up(tmp_path):
    content = columns("time,Load kW,East kW,West W", KW, 1, 500)
    with pytest.raises(UserError, match=r"in different units.*`export_column`"):
        own_rows(tmp_path, content, export_column=["east", "west"])
