"""What a download's job leaves under results/: the size and date that the file had when it was checked."""

from pathlib import Path

RECEIPT = "receipt.txt"  # in the folder of a batch of downloads


def receipt_for(download: Path) -> str:
    status = download.stat()
    return f"{download}: {status.st_size} bytes, written at {status.st_mtime_ns} ns\n"


def is_current(receipt: Path, downloads: list[Path]) -> bool:
    receipt = receipt / RECEIPT if receipt.is_dir() else receipt
    if not all(path.exists() for path in (receipt, *downloads)):
        return False
    return receipt.read_text(encoding="utf-8") == "".join(map(receipt_for, downloads))
