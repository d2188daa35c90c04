"""Sunsize: config → weather, loads and tariffs → PV and demand profiles → studies → DuckDB → tables and report."""


include: "rules/common.smk"


report: "workflow/report/workflow.rst"


graph = load_graph()


rule all:
    default_target: True
    localrule: True
    input:
        graph.report.output,
        WORKBOOK,
        graph.database.output,
        list(graph.receipts),


include: "rules/inputs.smk"
include: "rules/profiles.smk"
include: "rules/portfolios.smk"
include: "rules/studies.smk"
include: "rules/results.smk"


onstart:
    begin_run()


onsuccess:
    graph.remove_replaced_batches()
    log_answers()
    hasten_exit()


onerror:
    report_failures()
