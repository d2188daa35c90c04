rule check_inputs:
    """Hold every study back until all inputs have proved good. Studies ignore its date, so it reruns none."""
    localrule: True
    input:
        lambda wildcards: [] if keeps_going() else graph.prepared_inputs,
    output:
        touch(INPUTS_CHECKED),


rule run_cases:
    """Run a batch of one scenario's cases."""
    input:
        inputs_of("run_cases"),
        ancient(INPUTS_CHECKED),
    output:
        directory("results/cases/{name}"),
    params:
        job=job_of("run_cases"),
        batch=lambda wildcards: wildcards.name.partition(".")[0],
    resources:
        mem_mb=lambda wildcards, attempt: megabytes_for(graph.jobs["run_cases"][wildcards.name], attempt),
        runtime=lambda wildcards, attempt: minutes_for(graph.jobs["run_cases"][wildcards.name], attempt),
    message:
        "Running the cases of {params.batch}"
    log:
        "results/logs/run_cases/{name}.log",
    conda:
        CONDA
    script:
        "../workflow/scripts/run_job.py"
