from sunsize.pipeline.job import run_logged
from sunsize.pipeline.locks import hold_job_lock

with hold_job_lock():
    run_logged(snakemake.params.job, snakemake.log[0])
