"""One home with PV on 500 real Australian plans, beside SAM's 20-year battery run."""

import gzip
import json
import random
from collections.abc import Iterator

import numpy as np

import sunsize
from benchmarks.harness import Figure, project, reference_data, run_workflow
from benchmarks.household import sam_seconds

_PLANS = 500


def measure() -> Iterator[Figure]:
    weather, meter = (str(next(reference_data().rglob(name))) for name in ("-27.3649_*_tz.csv", "test_data.feather"))
    config = {
        "sites": {"coast": {"weather": {"source": "file", "path": weather}, "timezone": "Australia/Sydney"}},
        "loads": {"home": {"source": "file", "path": meter, "unit": "kWh", "column": "8145435"}},
        "tariffs": {"market": {"source": "folder", "path": "plans", "holidays": "AU-NSW"}},
        "scenarios": {"s": {"study": "bill", "site": "coast", "load": "home", "tariffs": "market", "pv": {"kw": 5}}},
    }
    with project(config) as folder, gzip.open(reference_data() / "corpora/cdr_plans.jsonl.gz") as corpus:
        (folder / "plans").mkdir()
        distinct = {json.loads(line)["data"]["planId"]: line for line in corpus}
        for number, plan in enumerate(random.Random(0).sample(list(distinct.values()), _PLANS)):
            (folder / f"plans/{number}.json").write_bytes(plan)
        usage = run_workflow(folder)
        with sunsize.open_results(folder / "results/results.duckdb") as database:
            billed = len(database.execute("FROM bill_yearly").df())
    sun = np.sin((np.arange(8760) % 24 - 6) * np.pi / 12).clip(0)
    sam_s = sam_seconds(3.5 * sun, np.ones(8760), np.ones(20))
    yield Figure("Plans billed", billed, at_least=_PLANS)
    detail = f"({usage.seconds:.1f} s, whole workflow; SAM {sam_s:.2f} s)"
    yield Figure(f"One home with PV on {_PLANS} plans, in SAM runs", usage.seconds / sam_s, detail, at_most=10)
