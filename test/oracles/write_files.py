"""Writes tables of every type with pyarrow, Polars and pandas, into the folder that is given."""
import datetime as dt
import decimal
import random
import sys
import uuid

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

folder = sys.argv[1]
random.seed(1)
ROWS = 3000


def sometimes_null(make, count=ROWS):
    return [None if random.random() < 0.15 else make() for _ in range(count)]


def between(low, high):
    return lambda: random.choice([low, high, random.randint(low, high), random.randint(max(low, -5), 5)])


def word():
    return random.choice(["", "é", "a string that is too long to lie inline", f"row {random.randint(0, 9999)}"])


def fraction():
    return random.choice([0.0, -0.0, float("inf"), random.randint(-999, 999) / 8])


def digits(precision, scale):
    limit = 10**precision - 1
    return lambda: decimal.Decimal(f"{between(-limit, limit)()}e{-scale}")


def some(make):
    return lambda: sometimes_null(make, random.randint(0, 4))


small = between(-9, 9)
FLAT = {
    "null": (pa.null(), lambda: None),
    "bool": (pa.bool_(), lambda: random.random() < 0.5),
    **{f"int{n}": (getattr(pa, f"int{n}")(), between(-(2 ** (n - 1)), 2 ** (n - 1) - 1)) for n in (8, 16, 32, 64)},
    **{f"uint{n}": (getattr(pa, f"uint{n}")(), between(0, 2**n - 1)) for n in (8, 16, 32, 64)},
    "float32": (pa.float32(), fraction),
    "float64": (pa.float64(), fraction),
    "decimal9": (pa.decimal128(9, 2), digits(9, 2)),
    "decimal18": (pa.decimal128(18, 0), digits(18, 0)),
    "decimal38": (pa.decimal128(38, 10), digits(38, 10)),
    "date32": (pa.date32(), between(-700_000, 2_900_000)),
    "time_ms": (pa.time32("ms"), between(0, 86_399_999)),
    "time_us": (pa.time64("us"), between(0, 86_399_999_999)),
    "time_ns": (pa.time64("ns"), between(0, 86_399_999_999_999)),
    **{f"timestamp_{u}": (pa.timestamp(u), between(-(10**12), 10**12)) for u in ("ms", "us", "ns")},
    "zoned": (pa.timestamp("us", "Europe/Paris"), between(0, 10**15)),
    **{f"duration_{u}": (pa.duration(u), between(-(10**9), 10**9)) for u in ("s", "ms", "us", "ns")},
    "string": (pa.string(), word),
    "large_string": (pa.large_string(), word),
    "string_view": (pa.string_view(), word),
    "binary": (pa.binary(), lambda: random.randbytes(random.randint(0, 5))),
    "large_binary": (pa.large_binary(), lambda: random.randbytes(2)),
    "binary_view": (pa.binary_view(), lambda: random.randbytes(random.randint(0, 20))),
    "fixed": (pa.binary(3), lambda: random.randbytes(3)),
}
NESTED = {
    "list": (pa.list_(pa.int8()), some(small)),
    "large_list": (pa.large_list(pa.string()), some(word)),
    "lists": (pa.list_(pa.list_(pa.bool_())), some(some(lambda: True))),
    "struct": (
        pa.struct([("a", pa.int32()), pa.field("b", pa.string(), False), ("c", pa.list_(pa.float64()))]),
        lambda: {"a": random.choice([None, 1]), "b": word(), "c": random.choice([None, some(fraction)()])},
    ),
    "map": (pa.map_(pa.string(), pa.list_(pa.int64())), lambda: [(f"k{i}", some(small)()) for i in range(small() % 3)]),
    "records": (
        pa.list_(pa.struct([("at", pa.timestamp("ms", "Asia/Tokyo")), ("cost", pa.decimal128(5, 1))])),
        some(lambda: {"at": small(), "cost": digits(5, 1)()}),
    ),
}
RARE = {
    "decimal32": (pa.decimal32(7, 1), digits(7, 1)),
    "decimal64": (pa.decimal64(15, 3), digits(15, 3)),
    "decimal76": (pa.decimal256(76, 5), digits(76, 5)),
    "float16": (pa.float16(), lambda: 1.5),
}
UNITS_THAT_PARQUET_LACKS = {
    "date64": (pa.date64(), lambda: 86_400_000 * between(-9999, 9999)()),
    "time_s": (pa.time32("s"), between(0, 86_399)),
    "timestamp_s": (pa.timestamp("s", "America/Lima"), between(-(10**9), 10**10)),
    "nested_s": (pa.list_(pa.timestamp("s")), some(small)),
}


def table_of(kinds):
    return pa.table({name: pa.array(sometimes_null(make), kind) for name, (kind, make) in kinds.items()})


def categories(order, ordered, count=ROWS):
    codes = pa.array(sometimes_null(lambda: random.randrange(1, len(order)), count), pa.int8())
    return pa.DictionaryArray.from_arrays(codes, order, ordered=ordered)


def save(name, table, **options):
    pq.write_table(table, f"{folder}/{name}.parquet", **options)


flat, nested = table_of(FLAT), table_of(NESTED)
grades = ["unused", "low", "mid", "high"]
tagged = pa.schema([pa.field("n", pa.int32(), False, {"unit": "m", "PARQUET:field_id": "7"})], {"origin": "tests"})
tables = {
    "flat": flat,
    "nested": nested,
    "rare": table_of(RARE),
    "units": table_of(UNITS_THAT_PARQUET_LACKS),
    "empty": nested.slice(0, 0),
    "tagged": pa.table([[1, 2]], tagged),
    "unnamed": pa.table({"": [1, 2], "record": [{"": "a"}, None], "grade": categories(grades, False, 2)}),
    "categories": pa.table({"ordered": categories(grades, True), "plain": categories(grades, False)}),
    "nested_categories": pa.table({"all": pa.ListArray.from_arrays(range(0, 301, 3), categories(grades, True, 300))}),
    "embeddings": pa.table({"vector": pa.array([[fraction()] * 3 for _ in range(ROWS)], pa.list_(pa.float32(), 3))}),
    "extensions": pa.table(
        {
            "id": pa.array(sometimes_null(lambda: uuid.UUID(int=random.getrandbits(128)).bytes), pa.uuid()),
            "json": pa.array(sometimes_null(lambda: '{"a":1}'), pa.json_()),
        }
    ),
}
for name, table in tables.items():
    save(f"pyarrow-{name}", table)
    options = pa.ipc.IpcWriteOptions(compression="lz4")
    with pa.ipc.new_file(f"{folder}/pyarrow-{name}.feather", table.schema, options=options) as writer:
        writer.write_table(table, max_chunksize=1100)

for codec in ("none", "gzip", "brotli", "zstd", "lz4"):
    save(f"pyarrow-{codec}", nested, compression=codec, data_page_version="2.0", write_page_checksum=True)
save("pyarrow-small-pages", nested, data_page_size=64, write_batch_size=7, row_group_size=1300)
save("pyarrow-no-arrow-schema", flat, store_schema=False, use_dictionary=False, store_decimal_as_integer=True)
save("pyarrow-fallback", flat, dictionary_pagesize_limit=100, write_batch_size=50)
save("pyarrow-int96", flat.select(["timestamp_ms", "timestamp_ns"]), use_deprecated_int96_timestamps=True)
for encoding, names in {
    "DELTA_BINARY_PACKED": ["int32", "int64", "uint64", "timestamp_ns"],
    "DELTA_LENGTH_BYTE_ARRAY": ["string", "binary"],
    "DELTA_BYTE_ARRAY": ["string", "fixed", "decimal38"],
    "BYTE_STREAM_SPLIT": ["float32", "float64", "int32", "fixed"],
}.items():
    save(f"pyarrow-{encoding}", flat.select(names), use_dictionary=False, column_encoding=encoding)
save("pyarrow-long", pa.concat_tables([nested.select(["lists", "struct"])] * 50), row_group_size=140_000)

frame = pl.from_arrow(pa.table({name: table[name] for table in (flat, nested) for name in table.column_names}))
frame = frame.drop("map").with_columns(
    enum=pl.Series(sometimes_null(lambda: random.choice(grades[:0:-1])), dtype=pl.Enum(grades)),
    category=pl.col("string").cast(pl.Categorical),
)
frame.write_parquet(f"{folder}/polars.parquet", row_group_size=1000)
frame.write_ipc(f"{folder}/polars.feather", compression="zstd")
pairs = pl.Series(sometimes_null(lambda: [small(), None]), dtype=pl.Array(pl.Int16, 2))
pl.DataFrame({"pair": pairs}).write_parquet(f"{folder}/polars-null-arrays.parquet")

frame = pd.DataFrame(
    {
        "count": pd.array(sometimes_null(small), "Int64"),
        "price": [fraction() for _ in range(ROWS)],
        "name": sometimes_null(word),
        "grade": pd.Categorical(sometimes_null(lambda: random.choice(grades[1:])), grades, ordered=True),
        "at": pd.date_range("2025-03-29", periods=ROWS, freq="min", tz="Europe/Oslo"),
        "wait": pd.to_timedelta(range(ROWS), unit="ms"),
        "day": sometimes_null(lambda: dt.date(2025, 1, random.randint(1, 31))),
        "month": pd.period_range("2000-01", periods=ROWS, freq="M"),
    }
).set_index("at")
frame.to_parquet(f"{folder}/pandas.parquet")
frame.to_feather(f"{folder}/pandas.feather")

# fastparquet cannot write strings that pandas keeps in Arrow's buffers.
frame = frame.drop(columns=["day", "month"]).astype({"name": object})
frame["grade"] = frame["grade"].cat.set_categories(pd.Index(grades, dtype=object))
frame["rank"] = pd.Categorical([3, 1, 1] * (ROWS // 3), [3, 2, 1], ordered=True)
frame.to_parquet(f"{folder}/fastparquet.parquet", engine="fastparquet", row_group_offsets=1100)
frame.reset_index(drop=True).assign(at=frame.index.tz_localize(None)).to_parquet(
    f"{folder}/fastparquet-int96.parquet", engine="fastparquet", times="int96"
)
