import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "src"))  # a conda environment has the libraries, but not a checkout

from sunsize.fork_server import run_as_script

sys.exit(run_as_script(snakemake.params.job, snakemake.log[0]))
