"""The tables that describe a run and its cases."""

from dataclasses import replace

from sunsize.results.columns import CASE_ID, SCENARIO, Column, Table, integer, study_table, text

FORMAT_VERSION = 1

RUN = Table(
    "run",
    "One row for the run.",
    (
        integer("format_version", "The layout of this database."),
        text("sunsize_version", "The release that made it."),
        Column("library_versions", "JSON", "Python and each installed dependency, with its version."),
        text("currency", "The config's `currency`, in which all money is.", optional=True),
    ),
)
INPUT_FILES = Table(
    "input_files",
    "One row for each file that a part of the config reads.",
    (
        text("subject", "The part of the config, such as `loads.meter`."),
        text("path", "The file."),
        text("sha256", "The checksum of its bytes."),
    ),
)
CASE_NAME = text("case_name", "The row's `name` in `cases_from`, or else the scenario's with the swept values.")
CASES = study_table(
    "cases",
    "One row for each case.",
    text("study", "The study that it runs."),
    Column("parameters", "JSON", "The scenario's keys as in the config, with defaults filled in."),
    text("status", "`ok`, `infeasible`, `time_limit`, or `failed` for a bad row. In results/partial/, also `missing`."),
    text("message", "Why the case has no answer or only a part of one, and what to change.", optional=True),
    CASE_NAME,
    kind="summary",
)
WARNINGS = Table(
    "warnings",
    "One row for each warning.",
    (
        text("subject", "The part of the config that it concerns, such as `sites.indy` or `scenarios.village`."),
        text("message", "What was repaired or is in doubt."),
        replace(SCENARIO, optional=True),
        replace(CASE_ID, optional=True),
        text("severity", "`serious` where the answer may be wrong, and otherwise `note`."),
    ),
    kind="summary",
)

RUN_TABLES = (RUN, INPUT_FILES, CASES, WARNINGS)
