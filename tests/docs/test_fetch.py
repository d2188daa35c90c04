import gzip
from urllib.parse import quote

import pytest

import sunsize
from sunsize.public_files import public_files
from tests.helpers import ROOT, cli, reference_file
from tests.weather.server import serving


def as_published(file):
    content = reference_file(file.path).read_bytes()
    return gzip.decompress(content) if file.path.endswith(".gz") else content


def test_a_missing_public_file_names_the_command_and_the_command_brings_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sunsize.UserError, match=r"723110TYA\.CSV.*`sunsize fetch`"):
        sunsize.load_config(ROOT / "config/examples/stead.yaml")
    files = {f"/{quote(file.address)}": as_published(file) for file in public_files() if file.needed_by == "examples"}
    (athens,) = (path for path in files if "723110" in path)
    with serving() as mirror:
        mirror.files = files | {athens: files[athens].replace(b"ATHENS", b"SPARTA")}
        assert "its checksum is" in cli(tmp_path, "fetch", "--from", mirror.url, succeeds=False)
        assert not (tmp_path / "data/723110TYA.CSV").exists()
        mirror.files, mirror.requests = files, []
        cli(tmp_path, "fetch", "--from", mirror.url)
        assert [path for _, path, _ in mirror.requests] == [athens]
    for example in (ROOT / "config/examples").glob("*.yaml"):
        assert sunsize.load_config(example).cases


@pytest.mark.slow
def test_the_tests_own_files_arrive_as_they_read_them(tmp_path):
    with serving() as mirror:
        mirror.files = {f"/{quote(file.address)}": as_published(file) for file in public_files()}
        cli(tmp_path, "fetch", "--tests", "--from", mirror.url)
    for file in public_files():
        content = (tmp_path / "data/reference" / file.path).read_bytes()
        assert (gzip.decompress(content) if file.path.endswith(".gz") else content) == as_published(file)
