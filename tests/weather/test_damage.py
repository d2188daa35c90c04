import json
from contextlib import suppress
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunsize import UserError
from sunsize.inputs.weather.inspect import inspect_weather
from sunsize.results.input_tables import WEATHER
from tests.helpers import GREENSBORO_FILE
from tests.inputs.damage import damaged
from tests.weather import files
from tests.weather.files import PLACE, greensboro, read


def tmy2(table):
    return "\n".join(GREENSBORO_FILE.with_name("12839.tm2").read_text().split("\n")[: len(table) + 1])


def daily(table):
    return table[["ghi"]].resample("D").mean().add_suffix("_w_m2").round().to_csv()


@cache
def good(write, hours):
    return write(greensboro()[:hours]).encode()


@pytest.mark.parametrize("write", [*files.WRITERS, files.pvgis_series, files.plain, tmy2])
@settings(max_examples=30)
@given(data=st.data())
def test_a_damaged_file_is_described_or_refused(tmp_path, write, data):
    (tmp_path / "damaged").write_bytes(data.draw(damaged(good(write, 48))))
    with suppress(UserError):
        facts = inspect_weather([tmp_path / "damaged"], PLACE)
        json.dumps(facts, allow_nan=False)
        assert facts["start"] < facts["end"]


@pytest.mark.slow
@pytest.mark.parametrize("write", [files.plain, daily])
@settings(max_examples=20)
@given(data=st.data())
def test_a_damaged_year_gives_possible_weather_or_is_refused(tmp_path, write, data):
    with suppress(UserError):
        table = read(tmp_path, data.draw(damaged(good(write, 8760))), **PLACE).table
        assert len(table) >= 8760
        for column in WEATHER.columns[2:]:
            assert table[column.name].between(column.least, column.most).all()
