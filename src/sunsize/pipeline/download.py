"""The job that makes sure of one download.

Snakemake deletes a job's output before the job runs, and when it fails. So the output is only a receipt, and the
download itself is no rule's output.
"""

from pathlib import Path
from typing import Any

from sunsize.config.downloads import Download
from sunsize.files import written_whole
from sunsize.inputs.fetch.keep import fetch
from sunsize.pipeline.receipts import receipt_for


def run(output: Path, download: dict[str, Any]) -> None:
    fetch(Download(**download))
    with written_whole(output) as scratch:
        scratch.write_text(receipt_for(Path(download["path"])), encoding="utf-8")
