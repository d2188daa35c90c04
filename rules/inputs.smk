rule read_weather:
    """Validate one site's weather and store it as Parquet."""
    input:
        inputs_of("read_weather"),
    output:
        "results/inputs/weather/{name}.parquet",
    params:
        job=job_of("read_weather"),
    log:
        "results/logs/read_weather/{name}.log",
    script:
        "../workflow/scripts/run_job.py"


rule read_load:
    """Validate one load and store it as Parquet."""
    input:
        inputs_of("read_load"),
    output:
        "results/inputs/loads/{name}.parquet",
    params:
        job=job_of("read_load"),
    log:
        "results/logs/read_load/{name}.log",
    script:
        "../workflow/scripts/run_job.py"
