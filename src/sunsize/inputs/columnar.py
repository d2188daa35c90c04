"""Parquet and Feather files. pyarrow is imported only once a file turns out to be one."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sunsize.errors import UserError
from sunsize.file_size import MOST_BYTES, check_size, check_table_size

_PARQUET, _FEATHER, _OLD_FEATHER = b"PAR1", b"ARROW1", b"FEA1"


def is_columnar(content: bytes) -> bool:
    return content.startswith((_PARQUET, _FEATHER, _OLD_FEATHER))


def columnar_headings(name: str, content: bytes) -> list[str]:
    with _opened(name, content) as file:
        return list((file.schema_arrow if content.startswith(_PARQUET) else file.schema).names)


def columnar_table(name: str, content: bytes) -> Any:
    """The file as a pyarrow table."""
    import pyarrow as pa

    with _opened(name, content) as file:
        if content.startswith(_PARQUET):
            facts = file.metadata
            check_table_size(name, facts.num_rows, facts.num_columns)
            declared = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
            check_size(name, declared, MOST_BYTES, "bytes unpacked")
            schema, batches = file.schema_arrow, file.iter_batches()
        elif content.startswith(_OLD_FEATHER):
            schema, batches = file.schema, file.to_batches()
        else:
            schema, batches = file.schema, map(file.get_batch, range(file.num_record_batches))
        kept, rows, size = [], 0, 0
        for batch in batches:
            batch.validate(full=True)
            rows, size = rows + batch.num_rows, size + batch.nbytes
            check_table_size(name, rows, batch.num_columns)
            check_size(name, size, MOST_BYTES, "bytes unpacked")
            kept.append(batch)
        return pa.Table.from_batches(kept, schema)


@contextmanager
def _opened(name: str, content: bytes) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.feather
    import pyarrow.parquet as pq

    try:
        if content.startswith(_OLD_FEATHER):  # never compressed, so no larger than its file
            with warnings.catch_warnings(action="ignore"):  # that the format is old
                table = pyarrow.feather.read_table(pa.BufferReader(content), use_threads=False)
            yield table
        else:
            yield (pq.ParquetFile if content.startswith(_PARQUET) else pa.ipc.open_file)(pa.BufferReader(content))
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise UserError(f"{name} is damaged or cut off ({cause}). Get it again.") from None
