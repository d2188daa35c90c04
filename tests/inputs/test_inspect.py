import json

import pytest

from sunsize import UserError
from sunsize.inputs.inspect import inspect_file
from tests.helpers import GREENSBORO_FILE, cli
from tests.inputs.load_files import FORTNIGHT, inspected, saved, shape_kw, table

KW = shape_kw(FORTNIGHT)


def test_the_command_names_the_option_that_it_needs_and_then_prints_json(tmp_path):
    saved(tmp_path, table(KW / 4, "time,usage"), "-33.9_meter.txt")
    assert "--unit" in cli(tmp_path, "inspect", "-33.9_meter.txt", succeeds=False)
    facts = json.loads(cli(tmp_path, "inspect", "-33.9_meter.txt", "--unit", "kWh", "--json"))
    expected = {
        "kind": "load",
        "format": "table",
        "step_minutes": 15,
        "start": "2023-01-09T00:00:00",
        "total_kwh": 974.4,  # 2.9 kW for 14 days
        "peak_kw": 4.8,
        "peak_time": "2023-01-09T23:45:00",
        "warnings": [
            "The file covers only part of a year (14.0 days). A run needs a whole one: set `fill_from` to another "
            "load, whose shape completes it."
        ],
    }
    assert {name: facts[name] for name in expected} == expected


def test_a_long_gap_is_a_warning_and_is_left_out_of_the_total(tmp_path):
    facts = inspected(tmp_path, table(KW.drop(FORTNIGHT[96:384])))
    assert facts["total_kwh"] == pytest.approx(2.9 * 24 * 11)
    assert "stops a run, unless `max_gap_hours` is 72" in facts["warnings"][1]


def test_the_kind_is_told_from_the_content(tmp_path):
    every_hour = [[0] * 24] * 12
    tariff = {"energyratestructure": [[{"rate": 0.1}]], "energyweekdayschedule": every_hour}
    logger = KW.to_frame("load_kw").assign(ghi=0, temperature=5).to_csv()
    contents = [GREENSBORO_FILE.read_bytes(), json.dumps(tariff | {"energyweekendschedule": every_hour}), logger]
    assert [inspected(tmp_path, content)["kind"] for content in contents] == ["weather", "tariff", "load"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"unit": "kVA"}, "unit is .kVA."), ({"timezone": "Denver"}, "not a time zone"), ({"label": "x"}, "--label")],
)
def test_a_wrong_option_is_explained(tmp_path, options, message):
    with pytest.raises(UserError, match=message):
        inspected(tmp_path, table(KW), **options)


def test_a_missing_file_or_a_folder_is_explained(tmp_path):
    for path in (tmp_path / "nothing.csv", tmp_path):
        with pytest.raises(UserError, match="cannot be read"):
            inspect_file(path, {})
