rule build_database:
    """Gather everything into results/results.duckdb and results/tables/."""
    input:
        plan.database.inputs,
        INPUTS_CHECKED,  # or Snakemake would look no further than that rule when it is due
    output:
        plan.database.output,
    params:
        job=lambda wildcards: plan.database.as_json(),
    resources:
        mem_mb=lambda wildcards, attempt: megabytes_for(plan.database, attempt),
        runtime=lambda wildcards, attempt: minutes_for(plan.database, attempt),
    message:
        "Building the database"
    log:
        "results/logs/results/database.log",
    script:
        "../workflow/scripts/run_job.py"


rule write_report:
    """Describe the database in one HTML file."""
    input:
        plan.report.inputs,
    output:
        plan.report.output,
    params:
        job=lambda wildcards: plan.report.as_json(),
    resources:
        mem_mb=lambda wildcards, attempt: megabytes_for(plan.report, attempt),
        runtime=lambda wildcards, attempt: minutes_for(plan.report, attempt),
    message:
        "Writing the report"
    log:
        "results/logs/results/report.log",
    script:
        "../workflow/scripts/run_job.py"
