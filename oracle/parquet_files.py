"""Write one made-up table as Parquet, with each library and in each way that changes the bytes.

Usage: parquet_files.py FOLDER. TestFilesOfOtherWriters in ingest/parquet holds the expected values.
"""

import os
import sys
from typing import Any

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 150_000


def samples() -> Any:
    """Return rows 10 ms apart: p1 is a quarter of the row's number and null in every seventh, p2 its last two digits."""
    row = np.arange(ROWS)
    return pa.table(
        {
            "time": np.datetime64("2025-03-04T10:00:00", "ms") + row * 10,
            "foot": ["left"] * ROWS,
            "p1": pa.array(row / 4, mask=row % 7 == 3),
            "p2": (row % 100).astype(np.int16),
        }
    )


def write_all() -> None:
    """Write the files into the working folder. Only those named zoned-* have times with a zone."""
    table = samples()
    for compression in ("none", "snappy", "zstd", "gzip", "brotli", "lz4"):
        pq.write_table(table, f"{compression}.parquet", compression=compression, row_group_size=40_000)
    pq.write_table(table, "pages-v2.parquet", data_page_version="2.0", data_page_size=1000, write_page_index=True)
    encodings = {"time": "DELTA_BINARY_PACKED", "foot": "DELTA_BYTE_ARRAY", "p2": "DELTA_BINARY_PACKED"}
    pq.write_table(table, "encodings.parquet", use_dictionary=False, column_encoding=encodings)
    pq.write_table(table, "split.parquet", use_dictionary=False, use_byte_stream_split=["p1"])
    pq.write_table(table.add_column(1, "notes", pa.array([{"a": 1, "b": [2]}] * ROWS)), "nested.parquet")
    pq.write_table(table, "zoned-int96.parquet", use_deprecated_int96_timestamps=True, store_schema=False)

    frame = table.to_pandas().astype({"foot": "category", "p1": "float32"})
    frame.set_index("time").to_parquet("pandas.parquet", row_group_size=40_000)
    frame.assign(time=frame["time"] - frame["time"].min()).to_parquet("undated-pandas.parquet")
    frame["time"] = frame["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    frame.to_parquet("zoned-pandas.parquet")
    pl.DataFrame(table).write_parquet("polars.parquet")
    pl.DataFrame(table).cast({"foot": pl.Categorical}).write_parquet("polars-categories.parquet")
    duckdb.from_arrow(table).to_parquet("duckdb.parquet")
    duckdb.from_arrow(table).select("time, foot, p1::DECIMAL(12, 2) AS p1, p2").to_parquet("duckdb-decimals.parquet")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    write_all()
