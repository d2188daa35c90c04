"""Files that are too large, hostile or damaged."""

import gzip
import io
import struct
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunsize import UserError
from sunsize.file_size import MOST_BYTES, MOST_ROWS
from sunsize.inputs import unpack
from sunsize.inputs.source import open_source
from tests.inputs.damage import damaged
from tests.inputs.load_files import as_bytes, for_run, green_button, inspected, samples, saved, zipped

SAMPLES = samples()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with saved(tmp_path, "").open("wb") as file:
        file.truncate(MOST_BYTES + 1)  # sparse
    with pytest.raises(UserError, match="the limit is 1,000,000,000 bytes"):
        open_source(tmp_path / "meter.csv")


def zip_that_claims(size):
    content = bytearray(zipped(meter="time,load_kw"))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, size)
    return bytes(content)


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: zip_that_claims(MOST_BYTES + 1), "bytes unpacked"),
        (lambda: zipped(**dict.fromkeys(map(str, range(1001)), "x")), "files in an archive"),
        (lambda: zipped(a=zipped(b=zipped(c=zipped(d="x")))), "archives inside one another"),
        (lambda: b"time,load_kw\n" + b"2023-01-01,1\n" * 300 + b"\n" * MOST_ROWS, "rows"),
        (lambda: "time" + ",a" * 6000 + "\n" + ("2023-01-01" + ",1" * 6000 + "\n") * 3, "columns"),
        (lambda: as_bytes(pd.DataFrame({"x": False}, range(MOST_ROWS + 1)), "to_parquet"), "rows"),
        (lambda: green_button().replace("</feed>", "<a>" * 1000), "levels of XML"),
    ],
)
def test_what_is_past_a_limit_is_refused(tmp_path, make, limit):
    with pytest.raises(UserError, match=f"too large: the limit is .* {limit}"):
        inspected(tmp_path, make())


def test_unpacking_stops_at_the_limit_whatever_size_an_archive_claims(tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, "MOST_BYTES", 1_000_000)
    with pytest.raises(UserError, match="bytes unpacked"):
        inspected(tmp_path, gzip.compress(bytes(2_000_000)) + gzip.compress(b"x"))


def test_two_rows_centuries_apart_do_not_fill_the_memory(tmp_path):
    with pytest.raises(UserError, match="Check those two dates"):
        inspected(tmp_path, "time,load_kw\n1901-01-01 00:00:00,1\n1901-01-01 00:00:01,1\n2149-01-01 00:00:00,1\n")


@pytest.mark.parametrize("entity", ['"500"', 'SYSTEM "{secret}"'])
def test_xml_entities_are_not_expanded(tmp_path, entity):
    declared = f"<!DOCTYPE feed [<!ENTITY wh {entity.format(secret=saved(tmp_path, '500', 'secret').as_uri())}>]><feed"
    content = green_button(({}, [(1673870400, 3600, "&wh;")])).replace("<feed", declared)
    with pytest.raises(UserError, match="entities, which are not expanded"):
        inspected(tmp_path, content)


def test_xml_entities_in_a_workbook_are_not_expanded(tmp_path):
    parts = dict(unzipped(SAMPLES["table.xlsx"]))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"<worksheet", b'<!DOCTYPE w [<!ENTITY kw "1">]><worksheet', 1)
    with pytest.raises(UserError, match="not a sound Excel workbook"):
        inspected(tmp_path, zipped(**parts))


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return [(name, archive.read(name)) for name in archive.namelist()]


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=15)
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_a_clear_error(tmp_path, name, data):
    content = data.draw(damaged(SAMPLES[name]))
    try:
        facts = inspected(tmp_path, content, **({"meter": "A1"} if name == "meters.csv" else {}))
        assert facts["kind"] != "load" or 0 <= facts["peak_kw"] <= 1e8
        if name == "column.csv":
            assert for_run(tmp_path, content).kw.notna().all()
    except UserError as error:
        assert "meter.csv" in str(error)
