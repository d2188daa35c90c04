"""What a download's job leaves under results/: the size and date that the file had when it was checked."""

from pathlib import Path


def receipt_for(download: Path) -> str:
    status = download.stat()
    return f"{download}: {status.st_size} bytes, written at {status.st_mtime_ns} ns\n"


def is_current(receipt: Path, download: Path) -> bool:
    return receipt.exists() and download.exists() and receipt.read_text(encoding="utf-8") == receipt_for(download)
