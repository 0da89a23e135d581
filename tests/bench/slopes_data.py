"""Writes the synthetic rows as Arrow, with their bins on a 128 by 128 grid."""

import sys

import duckdb
import pyarrow as pa

db = duckdb.connect(config={"autoinstall_known_extensions": False})
db.execute("SET enable_progress_bar = false")
db.read_csv(sys.argv[1]).create("source")
bins = ", ".join(f"(round({way} * 1e5)::BIGINT * 128 // 1000000)::UTINYINT AS {way}" for way in "xy")
table = pa.table(db.sql(f"SELECT {bins}, a, b FROM source")).combine_chunks()
with pa.ipc.new_stream(sys.argv[2], table.schema) as writer:
    writer.write_table(table)
print(table.num_rows)
