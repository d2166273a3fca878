"""Parquet files, which state their own names and types."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ldviz.data.files.contents import check_size


def read_parquet(data: bytes, name: str) -> pd.DataFrame:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        layout = file.metadata
        stored = sum(layout.row_group(i).total_byte_size for i in range(layout.num_row_groups))
        # Repeated values are stored once, so the stated size can be far below the table's.
        check_size(max(stored, 8 * layout.num_rows * layout.num_columns), name)
        batches, n_bytes = [], 0
        for batch in file.iter_batches(batch_size=4096):
            batches.append(batch)
            n_bytes += batch.nbytes
            check_size(n_bytes, name)
        frame: pd.DataFrame = pa.Table.from_batches(batches, file.schema_arrow).to_pandas()
    except (pa.ArrowException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(
            f"{name} is a damaged or incomplete Parquet file ({reason}). Copy or save it again."
        ) from error
    return frame
