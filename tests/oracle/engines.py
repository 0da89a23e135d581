"""DuckDB, PostgreSQL and Spark, each with a table from a Parquet file, and a session zone far from UTC.

An engine's `run(table, name, sql, folder)` gives the path of the result. The servers listen on loopback only.
"""

import glob
import importlib.util
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import pytest
from oracle import connect

ZONE = "America/Los_Angeles"


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


@contextmanager
def duckdb():
    def run(table, name, sql, folder):
        db = connect()
        db.execute(f"SET TimeZone = '{ZONE}'; CREATE VIEW {quoted(name)} AS FROM '{table}'")
        db.execute(f"COPY ({sql}) TO '{folder}/cells.parquet'")
        return folder / "cells.parquet"

    yield run


@contextmanager
def postgres():
    found = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default=None)
    if not found or not shutil.which("psql"):
        pytest.skip("PostgreSQL is not installed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    # The server refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None

    def psql(script):
        call = [
            "psql",
            "-X",
            "-q",
            "--csv",
            "-v",
            "ON_ERROR_STOP=1",
            "-h",
            "127.0.0.1",
            "-p",
            port,
            "-U",
            "test",
        ]
        text = f"SET TimeZone = '{ZONE}'; SET jit = off; {script}".encode()
        done = subprocess.run([*call, "-d", "postgres"], input=text, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout

    def run(table, name, sql, folder):
        rows = connect().sql(f"FROM '{table}'")
        rows.write_csv(str(folder / "rows.csv"))
        names = {"DOUBLE": "float8", "FLOAT": "float4"}
        columns = [
            f"{quoted(c)} {names.get(str(t), t)}" for c, t in zip(rows.columns, rows.types, strict=True)
        ]
        psql(f"DROP TABLE IF EXISTS {quoted(name)}; CREATE TABLE {quoted(name)} ({', '.join(columns)});")
        psql(f"\n\\copy {quoted(name)} FROM '{folder}/rows.csv' CSV HEADER\n")
        (folder / "cells.csv").write_bytes(psql(sql))
        return folder / "cells.csv"

    with tempfile.TemporaryDirectory() as data:

        def server(program, *args):
            path = os.path.join(os.path.dirname(os.path.realpath(found)), program)
            subprocess.run(
                [path, "-D", data, *args], user=user, cwd=data, check=True, stdout=subprocess.DEVNULL
            )

        if user:
            shutil.chown(data, user)
        server("initdb", "-U", "test", "-A", "trust", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync")
        server("pg_ctl", "start", "-w", "-l", f"{data}/log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            yield run
        finally:
            server("pg_ctl", "stop", "-m", "immediate")


def spark_options():
    """Sets the environment for a cluster of two workers, and gives the options of `spark-submit` for it."""
    if not shutil.which("java") or not importlib.util.find_spec("pyspark"):
        pytest.skip("Java or PySpark is not installed")
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_SCALA_VERSION="2.13", PYSPARK_PYTHON=sys.executable)
    os.environ["SPARK_HOME"] = importlib.util.find_spec("pyspark").submodule_search_locations[0]
    return {
        "spark.master": "local-cluster[2,1,1024]",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": "3",
    }


@contextmanager
def spark():
    options = spark_options() | {"spark.sql.session.timeZone": ZONE}
    from pyspark.sql import SparkSession

    session = SparkSession.builder.config(map=options).getOrCreate()

    def run(table, name, sql, folder):
        session.read.parquet(str(table)).repartition(2).createOrReplaceTempView(
            f"`{name.replace('`', '``')}`"
        )
        session.sql(sql).write.parquet(str(folder / "cells"))
        return folder / "cells"

    try:
        yield run
    finally:
        session.stop()
