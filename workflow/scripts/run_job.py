from sunsize.pipeline.job import run_logged

run_logged(snakemake.params.job, snakemake.log[0])
