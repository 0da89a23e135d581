"""Runs SQL in DuckDB on every core, and prints its rows and the time that the SQL alone took."""

import json
import sys
import time

import duckdb

db = duckdb.connect(config={"autoinstall_known_extensions": False})
db.execute("SET enable_progress_bar = false")
start = time.perf_counter()
rows = db.execute(sys.argv[1]).fetchall()
print(json.dumps({"seconds": time.perf_counter() - start, "rows": rows}))
