rule build_database:
    """Gather everything into results/results.duckdb and results/tables/."""
    input:
        graph.database.inputs,
        INPUTS_CHECKED,  # or Snakemake would look no further than that rule when it is due
    output:
        graph.database.output,
    params:
        job=lambda wildcards: graph.database.as_json(),
    resources:
        mem_mb=lambda wildcards, attempt: megabytes_for(graph.database, attempt),
        runtime=lambda wildcards, attempt: minutes_for(graph.database, attempt),
    message:
        "Building the database"
    log:
        "results/logs/results/database.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"


rule write_report:
    """Describe the database in one HTML file and one workbook."""
    input:
        graph.report.inputs,
    output:
        report(graph.report.output, category="Report"),
        report(WORKBOOK, category="Report"),
        report(directory("results/.summaries"), patterns=["{table}.csv"], category="Tables"),
    params:
        job=lambda wildcards: graph.report.as_json(),
    resources:
        mem_mb=lambda wildcards, attempt: megabytes_for(graph.report, attempt),
        runtime=lambda wildcards, attempt: minutes_for(graph.report, attempt),
    message:
        "Writing the report"
    log:
        "results/logs/results/report.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"
