"""However a table is saved, it gives the cube of the clean file."""

import csv
import gzip
import io
import json
import random
import subprocess
from datetime import datetime, timedelta

import openpyxl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
from oracle import COMMAND, ROOT, assert_same_answers, pocketcube, refusal

SHARED = ROOT.parent / "shared/data/tables"
SPEC = """
title = "Sales"
[dimensions]
city = { type = "category" }
sold_at = { unit = "hour" }
amount = { width = 500 }
[measures]
amount = {}
share = {}
"""
rng = random.Random(7)
NAMES = ["city", "sold_at", "amount", "share"]
ROWS = [
    [
        rng.choice(["Zürich", "São Paulo", "Besançon, Doubs", "Málaga"]),
        datetime(2020, 1, 1) + timedelta(minutes=rng.randrange(500_000)),
        rng.randrange(-200_000, 900_000) / 100 if row % 9 else None,
        rng.randrange(1000) / 10,
    ]
    for row in range(1, 300)
]
TABLE = pa.table(list(zip(*ROWS, strict=True)), names=NAMES)
OBJECTS = [
    {k: str(v) if k == "sold_at" else v for k, v in row.items() if v is not None} for row in TABLE.to_pylist()
]


def text(rows=ROWS, names=NAMES, number="{}", time="%F %T", swap=("", ""), above=(), **dialect):
    def spell(row):
        if len(row) < 4 or not isinstance(row[1], datetime):
            return row
        marks = str.maketrans(*swap)
        amount = "" if row[2] is None else number.format(row[2]).translate(marks)
        return [row[0], row[1].strftime(time), amount, f"{row[3]}{'%' * ('$' in number)}".translate(marks)]

    out = io.StringIO()
    csv.writer(out, **dialect).writerows([*above, names, *map(spell, rows)])
    return out.getvalue()


def arrow(table, new, **options):
    sink = io.BytesIO()
    with new(sink, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=100)
    return sink.getvalue()


def workbook(**sheets):
    book, sink = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(sink)
    return sink.getvalue()


def parquet():
    sink = io.BytesIO()
    pq.write_table(TABLE.rename_columns([" CITY", "Sold At", "Amount ", "share"]), sink)
    return sink.getvalue()


def with_city(column):
    return TABLE.set_column(0, "city", column).append_column("tags", pa.array([[1]] * len(ROWS)))


EUROPE = (".,", ",.")
TOTALS = ["Total", None, round(sum(row[2] or 0 for row in ROWS), 2), None]
FILES = {
    "tabs.tsv": lambda: text(delimiter="\t").encode(),
    "two members.csv.gz": lambda: b"".join(
        gzip.compress(part) for part in (text().encode()[:999], text().encode()[999:])
    ),
    "t.csv.zst": lambda: pa.compress(text().encode(), "zstd", asbytes=True),
    "utf16.csv": lambda: text(lineterminator="\r").encode("utf-16"),
    "latin.csv": lambda: text(delimiter=";", swap=EUROPE).encode("cp1252"),
    "dollars.csv": lambda: text(number="${:,.2f}", time="%m/%d/%Y %I:%M %p").encode("utf-8-sig"),
    "euros.csv": lambda: text(number="{:,.2f} €", swap=EUROPE, time="%d.%m.%Y %H:%M", delimiter=";").encode(),
    "quoted commas.csv": lambda: text(number="{:,}", swap=(".,", ",\u00a0"), time="%d-%b-%y %H:%M").encode(),
    "title.csv": lambda: text(
        above=[["Sales, 2020"], ["Exported", "2021-01-05"], []], delimiter=";"
    ).encode(),
    "sheet.csv": lambda: text(
        [*ROWS[:9], [""] * 4, [], *ROWS[9:], TOTALS], above=[["Sales", "", "", ""]]
    ).encode(),
    "names.csv": lambda: text(names=["City ", " SOLD AT", "Amount\u00a0", "SHARE"]).encode(),
    "t.parquet.gz": lambda: gzip.compress(parquet()),
    "t.arrow": lambda: arrow(
        with_city(TABLE["city"].dictionary_encode()), pa.ipc.new_file, compression="zstd"
    ),
    "t.arrows": lambda: arrow(
        with_city(TABLE["city"].cast(pa.string_view())), pa.ipc.new_stream, compression="lz4"
    ),
    "t.json": lambda: json.dumps([row | {"tags": [1]} for row in OBJECTS], indent=1).encode("utf-16"),
    "t.jsonl": lambda: "\r\n".join(json.dumps({"amount": float("nan")} | row) for row in OBJECTS).encode(
        "utf-8-sig"
    ),
    "t.xlsx": lambda: workbook(Sales=[["Sales"], [], NAMES, *ROWS[:5], [], *ROWS[5:], TOTALS], Notes=[["x"]]),
}


@pytest.fixture
def build(tmp_path):
    """The bytes of the cube from some inputs."""
    (tmp_path / "cube.toml").write_text(SPEC)

    def build(*inputs, piped=None):
        call = [COMMAND, "build", *inputs, "--spec", "cube.toml", "-o", "t.pcube"]
        done = subprocess.run(call, input=piped, cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        build.summary = done.stderr.decode()
        return (tmp_path / "t.pcube").read_bytes()

    return build


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_the_clean_cube_by_name_and_through_a_pipe(name, build, tmp_path):
    clean = build("-", piped=text().encode())
    (tmp_path / name).write_bytes(FILES[name]())
    assert build(name) == clean
    assert build("-", piped=FILES[name]()) == clean


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_refused_by_name_or_read(name, tmp_path):
    whole, rng, path = FILES[name](), random.Random(name), tmp_path / name
    (tmp_path / "cube.toml").write_text(SPEC)
    for trial in range(12):
        damaged = bytearray(whole[: rng.randrange(len(whole))] if trial < 3 else whole)
        for _ in range(3 * (trial >= 3)):
            damaged[rng.randrange(len(damaged))] ^= 1 << rng.randrange(8)
        path.write_bytes(damaged)
        call = [COMMAND, "build", name, "--spec", "cube.toml", "-o", "t.pcube"]
        done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, timeout=20)
        assert (
            done.returncode == 0 or done.returncode == 1 and (name in done.stderr or "column" in done.stderr)
        )
        assert "panicked" not in done.stderr
        # Only plain text and streams can be cut where a row ends.
        assert trial >= 3 or done.returncode == 1 or name.endswith(("csv", "tsv", "jsonl", "arrows"))


def test_files_of_several_formats_and_hive_partitions_make_one_table(build, tmp_path):
    clean = build("-", piped=text().encode())
    (tmp_path / "a.csv").write_text(
        text(ROWS[:100], names=[name.upper() for name in NAMES]), encoding="utf-8"
    )
    (tmp_path / "b.json").write_text(json.dumps(OBJECTS[100:200]))
    pq.write_table(TABLE.slice(200).select(NAMES[::-1]), tmp_path / "c.parquet")
    assert build("a.csv", "b.json", "c.parquet") == clean
    pa.dataset.write_dataset(
        TABLE, tmp_path / "hive", format="parquet", partitioning=["city"], partitioning_flavor="hive"
    )
    for name in ("_SUCCESS", ".part-0.crc", "README.md"):
        (tmp_path / "hive" / name).write_text("-")
    assert build("hive") == clean
    assert "Passed over hive/README.md" in build.summary


def test_what_is_left_out_or_guessed_is_reported(build):
    build("-", piped=FILES["sheet.csv"]())
    for words in (
        "Took line 2 for the header",
        "Left out line 304, which holds the totals",
        "Left out 1 empty row;",
    ):
        assert words in build.summary
    build("-", piped=FILES["latin.csv"]())
    assert "Read as windows-1252, which is a guess" in build.summary


def test_a_sheet_is_chosen_by_name(build, tmp_path):
    (tmp_path / "t.xlsx").write_bytes(workbook(Notes=[["x"]], Sales=[NAMES, *ROWS]))
    assert build("t.xlsx", "--sheet", "sales") == build("-", piped=text().encode())
    assert 'did you mean "Sales"?' in refusal("init", tmp_path / "t.xlsx", "--sheet", "Sale")


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("t.csv", "t.csv:20002"),
        ("t.jsonl", "t.jsonl:20001"),
        ("t.json", "t.json, row 20001"),
        ("t.xlsx", 't.xlsx, sheet "S", row 20002'),
    ],
)
def test_a_late_bad_value_stops_the_build_or_counts_as_missing(name, place, tmp_path):
    values = [*range(20_000), "12,5x", 7, "?"]
    contents = {
        "t.csv": lambda: "".join(f'"{x}"\n' for x in ["x", *values]).encode(),
        "t.jsonl": lambda: "".join(json.dumps({"x": x}) + "\n" for x in values).encode(),
        "t.json": lambda: json.dumps([{"x": x} for x in values]).encode(),
        "t.xlsx": lambda: workbook(S=[[x] for x in ["x", *values]]),
    }
    (tmp_path / name).write_bytes(contents[name]())
    (tmp_path / "cube.toml").write_text("measures.x = {}")
    call, message = (
        ["build", name, "--spec", "cube.toml", "-o", "t"],
        f'{place}: "12,5x" in column x is not a number',
    )
    assert message in refusal(*call, cwd=tmp_path)
    done = subprocess.run(
        [COMMAND, *call, "--invalid", "missing"], cwd=tmp_path, capture_output=True, text=True
    )
    assert f"x: 2 invalid values counted as missing. The first is at {message}" in done.stderr
    rows = json.loads(pocketcube("query", tmp_path / "t", '{"select": {"n": "count", "x": {"count": "x"}}}'))[
        "rows"
    ]
    assert rows == [{"n": 20_003, "x": 20_001}]


@pytest.mark.parametrize(
    ("rows", "message", "key", "total"),
    [
        (
            "k;x\na;1,234\nb;5\n",
            'in column x may have a decimal mark or a thousands separator; put decimal = ","',
            'decimal = ","',
            6.234,
        ),
        ("k;x\na;1.234\nb;5\n", "put decimal", 'decimal = ","', 1239),
        ("a,1.5\nb,2\n", "t.csv:1: this looks like a row", "header_line = 0", 3.5),
        ("k,x\na,$1\nb,€2\n", "has another unit", 'invalid = "missing"', 1),
    ],
)
def test_an_ambiguous_file_names_the_key_that_settles_it(rows, message, key, total, tmp_path):
    (tmp_path / "t.csv").write_text(rows, encoding="utf-8")
    call = ["build", tmp_path / "t.csv", "--spec", tmp_path / "cube.toml", "-o", tmp_path / "t"]
    measure = f"measures.x.column = '{'column_2' if 'header' in key else 'x'}'"
    (tmp_path / "cube.toml").write_text(measure)
    assert message in refusal(*call)
    (tmp_path / "cube.toml").write_text(f"{key}\n{measure}")
    pocketcube(*call)
    assert json.loads(pocketcube("query", tmp_path / "t", '{"select": {"s": {"sum": "x"}}}'))["rows"] == [
        {"s": total}
    ]


@pytest.mark.skipif(not SHARED.exists(), reason="../shared/data is absent")
@pytest.mark.parametrize("table", sorted(path.name for path in SHARED.glob("*")))
def test_a_real_table_gives_a_dashboard_with_no_spec(table, tmp_path):
    pocketcube("build", SHARED / table, "-o", tmp_path / "t")
    info = json.loads(pocketcube("info", tmp_path / "t", "--json"))
    kinds = {dimension["type"] for dimension in info["dimensions"]}
    assert len(info["dimensions"]) >= 4
    assert ("place" in kinds) == table.startswith(("taxi", "chicago"))
    assert ("time" in kinds) != table.startswith("sdss")


@pytest.mark.skipif(not SHARED.exists(), reason="../shared/data is absent")
@pytest.mark.parametrize("table", ["superstore.parquet", "superstore.lz4.arrow"])
def test_one_real_table_answers_alike_in_three_formats(table, tmp_path):
    (tmp_path / "cube.toml").write_text(pocketcube("init", SHARED / "superstore.csv"))
    for name in (table, "superstore.csv"):
        pocketcube("build", SHARED / name, "--spec", tmp_path / "cube.toml", "-o", tmp_path / name)
    assert_same_answers(tmp_path / table, tmp_path / "superstore.csv")
