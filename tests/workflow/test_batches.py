"""How a grid is divided among jobs, and what a long job says meanwhile."""

import itertools
import logging

import pytest

from sunsize.pipeline import progress
from sunsize.pipeline.batches import batches_of
from sunsize.pipeline.loading import parse_config
from tests.helpers import GREENSBORO
from tests.workflow.small_project import VILLAGE


def cases_of(count, **keys):
    scenario = VILLAGE | keys | {"sweep": {"seed": list(range(count))}}
    inputs = {"sites": {"here": GREENSBORO}, "loads": {"meter": {"source": "home_model"}}}
    return parse_config(inputs | {"scenarios": {"grid": scenario}}).cases


@pytest.mark.parametrize(("count", "trials"), [(1, 3), (7, 10_000), (500, 100), (4001, 1)])
def test_every_case_is_in_one_batch_and_batches_are_of_one_size(count, trials):
    cases = cases_of(count, trials=trials)
    batches = batches_of(cases)
    assert list(itertools.chain(*batches)) == cases
    assert max(map(len, batches)) - min(map(len, batches)) <= 1


def test_quick_cases_share_a_job_unless_each_keeps_a_time_series():
    assert len(batches_of(cases_of(300))) == 1
    assert len(batches_of(cases_of(300, time_series=True))) == 3


def test_a_long_job_says_how_far_it_is(monkeypatch, caplog):
    monkeypatch.setattr(progress.time, "monotonic", itertools.chain([0], itertools.count(0, 20)).__next__)
    with caplog.at_level(logging.INFO):
        assert list(progress.with_progress("abcde", "grid-1")) == list("abcde")
    assert caplog.messages == [
        "grid-1: 2 of 5 cases done, and about 1.0 min to go.",
        "grid-1: 4 of 5 cases done, and about 0.3 min to go.",
    ]
