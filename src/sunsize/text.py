"""Text files as people save them."""

import codecs
from pathlib import Path

from sunsize.errors import UserError
from sunsize.file_size import MOST_BYTES, check_size

_ESCAPED_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path, path.stat().st_size, MOST_BYTES, "bytes")
        if not (path.is_file() or path.is_dir()):
            raise UserError(f"{path} is not an ordinary file. Save what it holds to one.")
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None


def decode(content: bytes) -> str:
    """Text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows' Western code page."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:200]
    if encoding is None and start.count(0) > len(start) // 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        # A UTF-8 file that was edited elsewhere holds both, so only the bytes that are not UTF-8 are taken as Western.
        text = content.decode(errors="surrogateescape")
        text = text.translate(_ESCAPED_BYTES) if len(text) < len(content) else content.decode("cp1252", "replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
