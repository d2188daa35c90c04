"""A folder of records, read as the plans among which one customer can choose."""

import re
from collections.abc import Sequence
from pathlib import Path

from sunsize.config.tariffs import FolderTariff
from sunsize.errors import UserError, serious
from sunsize.inputs.source import open_source
from sunsize.inputs.tariffs.fields import Field
from sunsize.inputs.tariffs.read import Record, is_tariff, label_of, records_in, tariff_of
from sunsize.tariffs.model import Plans, Tariff


def read_folder(name: str, settings: FolderTariff, files: Sequence[str]) -> Plans:
    """Each plan is named `name/label`. One that cannot be read is passed over, with the reason as a warning."""
    plans: dict[str, Tariff] = {}
    kept: dict[str, Record] = {}
    warnings, for_others = [], 0
    for path in files:
        try:
            source = open_source(path, is_tariff)
            records = records_in(source)
        except UserError as error:
            warnings.append(f"Passed over: {error}")
            continue
        for record in records:
            label = Path(path).stem
            try:
                label = label_of(record) or label
                if not _is_on_offer(Field(record), settings):
                    for_others += 1
                elif kept.get(label) != record:
                    label = _unused(label, kept)
                    plans[label] = tariff_of(record, settings, f"{name}/{label}", source.name)
                    kept[label] = record
            except UserError as error:
                warnings.append(f"Passed over {label}: {error}")
    if for_others:
        warnings.append(f"Left out, as they are for other customers or postcodes: {for_others:,} plans.")
    if not plans:
        raise UserError(f"tariffs.{name}: {settings.path} holds no plan that can be used. {' '.join(warnings[-3:])}")
    if incomplete := sum(plan.incomplete for plan in plans.values()):
        warnings.append(f"{incomplete:,} of the {len(plans):,} plans are incomplete, as a charge could not be billed.")
    return Plans(
        tuple(plans.values()), (*warnings, *_warnings_about_mixture([Field(own) for own in kept.values()], settings))
    )


def _unused(label: str, taken: dict[str, Record]) -> str:
    """Editions of one plan may share a label."""
    return next(own for n in range(1, len(taken) + 2) if (own := label if n == 1 else f"{label} ({n})") not in taken)


def _customer(record: Field) -> str:
    kind = (record["customerType"] or record["sector"]).text.lower()
    return "business" if kind and kind != "residential" else kind


def _postcodes(record: Field, kind: str = "includedPostcodes") -> set[int]:
    """The standard allows ranges, such as 3000-3999."""
    ends = re.findall(r"\b(\d{3,4})(?:-(\d{3,4}))?\b", record["geography"][kind].text)
    return {code for first, last in ends for code in range(int(first), int(last or first) + 1)}


def _is_on_offer(record: Field, settings: FolderTariff) -> bool:
    if settings.customer and _customer(record) not in ("", settings.customer):
        return False
    if settings.postcode is None:
        return True
    code, included = int(settings.postcode), _postcodes(record)
    return (code in included or not included) and code not in _postcodes(record, "excludedPostcodes")


def _warnings_about_mixture(records: Sequence[Field], settings: FolderTariff) -> list[str]:
    warnings = []
    if len({_customer(record) for record in records} - {""}) > 1:
        warnings.append(
            "The folder has plans for homes and for businesses. Set `customer`, or the best may not be on offer."
        )
    try:
        areas = [] if settings.postcode else [codes for record in records if (codes := _postcodes(record))]
    except UserError:
        areas = []
    if areas and not set.intersection(*areas):
        warnings.append("No postcode has all of the folder's plans. Set `postcode`, or the best may not be on offer.")
    return list(map(serious, warnings))
