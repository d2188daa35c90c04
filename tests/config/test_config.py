import copy

import jsonschema
import pytest
import yaml

import sunsize
from sunsize.pipeline.loading import parse_config
from sunsize.reference import config_schema, generated_files
from tests.helpers import GREENSBORO, ROOT, write_config

CONFIG = {
    "sites": {"here": GREENSBORO},
    "loads": {"house": {"source": "home_model"}},
    "scenarios": {
        "village": {
            "study": "offgrid",
            "site": "here",
            "load": "house",
            "pv": {"unit_kw": 3, "unit_cost": 8000},
            "battery": {"unit_kwh": 13.5, "unit_cost": 8100},
        }
    },
}


def changed(dotted_key, value):
    config = group = copy.deepcopy(CONFIG)
    *outer, last = dotted_key.split(".")
    for name in outer:
        group = group[name]
    group[last] = value
    return config


@pytest.mark.parametrize(
    ("key", "value", "told"),
    [
        ("scenarios.village.battery.round_trip_efficiency", 90, "did you mean 0.9?"),
        ("scenarios.village.lpsp", "0.1%", "did you mean 0.001?"),
        ("scenarios.village.battery.unit_kwh", "13.5 kWh", "the key's name gives the unit"),
        ("scenarios.village.battery.unit_cots", 1, "Did you mean `unit_cost`?"),
        ("scenarios.village.site", "hear", "Did you mean `here`?"),
        ("scenarios.village.load", "flat", "not declared under `loads`"),
        ("scenarios.village.load", ["house", "hose"], "Did you mean `house`?"),
        ("scenarios.village.study", "ofgrid", "Did you mean `offgrid`?"),
        ("scenarios.village.weather_model", "spell", "Did you mean `spells`?"),
        ("scenarios.village.homes", 2.5, "a whole number"),
        ("scenarios.village.homes", True, "not a true or false setting"),
        ("scenarios.village.homes", None, "is empty"),
        ("scenarios.village.pv.derate", 0.7, "no effect on the `pvwatts` model"),
        ("scenarios.village.pv.unit_cost", float("nan"), "finite"),
        ("scenarios.village.battery.kw", 5, "Give the power limit as `unit_kw`"),
        ("scenarios.village.sweep", {"homes": 3}, "must be a list"),
        ("scenarios.village.sweep", {"seed": list(range(400)), "homes": list(range(1, 401))}, "160,000 cases"),
        ("sites.here.timezone", "America/New York", "Did you mean `America/New_York`?"),
        ("sites.here.weather.source", "sampel", "Did you mean `sample`?"),
        ("loads.house", {"source": "file", "path": "nowhere.csv"}, "no such file"),
        ("scenario", {}, "Did you mean `scenarios`?"),
    ],
)
def test_a_mistake_is_told_once_with_its_file_key_and_fix(tmp_path, key, value, told):
    path = write_config(tmp_path, changed(key, value))
    with pytest.raises(sunsize.UserError) as error:
        sunsize.load_config(path)
    (message,) = str(error.value).splitlines()
    assert message.startswith(f"{path}: {key}")
    assert told in message


def test_a_sweep_is_the_product_of_its_lists():
    config = parse_config(changed("scenarios.village.sweep", {"homes": [2, 5], "finance.years": [10, 20, 30]}))
    values = {(case.parameters["homes"], case.parameters["finance"]["years"]) for case in config.cases}
    assert values == {(homes, years) for homes in (2, 5) for years in (10, 20, 30)}


def test_a_wrong_value_in_a_sweep_names_its_case():
    with pytest.raises(sunsize.UserError, match=r"village\.homes is 0.*case with homes = 0"):
        parse_config(changed("scenarios.village.sweep", {"homes": [2, 0]}))


def test_case_ids_survive_reordering_and_spelling_out_a_default():
    first = changed("scenarios.village.sweep", {"homes": [2, 5], "lpsp": [0.001, 0.01]})
    second = changed("scenarios.village.sweep", {"lpsp": [0.01, 0.001], "homes": [5, 2.0]})
    second["scenarios"]["village"] = dict(reversed(second["scenarios"]["village"].items())) | {"seed": 0}
    ids = [{case.case_id: case.parameters for case in parse_config(config).cases} for config in (first, second)]
    assert ids[0] == ids[1]
    assert len(ids[0]) == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_config_saved_on_windows_reads_like_a_clean_one(tmp_path, encoding):
    text = yaml.safe_dump(CONFIG).replace("village", "Montréal").replace("\n", "\r\n")
    (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
    assert [case.scenario for case in sunsize.load_config(tmp_path / "config.yaml").cases] == ["Montréal"]


@pytest.mark.parametrize(
    ("text", "told"),
    [("sites:\n  a: 1\n  a: 2\n", "line 3: `a` is given twice"), ("sites:\n\ta: 1\n", "line 2.*spaces, not tabs")],
)
def test_broken_yaml_is_told_by_line(tmp_path, text, told):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(sunsize.UserError, match=told):
        sunsize.load_config(tmp_path / "config.yaml")


@pytest.mark.parametrize("name", generated_files())
def test_generated_files_are_up_to_date(name):
    assert (ROOT / name).read_text(encoding="utf-8") == generated_files()[name], "run `make reference`"


def test_the_schema_accepts_the_example_and_refuses_an_unknown_key():
    jsonschema.validate(yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8")), config_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(changed("scenarios.village.colour", "red"), config_schema())


def test_an_accent_spelled_either_way_names_the_same_site():
    config = changed("scenarios.village.site", "Zu\u0308rich") | {"sites": {"Z\u00fcrich": GREENSBORO}}
    assert parse_config(config).cases[0].parameters["site"] == "Z\u00fcrich"
