rule download:
    """Fetch one file into data/raw/, unless it is there. The output is a receipt, so Snakemake never deletes the file."""
    output:
        "results/inputs/downloads/{name}.txt",
    params:
        job=job_of("download"),
    localrule: True  # compute nodes often have no network, and the keys stay on this machine
    retries: 0  # the job retries by itself, within the service's limits
    log:
        "results/logs/download/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"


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
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"


rule read_load:
    """Read or build one load, and store it as Parquet."""
    input:
        inputs_of("read_load"),
    output:
        "results/inputs/loads/{name}.parquet",
    params:
        job=job_of("read_load"),
    log:
        "results/logs/read_load/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"


rule read_tariff:
    """Validate one tariff and store it as JSON."""
    input:
        inputs_of("read_tariff"),
    output:
        "results/inputs/tariffs/{name}.json",
    params:
        job=job_of("read_tariff"),
    log:
        "results/logs/read_tariff/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"
