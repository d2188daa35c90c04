"""Gzip, zip and Excel files into the plain files that they hold."""

import csv
import gzip
import io
import lzma
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

from sunsize.errors import UserError
from sunsize.file_size import MOST_ARCHIVE_MEMBERS, MOST_BYTES, MOST_XML_BYTES, check_size, check_table_size

_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
_DEEPEST = 3
_CHUNK_BYTES = 1 << 24
_MOST_DEFLATE_RATIO = 1032
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def unpacked(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """The name and content of each plain file inside, or of the file itself."""
    try:
        return list(_Unpacking(name).files_in(name, content, depth=0))
    except UserError:
        raise
    except _DAMAGE as error:
        if "encrypted" in str(error):
            raise UserError(f"{name} needs a password. Unpack it first.") from None
        raise UserError(f"{name} cannot be unpacked, and may be cut off ({error}). Get it again.") from None


class _Unpacking:
    """One allowance of bytes and files for an archive and all archives in it."""

    def __init__(self, name: str) -> None:
        self._name, self._bytes, self._members = name, 0, 0

    def files_in(self, name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if content.startswith(_OLD_EXCEL):
            raise UserError(f"{name} is an old or protected Excel file. Save it as .xlsx or CSV, without a password.")
        if not content.startswith((_GZIP, *_ZIP)):
            yield name, content
            return
        check_size(self._name, depth + 1, _DEEPEST, "archives inside one another")
        if content.startswith(_GZIP):
            declared = int.from_bytes(content[-4:], "little")
            if declared <= _MOST_DEFLATE_RATIO * len(content) and len(content) * 100 < declared:  # not a cut end
                self._check(declared)
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                yield from self.files_in(name, self._read(stream), depth + 1)
            return
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self._members += len(archive.infolist())
            check_size(self._name, self._members, MOST_ARCHIVE_MEMBERS, "files in an archive")
            declared = sum(member.file_size for member in archive.infolist())
            self._check(declared)
            if "xl/workbook.xml" in archive.namelist():
                self._bytes += declared
                check_size(name, declared, MOST_XML_BYTES, "bytes in an unpacked workbook")
                yield from _sheets(name, content)
                return
            for member in archive.infolist():
                hidden = member.filename.startswith("__MACOSX") or member.filename.rpartition("/")[2].startswith(".")
                if not (member.is_dir() or hidden):
                    with archive.open(member) as inner:
                        yield from self.files_in(f"{name} ({member.filename})", self._read(inner), depth + 1)

    def _check(self, more_bytes: int) -> None:
        check_size(self._name, self._bytes + more_bytes, MOST_BYTES, "bytes unpacked")

    def _read(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        content = io.BytesIO()
        while chunk := stream.read(_CHUNK_BYTES):
            self._check(len(chunk))
            self._bytes += content.write(chunk)
        return content.getvalue()


def _sheets(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """Each sheet as tab-separated text, so that every text format also reads from a workbook."""
    import openpyxl  # slow to import, and seldom needed; it parses with defusedxml

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [(f"{name} (sheet {sheet.title})", _sheet_text(name, sheet)) for sheet in book.worksheets]
    except UserError:
        raise
    except Exception as error:  # openpyxl lets any kind through
        cause = str(error).partition("\n")[0]
        raise UserError(f"{name} is not a sound Excel workbook ({cause}). Save it again.") from None


def _sheet_text(name: str, sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some programs state them wrongly
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for count, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [_cell_text(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        check_table_size(name, count, len(cells))
        writer.writerow(cells)
        check_size(name, text.tell(), MOST_XML_BYTES, "bytes in an unpacked workbook")
    return text.getvalue().rstrip().encode()


def _cell_text(value: Any) -> str:
    if hasattr(value, "total_seconds"):  # 24:00 is stored as a duration
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if value is None else " ".join(str(value).split())
