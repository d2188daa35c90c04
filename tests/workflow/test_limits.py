"""What is refused at once, and what is said before a long run."""

import pytest

import sunsize
from sunsize.pipeline.estimate import estimate
from sunsize.pipeline.job import Job

LISTS = [f"l{n}: &l{n} [{', '.join([f'*l{n - 1}' if n else 'x'] * 10)}]" for n in range(10)]
MERGES = ["m0: &m0 {a: 1}", *(f"m{n}: &m{n} {{<<: [{', '.join([f'*m{n - 1}'] * 10)}]}}" for n in range(1, 10))]


@pytest.mark.parametrize("lines", [LISTS, MERGES, ["sites: &own {a: *own}"]], ids=["lists", "merges", "a circle"])
def test_a_config_whose_aliases_nest_is_refused_with_the_limit(lines, tmp_path):
    (tmp_path / "config.yaml").write_text("\n".join(lines))
    with pytest.raises(sunsize.UserError, match="the limit is 5,000,000 characters"):
        sunsize.load_config(tmp_path / "config.yaml")


def batches(count, seconds, megabytes):
    return [Job("", "", {"cases": [{}] * 10}, resources={"seconds": seconds, "megabytes": megabytes})] * count


def test_only_a_long_or_large_run_gets_an_estimate():
    assert estimate(batches(2, 10, 900), 2, 8000) == estimate([], 2, 8000) == ""
    assert "80 cases are due. A rough estimate: 4 hours on 2 cores, and up to 0.9 GB a job." in estimate(
        batches(8, 3600, 900), 2, 8000
    )
    assert "2 days on 64 cores" in estimate(batches(1, 2 * 86_400, 900), 64, 8000)
    assert "8 hours of processor time, 60 minutes for the longest" in estimate(batches(8, 3600, 900), None, None)
    assert "Use fewer --cores" in estimate(batches(2, 10, 5000), 2, 8000)
