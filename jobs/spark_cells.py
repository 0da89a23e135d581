"""Runs the statement of `pocketcube sql --dialect spark`, and saves its cells for `pocketcube build --cells`.

spark-submit spark_cells.py cells.sql s3a://bucket/cells --view flights=s3a://bucket/flights
"""

import argparse
from pathlib import Path

from pyspark.sql import SparkSession


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sql", type=Path, help="the file that holds the statement")
    parser.add_argument("output", help="the folder to write as Parquet, which must not exist")
    parser.add_argument("--view", metavar="NAME=PATH", help="Parquet files, if the catalog lacks the table")
    args = parser.parse_args()

    spark = (
        SparkSession.builder.appName("pocketcube cells")
        # A sum that overflows is then an error, and times that have offsets are binned in UTC by default.
        .config("spark.sql.ansi.enabled", "true")
        .config("spark.sql.session.timeZone", "UTC")
        .getOrCreate()
    )
    if args.view:
        name, _, path = args.view.partition("=")
        spark.read.parquet(path).createTempView("`" + name.replace("`", "``") + "`")
    spark.sql(args.sql.read_text(encoding="utf-8")).write.parquet(args.output)
    spark.stop()


if __name__ == "__main__":
    main()
