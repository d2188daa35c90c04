"""How a tariff file is understood, for `sunsize inspect`."""

from pathlib import Path
from typing import Any

from sunsize.config.tariffs import RecordTerms
from sunsize.inputs.source import open_source
from sunsize.inputs.tariffs.read import chosen_record, is_tariff, label_of, records_in, tariff_of, title_of
from sunsize.tariffs.words import charges_in_words


def inspect_tariff(path: Path, terms: RecordTerms) -> dict[str, Any]:
    """Of several records and no `label`, the first is shown, with a warning that lists them all."""
    source = open_source(path, is_tariff)
    records, label = records_in(source), terms.label
    record = records[0] if label is None else chosen_record(source, label)
    tariff = tariff_of(record, terms, path.name, source.name)
    warnings = list(tariff.warnings)
    if label is None and any(other != record for other in records):
        choices = "; ".join(f"{label_of(other)} ({title_of(other)})" for other in records)
        warnings.insert(0, f"The file holds {len(records)} tariffs and the first is shown. Set `label`: {choices}.")
    return {
        "format": tariff.format,
        "label": label_of(record),
        "name": title_of(record),
        "billing": "monthly" if tariff.months_per_bill == 1 else "quarterly",
        "export_rule": tariff.export.rule,
        "incomplete": tariff.incomplete,
        "charges": list(charges_in_words(tariff)),
        "warnings": warnings,
    }
