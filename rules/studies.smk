rule check_inputs:
    """Hold every study back until all inputs have proved good. Studies ignore its date, so it reruns none."""
    localrule: True
    input:
        lambda wildcards: [] if keeps_going() else plan.prepared_inputs,
    output:
        touch("results/.inputs-checked"),


rule run_cases:
    """Run a batch of one scenario's cases."""
    input:
        inputs_of("run_cases"),
        ancient(rules.check_inputs.output[0]),
    output:
        directory("results/cases/{name}"),
    params:
        job=job_of("run_cases"),
    resources:
        mem_mb=lambda wildcards, attempt: megabytes_for(plan.jobs["run_cases"][wildcards.name], attempt),
        runtime=lambda wildcards, attempt: minutes_for(plan.jobs["run_cases"][wildcards.name], attempt),
    message:
        "Running the cases of {wildcards.name}"
    log:
        "results/logs/run_cases/{name}.log",
    script:
        "../workflow/scripts/run_job.py"
