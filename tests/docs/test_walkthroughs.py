"""Each walk-through's commands and changes, as they are printed, on real files."""

import re
import shlex

import pytest
from click.testing import CliRunner

import sunsize
from sunsize.cli import commands
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job_graph import JobGraph
from tests.helpers import ROOT, query, reference_file

PAGE = (ROOT / "docs/walkthroughs.md").read_text(encoding="utf-8")
SECTIONS = {re.search(r"--template (\w+)", section)[1]: section for section in PAGE.split("\n## ")[1:]}
BRISBANE = "weather/nsrdb/*himawari*"
DOWNLOADS = {
    "household": {"usage.csv": "load/meter/ausgrid/data*", "weather.csv": BRISBANE},
    "business": {
        "intervals.csv": "load/openei_commercial/*/*School*",
        "weather.csv": "weather/tmy3/722970*",
        "rate.json": "tariff/urdb/*B-19*",
    },
    "minigrid": {f"nsrdb-{year}.csv": f"weather/nsrdb/multiyear*/*{year}.csv" for year in (2014, 2015)},
    "portfolio": {"meters.feather": "load/meter/sgsc/*.feather", "weather.csv": BRISBANE},
}


def with_changes(config, diff):
    """Each line that is taken out gives its place to the next that is put in, and the last to all that are left."""
    for removed, added in re.findall(r"((?:^-.*\n)+)((?:^\+.*\n)+)", diff, re.MULTILINE):
        old, new = ([line[1:] for line in lines.splitlines()] for lines in (removed, added))
        for line, replacement in zip(old, [*new[: len(old) - 1], "\n".join(new[len(old) - 1 :])], strict=True):
            config, count = re.subn(rf"^{re.escape(line)}( +#.*)?$", replacement, config, flags=re.MULTILINE)
            assert count == 1, line
    return config


@pytest.mark.slow
@pytest.mark.parametrize("template", DOWNLOADS)
def test_a_walk_through_leads_to_an_answer(template, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, section = tmp_path, SECTIONS[template]
    for language, block in re.findall(r"^```(sh|diff)\n(.*?)^```", section, re.MULTILINE | re.DOTALL):
        config = folder / "config/config.yaml"
        if language == "diff":
            config.write_text(with_changes(config.read_text(encoding="utf-8"), block), encoding="utf-8")
            continue
        for program, *words in map(shlex.split, block.replace(" && ", "\n").splitlines()):
            if program == "cd":
                monkeypatch.chdir(folder := folder / words[0])
            elif program == "cp":
                (folder / words[1]).symlink_to(reference_file(DOWNLOADS[template][words[0].rpartition("/")[2]]))
            elif words == ["run"]:
                graph = JobGraph(sunsize.load_config(), ROOT / "workflow")
                run_jobs(graph, graph.report)
            else:
                printed = CliRunner().invoke(commands, words, catch_exceptions=False)
                assert printed.exit_code == 0, printed.output
                assert "(no rows)" not in printed.output, words
    best = query(folder, "FROM designs WHERE best")
    assert (best["capital_cost"] > 0).all()
    assert not (best["npv"] <= 0).any()
    serious = query(folder, "FROM warnings WHERE severity = 'serious'")
    assert (serious["subject"] + serious["message"]).str.contains("(?i)tariff").all()  # the school's record is old
