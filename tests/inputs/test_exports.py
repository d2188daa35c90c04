"""Small files with invented values, each laid out as some utility's, monitor's or service's export is."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from sunsize.inspect_command import inspect

FOLDER = Path(__file__).with_name("exports")
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def facts_of(name, options=""):
    done = CliRunner().invoke(inspect, [str(FOLDER / name), "--json", *shlex.split(options)], catch_exceptions=False)
    return json.loads(done.output)


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_an_export_gives_its_own_figures(case):
    facts = facts_of(case["file"], case["options"])
    expected = {k: pytest.approx(v, rel=5e-4) if isinstance(v, int | float) else v for k, v in case["expected"].items()}
    assert {name: facts.get(name) for name in expected} == expected
