rule download_rows:
    """Fetch the files that a batch of `cases_from` rows name into data/raw/, unless they are there."""
    output:
        directory("results/inputs/row_downloads/{name}"),
    params:
        job=job_of("download_rows"),
    localrule: True  # as for `download`
    retries: 0
    message:
        "Fetching the files of {wildcards.name}"
    log:
        "results/logs/download_rows/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"


rule read_rows:
    """Read the loads and weather of a batch of `cases_from` rows, and compute their PV profiles."""
    input:
        inputs_of("read_rows"),
    output:
        directory("results/inputs/rows/{name}"),
    params:
        job=job_of("read_rows"),
    resources:
        mem_mb=lambda wildcards, attempt: megabytes_for(graph.jobs["read_rows"][wildcards.name], attempt),
        runtime=lambda wildcards, attempt: minutes_for(graph.jobs["read_rows"][wildcards.name], attempt),
    message:
        "Reading the rows of {wildcards.name}"
    log:
        "results/logs/read_rows/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"
