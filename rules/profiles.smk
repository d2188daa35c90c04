rule model_demand:
    """Build one load that follows the weather, for one site."""
    input:
        inputs_of("model_demand"),
    output:
        "results/profiles/demand/{name}.parquet",
    params:
        job=job_of("model_demand"),
    log:
        "results/logs/model_demand/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"


rule pv_profiles:
    """Compute the output of some arrays at one site."""
    input:
        inputs_of("pv_profiles"),
    output:
        directory("results/profiles/pv/{name}"),
    params:
        job=job_of("pv_profiles"),
    log:
        "results/logs/pv_profiles/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"
