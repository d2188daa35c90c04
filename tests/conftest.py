import compileall
from pathlib import Path

from hypothesis import HealthCheck, settings

# Seeded, so that a failure repeats; and untimed, as the first example compiles the kernels.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

# Where Python is told to keep no bytecode, every process that a test starts would compile the package again.
compileall.compile_dir(Path(__file__).parents[1] / "src", quiet=1)
