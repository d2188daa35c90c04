"""From an entry under `tariffs` to the model."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sunsize.config.tariffs import FolderTariff, InlineTariff, RecordTerms
from sunsize.errors import UserError
from sunsize.inputs.source import Source, open_source
from sunsize.inputs.tariffs.cdr import cdr_tariff, is_cdr
from sunsize.inputs.tariffs.fields import Field
from sunsize.inputs.tariffs.inline import inline_tariff, with_terms
from sunsize.inputs.tariffs.urdb import is_urdb, urdb_tariff, with_usual_names
from sunsize.tariffs.model import Tariff
from sunsize.tariffs.scaling import with_charges_times

Record = dict[str, Any]
_MOST_LISTED = 20
_DEEPEST_WRAPPING = 4


def read_tariff(name: str, settings: InlineTariff | RecordTerms, path: str | Path = "") -> Tariff:
    """`path` is the file of a record."""
    try:
        if isinstance(settings, InlineTariff):
            return inline_tariff(settings, name)
        source = open_source(path, is_tariff)
        return tariff_of(chosen_record(source, settings.label), settings, name, source.name)
    except UserError as error:
        raise UserError(f"tariffs.{name}: {error}") from None


def is_tariff(source: Source) -> bool:
    """Whether it looks like JSON with a URDB record or a CDR plan in it."""
    if source.is_columnar or not re.search(r"[{\[]", "".join(source.first_lines[:20])):
        return False
    marks = r'"(?:energyratestru|energyweekdaysched|flatdemandstru|eiaid|planid|electricitycontract)'
    return bool(re.search(marks, source.text, re.IGNORECASE))


def tariff_of(record: Record, terms: RecordTerms, name: str, file_name: str) -> Tariff:
    try:
        own = (cdr_tariff if is_cdr(record) else urdb_tariff)(record, terms, name)
    except UserError as error:
        raise UserError(f"{file_name}: {error}") from None
    idle = [key for key in ("feed_in_option", "controlled_load_option") if terms.changed(key) and not is_cdr(record)]
    warnings = (*own.warnings, *(f"`{key}` has no effect on a URDB record." for key in idle))
    taxed, in_folder = 1 + terms.tax, isinstance(terms, FolderTariff)

    def as_configured(tariff: Tariff) -> Tariff:
        tariff = with_charges_times(tariff, energy=taxed, demand=taxed, fixed=taxed)
        return with_terms(replace(tariff, title=title_of(record), in_folder=in_folder, warnings=warnings), terms)

    later = tuple(replace(change, tariff=as_configured(change.tariff)) for change in own.later)
    return replace(as_configured(own), later=later)


def chosen_record(source: Source, label: str | None) -> Record:
    records = records_in(source)
    chosen = [record for record in records if label is None or label_of(record).lower() == label.strip().lower()]
    if chosen and all(record == chosen[0] for record in chosen):
        return chosen[0]
    choices = "".join(f"\n  {label_of(record)}: {title_of(record)}" for record in records[:_MOST_LISTED])
    if label is None:
        raise UserError(f"{source.name} holds {len(records)} tariffs. Set `label` to one of them:{choices}")
    found = "several differing tariffs" if chosen else "no tariff"
    raise UserError(f'{source.name} holds {found} with the label "{label}". It holds:{choices}')


def records_in(source: Source) -> list[Record]:
    records = [record for document in _documents(source) for record in _records(document, _DEEPEST_WRAPPING)]
    if not records:
        raise UserError(
            f"{source.name} holds no URDB record or CDR plan. It may be an error or an empty reply: download it "
            "again, or write the tariff inline."
        )
    return records


def label_of(record: Record) -> str:
    return Field(record)["planId"].text or Field(with_usual_names(record))["label"].text


def title_of(record: Record) -> str:
    entries = Field(with_usual_names(record))
    since = (entries["startdate"] or entries["effectiveFrom"]).date
    names = [(entries["utility"] or entries["brandName"]).text, (entries["name"] or entries["displayName"]).text]
    return ", ".join(filter(None, [*names, since and f"from {since}"]))


def _documents(source: Source) -> Iterator[Any]:
    """One JSON document, or one after another. Lines before the first, such as a code fence, are passed over."""
    text = source.text.rstrip().removesuffix("```").rstrip("\0\x1a \n")
    start = re.search(r'^\s*[{\["]', text, re.MULTILINE)
    if not start:
        raise UserError(f"{source.name} is not JSON. A tariff file is a URDB record or a CDR plan, saved as JSON.")
    position, decoder = start.start(), json.JSONDecoder(strict=False)
    while gap := re.compile(r"\S").search(text, position):
        try:
            document, position = decoder.raw_decode(text, gap.start())
        except json.JSONDecodeError as error:
            cut = not text.endswith(("}", "]")) or error.pos >= len(text) or error.msg.startswith("Unterminated")
            fix = "It looks cut off: download it again." if cut else "Look for a stray comma or quote there."
            raise UserError(
                f"{source.name}, line {error.lineno}, column {error.colno}: not valid JSON. {fix}"
            ) from None
        except (RecursionError, ValueError):
            raise UserError(f"{source.name} is not JSON that a tariff could be. Download it again.") from None
        yield document


def _records(value: Any, depth: int) -> Iterator[Record]:
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):  # JSON that was encoded twice
        try:
            value = json.loads(value, strict=False)
        except (ValueError, RecursionError):
            return
    if isinstance(value, dict) and (is_cdr(value) or is_urdb(value)):
        yield value
    elif depth and isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _records(inner, depth - 1)
