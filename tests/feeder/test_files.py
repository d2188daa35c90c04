"""Tables of segments and spectra."""

import cmath
import contextlib
import math
from dataclasses import astuple
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

from sunsize.errors import UserError
from sunsize.studies.feeder.segments import read_segments
from sunsize.studies.feeder.spectrum_file import read_spectrum
from tests.feeder.streets import HEADINGS, model, street, summary, tables, warnings_of, written
from tests.helpers import reference_file
from tests.inputs.damage import damaged

SEGMENTS = f"{HEADINGS},ampacity_a\nPoste,Église,1250,0.32,0.08,210\nÉglise,7,40.5,0.125,0.07,360\n"
SPECTRUM = "order,magnitude,angle_deg\n1,100,0\n3,20,180\n5,7.5,-30\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SEGMENTS, "utf-8-sig"),
        (SEGMENTS.replace("Église,1", "E\u0301glise\u200b,1").replace("Poste", "Poste\0"), "utf-8"),
        (SEGMENTS.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "cp1252"),
        ("Cables of our street\n\n" + SEGMENTS.replace(",", "\t") + "\nSource: the utility's map\n", "utf-16"),
        (
            "To,From,Length (km),R (Ω/km),X [ohm/km],Rating (A)\n"
            "Église,Poste,1.25,.32,.08,210\n7.0, ÉGLISE ,.0405,.125,.07,360",
            "utf-8",
        ),
        (SEGMENTS.replace(f"{HEADINGS},ampacity_a", "from,to,length,r,x,ampacity\n,,m,ohm/km,ohm/km,A"), "utf-8"),
    ],
)
def test_segments_read_alike_however_they_were_saved(tmp_path, text, encoding):
    segments, warnings = read_segments(Path(written(tmp_path / "câbles de la rue.csv", text, encoding=encoding)))
    assert [astuple(segment)[1:-1] for segment in segments] == [
        ("Poste", "Église", 1250, 0.32, 0.08, 1.28, 0.32, 210),
        ("Église", "7", 40.5, 0.125, 0.07, 0.5, 0.28, 360),
    ]
    assert not warnings


def test_a_workbook_gives_its_sheet_of_segments(tmp_path):
    table = pd.read_csv(written(tmp_path / "plain.csv", SEGMENTS))
    with pd.ExcelWriter(tmp_path / "réseau BT.xlsx") as book:
        pd.DataFrame({"note": ["surveyed in May"]}).to_excel(book, sheet_name="About")
        table.to_excel(book, sheet_name="Cables", index=False)
    plain, from_book = (summary(network={"path": str(tmp_path / name)}) for name in ("plain.csv", "réseau BT.xlsx"))
    assert from_book["loss_kw"] == plain["loss_kw"]


def test_the_order_of_the_rows_changes_nothing(tmp_path):
    rows = ["t,a,30,0.3,0.08", "a,b,30,0.3,0.08", "a,c,30,0.6,0.08", "c,d,30,0.3,0.08"]
    forwards, backwards = (tables(network=street(tmp_path, *way), pv_share=0.5) for way in (rows, rows[::-1]))
    pd.testing.assert_frame_equal(forwards["feeder_buses"], backwards["feeder_buses"])


def test_a_second_cable_halves_the_impedance_and_is_pointed_out(tmp_path):
    twice = tables(network=street(tmp_path, "t,a,200,0.3,0.08", "t,a,200,0.3,0.08"))
    assert twice["feeder"]["loss_kw"][0] == approx(summary(network=street(tmp_path, "t,a,100,0.3,0.08"))["loss_kw"])
    assert "line 3: segment t to a is given again" in warnings_of(twice)


def test_columns_that_are_absent_or_unused_are_pointed_out(tmp_path):
    found = warnings_of(tables(network=street(tmp_path, "t,a,20,0.3,0.08,4000", headings=f"{HEADINGS},load_w")))
    assert "no use is made of `load_w`" in found and "not checked for overload" in found


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["t,a,9,1,1", "b,c,9,1,1", "c,d,9,1,1"], "line 3: segment b to c is isolated.*So is segment c to d"),
        (["t,a,9,1,1", "b,a,9,1,1"], "buses t, b are each never a `to_bus`.*network.pcc_bus"),
        (["t,a,9,1,1", "a,A,9,1,1"], "line 3: the segment starts and ends at bus a"),
        (["t,a,-9,1,1"], "line 2: `length_m` is -9"),
        (["t,a,9,320,1"], "line 2: `r_ohm_per_km` is 320.*Check its unit"),
        (["t,a,long,1,1", "a,b,9,1,1"], 'line 2: `length_m` is "long"'),
        (["t,,9,1,1", "a,b,9,1,1"], "line 2: `to_bus` is empty"),
        (["t,a,9,1,1", "a"], "line 3: `to_bus` is empty.*cut off"),
        ([], "has 0 segments"),
    ],
)
def test_a_mistake_in_the_segments_is_named(tmp_path, rows, message):
    with pytest.raises(UserError, match=message):
        tables(network=street(tmp_path, *rows))


def test_a_numbered_heading_keeps_its_unit(tmp_path):
    text = f"{HEADINGS.replace('length_m', 'Length (ft) 1')}\nt,a,100,0.3,0.08\n"
    (segment,), _ = read_segments(Path(written(tmp_path / "street.csv", text)))
    assert segment.length_m == approx(30.48)


def test_a_length_without_a_unit_is_not_guessed(tmp_path):
    with pytest.raises(UserError, match="has no column `length_m`"):
        tables(network=street(tmp_path, "t,a,9,1,1", headings=HEADINGS.replace("length_m", "length")))


@pytest.mark.parametrize(
    "text",
    [
        SPECTRUM,
        SPECTRUM.partition("\n")[2],
        "Harmonic;Current (A);Phase (°)\n1;8,0;-20\n2;0;\n3;1,6;120\n5;0,6;-130\nTHD;21,4;\n",
        "Meter 7\nh,%mag,Angle\nH5,7.5%,-30\nH1,100%,0\nH3,20%,-180\n",
        f"order,magnitude,angle_rad\nFundamental,1,0\n3rd,0.2,{math.pi}\n5th,0.075,{-math.pi / 6}\n",
    ],
)
def test_spectra_read_alike_in_any_unit_and_from_any_instant(tmp_path, text):
    spectrum, warnings = read_spectrum(Path(written(tmp_path / "mesuré à midi.csv", text)), generates=False)
    assert spectrum.by_order == approx({3: -0.2, 5: cmath.rect(0.075, -math.pi / 6)})
    assert not warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("order,magnitude\n3,20\n5,7", "has no magnitude for order 1"),
        ("order,magnitude\n1,100\n3,20\n3,7", "line 4: order 3 is given twice"),
        ("order,magnitude\n1,100\n2.5,20\n3,7", 'line 3: `order` is "2.5", but must be a whole number'),
        ("order,magnitude\n1,100\n3,-20", "line 3: `magnitude` is negative"),
        ("order,magnitude,angle\n1,100,0\n3,20,\n5,1,0", "line 3: `angle` is empty"),
        ("order,current_l1,current_l2\n1,100,100", "could both be `magnitude`"),
        ("order,magnitude,winkel (deg)\n1,100,0", "If it holds the angles, name it `angle_deg`"),
        ("time,load_kw\n2023-01-01 00:00,1", "is not a spectrum"),
    ],
)
def test_a_mistake_in_a_spectrum_is_named(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        read_spectrum(Path(written(tmp_path / "spectrum.csv", text)), generates=False)


def test_doubtful_spectra_are_pointed_out(tmp_path):
    spectrum = written(tmp_path / "spectrum.csv", "order,magnitude", "1,1", "5,4", "53,0.1")
    found = warnings_of(tables(spectra={"tv": spectrum}, appliances={"fan": 1}))
    assert all(part in found for part in ("larger than the fundamental", "above 50", "`spectra.tv` has no effect"))


def test_a_model_can_use_opendss_files_of_spectra(tmp_path):
    leaf = reference_file("feeder/harmonics/Leaf_Spectrum.dss")
    charger = f'redirect "{leaf}"\nedit load.shop spectrum=Leaf_Level2\nset neglectloady=yes'

    assert summary(network=model(tmp_path, charger))["thd_i"] == approx(
        math.hypot(5.5, 2, 1.3, 0.7, 0.5, 1, 0.4, 0.45) / 100, rel=1e-3
    )


@settings(max_examples=60)
@given(segments=damaged(SEGMENTS.encode()), spectrum=damaged(SPECTRUM.encode()))
def test_a_damaged_table_is_read_or_refused_in_words(tmp_path, segments, spectrum):
    path = tmp_path / "damaged.csv"
    with contextlib.suppress(UserError):
        path.write_bytes(segments)
        assert all(segment.length_m > 0 and segment.r_ohm_per_km > 0 for segment in read_segments(path)[0])
    with contextlib.suppress(UserError):
        path.write_bytes(spectrum)
        assert math.isfinite(read_spectrum(path, generates=True)[0].thd)
