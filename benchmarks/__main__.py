"""python -m benchmarks [NAME ...]: run every module here that has a `measure`, or the named ones."""

import pkgutil
import sys
from importlib import import_module

import benchmarks

missed = False
for name in sys.argv[1:] or [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]:
    if not name.startswith("_") and hasattr(module := import_module(f"benchmarks.{name}"), "measure"):
        print(f"\n{name}")
        for figure in module.measure():
            print(f"  {figure}", flush=True)
            missed |= not figure.met
sys.exit(missed)
