"""A job runs again when a library that it computes with is upgraded."""

import pytest

from sunsize.pipeline import code_hash as hashing


def fresh_hash(module):
    try:
        return hashing.code_hash(module)
    finally:
        hashing.code_hash.cache_clear()
        hashing._read.cache_clear()


@pytest.mark.parametrize(
    ("library", "module"),
    [("pvlib", "sunsize.pipeline.pv_profiles"), ("windpowerlib", "sunsize.studies.minigrid.run")],
)
def test_an_upgrade_changes_the_hash_of_the_code_that_uses_the_library(monkeypatch, library, module):
    before, installed = fresh_hash(module), hashing.version
    monkeypatch.setattr(hashing, "version", lambda name: "999" if name == library else installed(name))
    assert fresh_hash(module) != before
