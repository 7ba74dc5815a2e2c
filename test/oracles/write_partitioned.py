"""Writes a folder that is partitioned by four columns, with awkward values and nulls among them."""
import datetime
import random
import sys

import pyarrow
import pyarrow.parquet

ROWS = 500
random.seed(1)


def column(*values):
    return [random.choice(values) for _ in range(ROWS)]


table = pyarrow.table(
    {
        "id": range(ROWS),
        "price": column(1.5, 9.25, None),
        "year": column(-1, 2024, None),
        "day": column(datetime.date(2024, 2, 29), datetime.date(1969, 12, 31)),
        "city": column("São Paulo", "a/b=c", "100%", "x+y", "NA", None),
        "code": column("007", "12"),
    }
)
pyarrow.parquet.write_to_dataset(table, sys.argv[1], partition_cols=["year", "day", "city", "code"])
