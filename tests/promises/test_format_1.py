"""What a release offered keeps working. Never remake or edit format_1/: add a folder for a new format instead."""

import json
import lzma
from pathlib import Path

import pytest
import yaml

import sunsize
from sunsize.pipeline.loading import parse_config
from tests.helpers import cli, query, run_in_folder

STORED = Path(__file__).with_name("format_1")
COLUMNS = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format_1")
    (folder / "results").mkdir()
    (folder / "results/results.duckdb").write_bytes(lzma.decompress((STORED / "results.duckdb.xz").read_bytes()))
    return folder


def stored_config():
    return yaml.safe_load((STORED / "config.yaml").read_text(encoding="utf-8"))


def test_the_stored_database_opens_whole(old):
    assert cli(old, "sql", "--csv", "SELECT format_version FROM run").split() == ["format_version", "1"]
    rows = {table: len(query(old, f"FROM {table}")) for table in query(old, "SHOW TABLES")["name"]}
    assert rows == json.loads((STORED / "row_counts.json").read_text())


def test_the_stored_config_runs_and_gives_the_same_cases_tables_and_columns(old, tmp_path):
    new = run_in_folder(tmp_path, stored_config())
    for sql in ("SELECT scenario, case_id, study, status FROM cases", COLUMNS):
        before, now = (set(query(folder, sql).itertuples(index=False)) for folder in (old, new))
        assert before - now == set()


def test_every_key_of_every_stored_case_is_still_accepted(old):
    cases = query(old, "FROM cases")
    for case in cases.itertuples():
        config = parse_config(stored_config() | {"scenarios": {case.scenario: json.loads(case.parameters)}})
        assert config.cases[0].case_id == case.case_id


def test_the_python_names_are_still_offered():
    assert {"load_config", "run_case", "open_results", "UserError"} <= set(sunsize.__all__)
