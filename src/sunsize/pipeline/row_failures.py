"""Why some inputs of a batch of `cases_from` rows could not be made, by the path that each would have had."""

import json
from pathlib import Path

FAILURES = "failures.json"


def failures_in(folder: str | None) -> dict[str, str]:
    return json.loads(Path(folder, FAILURES).read_text(encoding="utf-8")) if folder else {}
