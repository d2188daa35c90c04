"""The entries of a Green Button feed, and how they belong together."""

import io
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, iterparse

from sunsize.errors import UserError
from sunsize.file_size import MOST_XML_BYTES, check_size
from sunsize.inputs.source import Source

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters", "IntervalBlock")
_DEEPEST = 50

Fields = dict[str, str]  # the text of the elements inside one, by name


@dataclass
class Entry:
    kind: str = ""
    fields: Fields = field(default_factory=dict)
    own: str = ""  # its address
    related: list[str] = field(default_factory=list)
    readings: list[Fields] = field(default_factory=list)
    latest: dict[str, "Entry"] = field(default_factory=dict)  # of each kind, up to its place in the file


class Feed:
    """Links join the entries. Where they are missing or lead nowhere, the order of the file does."""

    def __init__(self, source: Source) -> None:
        self.entries = _entries(source)
        self._by_address = {(entry.kind, entry.own): entry for entry in self.entries if entry.own}
        self._by_link = {(entry.kind, link): entry for entry in self.entries for link in entry.related}
        self._first = {entry.kind: entry for entry in reversed(self.entries)}

    def first(self, kind: str) -> Entry:
        return self._first.get(kind, Entry())

    def owner(self, entry: Entry, kind: str) -> Entry:
        """The entry of `kind` that links to `entry`, or whose address begins that of `entry`."""
        address = entry.own
        for _ in range(6):
            if found := self._by_address.get((kind, address)) or self._by_link.get((kind, address)):
                return found
            address = address.rpartition("/")[0]
        return entry.latest.get(kind) or self.first(kind)

    def reading_type(self, block: Entry) -> Entry:
        links = self.owner(block, "MeterReading").related
        linked = (self._by_address.get(("ReadingType", link)) for link in links)
        return next(filter(None, linked), None) or block.latest.get("ReadingType") or self.first("ReadingType")


def _entries(source: Source) -> list[Entry]:
    check_size(source.name, len(source.content), MOST_XML_BYTES, "bytes of XML")
    text = re.sub(r"^[^<]*(<\?xml[^>]*>)?", "", source.text)  # the declared encoding is often not the one saved
    try:
        return _gathered(text, source.name)
    except DefusedXmlException:
        raise UserError(
            f"{source.name} declares XML entities, which are not expanded, as they can exhaust memory or read other "
            "files. A utility's Green Button file has none: download it again."
        ) from None
    except ParseError as error:
        raise UserError(f"{source.name} is not sound XML ({error}). It may be cut off: download it again.") from None


def _gathered(text: str, name: str) -> list[Entry]:
    entries: list[Entry] = []
    inside: list[Entry] = []  # of the Atom entry that is open
    links: list[tuple[str, str]] = []
    readings: list[Fields] = []
    latest: dict[str, Entry] = {}
    depth = 0
    for event, element in iterparse(io.StringIO(text), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        depth += 1 if event == "start" else -1
        if event == "start":
            check_size(name, depth, _DEEPEST, "levels of XML")
            if tag == "entry":
                links, inside = [], []
        elif tag == "IntervalReading":
            readings.append(_fields(element))
            element.clear()
        elif tag == "link":
            links.append((element.get("rel", ""), element.get("href", "").rstrip("/")))
        elif tag in _KINDS:
            entry = Entry(tag, _fields(element), readings=readings, latest=latest)
            latest, readings = latest | {tag: entry}, []
            entries.append(entry)
            inside.append(entry)
            element.clear()
        elif tag == "entry":
            addresses = dict(links)
            for entry in inside:
                entry.own = addresses.get("self") or addresses.get("up", "")
                entry.related = [address for relation, address in links if relation == "related"]
            element.clear()
    return entries


def _fields(element: Element) -> Fields:
    fields: Fields = {}
    for inner in element.iter():
        if inner.text and not inner.text.isspace():
            fields.setdefault(inner.tag.rpartition("}")[2], inner.text.strip())
    return fields
