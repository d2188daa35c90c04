"""Sunsize: config → weather, loads and tariffs → PV and demand profiles → studies → DuckDB → tables and report."""


include: "rules/common.smk"


graph = load_graph()


rule all:
    default_target: True
    localrule: True
    input:
        graph.report.output,
        graph.database.output,
        list(graph.inputs.receipts),


include: "rules/inputs.smk"
include: "rules/profiles.smk"
include: "rules/studies.smk"
include: "rules/results.smk"


onstart:
    begin_run()


onsuccess:
    graph.remove_replaced_batches()
    print("Open results/report.html, or query results/results.duckdb with `sunsize sql`.", file=sys.stderr)


onerror:
    report_failures()
