"""Each file in config/examples runs as it stands, or says which public files it needs and where they are."""

import re
from dataclasses import replace

import pytest

import sunsize
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job_graph import JobGraph
from sunsize.public_files import is_for_examples
from tests.helpers import ROOT, query, reference_files

EXAMPLES = pytest.mark.parametrize("example", sorted((ROOT / "config/examples").glob("*.yaml")), ids=lambda p: p.name)


def needed_files(example):
    return set(re.findall(r"^[^#\n]*?\bdata/([^\s,}\]\"]+)", example.read_text(encoding="utf-8"), re.MULTILINE))


def loaded(example, folder, monkeypatch):
    (folder / "data").mkdir()
    for name in needed_files(example):
        for path in reference_files(f"**/{name}"):
            (folder / "data" / path.name).symlink_to(path)
    monkeypatch.chdir(folder)
    return sunsize.load_config(example)


@EXAMPLES
def test_an_example_is_valid_and_says_where_its_files_come_from(example, tmp_path, monkeypatch):
    heading = example.read_text(encoding="utf-8").partition("\n\n")[0]
    assert not needed_files(example) or "`sunsize fetch`" in heading
    assert all(is_for_examples(f"data/{name}") for name in needed_files(example))
    assert loaded(example, tmp_path, monkeypatch).cases


@pytest.mark.slow
@EXAMPLES
def test_the_first_case_of_each_scenario_in_an_example_has_an_answer(example, tmp_path, monkeypatch):
    config = loaded(example, tmp_path, monkeypatch)
    first_cases = {}
    for case in config.cases:
        first_cases.setdefault(case.scenario, case)
    graph = JobGraph(replace(config, cases=list(first_cases.values())), ROOT / "workflow")
    run_jobs(graph, graph.report)
    assert list(query(tmp_path, "FROM cases")["status"]) == ["ok"] * len(first_cases)
