"""Writes the dashboard's rows as Arrow and Parquet, and prints DuckDB's counts for its final state."""

import json
import sys

import duckdb
import pyarrow as pa

source, folder, state = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
db = duckdb.connect(config={"autoinstall_known_extensions": False})
db.execute("SET enable_progress_bar = false")
db.read_parquet(source).create("source")
# Row order means nothing to the dashboard, and sorted rows compress far better.
db.execute("""
    CREATE TABLE flights AS
    SELECT least(greatest(delay, -60), 179)::SMALLINT AS delay,
           least(distance, 2999)::SMALLINT AS distance,
           hour(date)::UTINYINT AS hour,
           dayofweek(date)::UTINYINT AS dow,
           (dense_rank() OVER (ORDER BY source.origin) - 1)::UTINYINT AS origin
    FROM source
    ORDER BY 5, 2, 3, 4, 1
""")
db.table("flights").write_parquet(f"{folder}/flights.parquet")
table = pa.table(db.table("flights")).combine_chunks()
with pa.ipc.new_stream(f"{folder}/flights.arrow", table.schema) as writer:
    writer.write_table(table)


def histogram(name: str, start: int, stop: int, step: int) -> list[int]:
    others = (
        f"{by} >= {low} AND {by} < {high}" for by, (low, high) in state["brushes"].items() if by != name
    )
    where = " AND ".join(others)
    sql = f"SELECT ({name} - ({start})) // {step}, count(*) FROM flights WHERE {where} GROUP BY 1"
    counts = dict(db.sql(sql).fetchall())
    return [counts.get(index, 0) for index in range((stop - start) // step)]


print(json.dumps({v["name"]: histogram(v["name"], v["start"], v["stop"], v["step"]) for v in state["views"]}))
