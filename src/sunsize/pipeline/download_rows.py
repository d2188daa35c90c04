"""The job that makes sure of the downloads of a batch of `cases_from` rows. One that fails does not stop the others."""

import json
from pathlib import Path
from typing import Any

from sunsize.config.downloads import Download
from sunsize.errors import UserError
from sunsize.files import written_whole
from sunsize.inputs.fetch.keep import fetch
from sunsize.pipeline.receipts import RECEIPT, receipt_for
from sunsize.pipeline.row_failures import FAILURES


def run(output: Path, downloads: list[dict[str, Any]]) -> None:
    failures, receipts = {}, []
    for download in downloads:
        try:
            fetch(Download(**download))
            receipts.append(receipt_for(Path(download["path"])))
        except UserError as error:
            failures[download["path"]] = str(error)
    with written_whole(output) as folder:
        folder.mkdir()
        (folder / RECEIPT).write_text("".join(receipts), encoding="utf-8")
        (folder / FAILURES).write_text(json.dumps(failures), encoding="utf-8")
