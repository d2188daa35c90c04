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
    script:
        "../workflow/scripts/run_job.py"
