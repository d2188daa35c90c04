from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings

from sunsize.errors import UserError
from sunsize.inputs.charging_records import read_charging_records
from tests.helpers import reference_file
from tests.inputs.damage import damaged

CLEAN = """car,arrival,departure,energy_kwh
7,2023-01-13 08:30,2023-01-13 17:00,12.5
8,2023-01-14 22:00,2023-01-15 06:15,30
"""


def read(folder, content, **keys):
    path = folder / "cars.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_charging_records(path, **keys)


def test_the_workplace_records_match_their_published_totals():
    records = read_charging_records(reference_file("ev/*.csv"))
    table = records.table
    assert (len(table), table["car"].nunique(), round(table["energy_kwh"].sum())) == (3395, 85, 19724)
    assert f"{table['arrival'].min():%F} {table['arrival'].max():%F}" == "2014-11-18 2015-10-04"
    assert "from 25 locations" in records.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "Sessions\n\nUser ID;Start;End;Energy (kWh)\n8;14.01.2023 22:00;15.01.2023 06:15;30\n"
        "7;13.01.2023 08:30;13.01.2023 17:00;12,5\n".encode("utf-16"),
        "Vehicle,Start Date,Start Time,End Date,End Time,kWh\r\n7,1/13/2023,8:30 AM,1/13/2023,5:00 PM,12.5\r\n"
        "8,1/14/2023,10:00 PM,1/15/2023,6:15 AM,30\r\n",
    ],
)
def test_records_as_people_save_them_read_like_clean_ones(tmp_path, content):
    pd.testing.assert_frame_equal(read(tmp_path, content).table, read(tmp_path, CLEAN).table)


def test_unfinished_and_repeated_records_are_left_out_with_a_warning(tmp_path):
    records = read(tmp_path, f"{CLEAN}9,2023-01-16 08:00,,3\n{CLEAN.splitlines()[1]}\n")
    assert records.table["car"].tolist() == ["7", "8"]
    assert [warning[-20:] for warning in records.warnings] == [f"the first on line {line}." for line in (4, 5)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("energy_kwh", "cost", "no column `energy_kwh`"),
        ("departure", "note", "no column `departure`"),
        (",30", ",30000", 'line 3: `energy_kwh` is "30000", but must be between 0 and 1000 kWh'),
        ("12.5", "lots", 'line 2: `energy_kwh` is "lots"'),
        ("2023-01-15", "2023-01-14", "line 3: `departure` .* later than the arrival"),
        ("2023-01-13 08:30", "soon", "line 2: `arrival`"),
        (
            CLEAN.partition("\n")[2],
            "1,03/04/2023 08:00,03/04/2023 09:00,5\n",
            "`date_order: dmy` or `mdy` under `fleet`",
        ),
    ],
)
def test_a_wrong_record_is_named(tmp_path, old, new, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, CLEAN.replace(old, new))


def test_an_unknown_location_lists_the_known_ones():
    with pytest.raises(UserError, match="493904"):
        read_charging_records(reference_file("ev/*.csv"), location="493905")


@settings(max_examples=40, deadline=None)
@given(content=damaged(CLEAN.encode()))
def test_a_damaged_file_is_read_or_refused_in_words(tmp_path_factory, content):
    with suppress(UserError):
        table = read(tmp_path_factory.getbasetemp(), content).table
        assert table.notna().all(axis=None)
        assert (table["arrival"] <= table["departure"]).all()
