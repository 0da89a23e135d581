"""Input past a limit is refused under a cap on memory; a build that is cut off leaves the old cube whole."""

import gzip
import json
import re
import resource
import signal
import subprocess

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from oracle import COMMAND, pocketcube, refusal

CAP_BYTES = 2_000_000_000
BUILD = ["build", "t", "--spec", "cube.toml", "-o", "t.pcube", "--threads", "2"]


def capped(kind=resource.RLIMIT_AS, limit=CAP_BYTES):
    return lambda: resource.setrlimit(kind, (limit, limit))


def entries(table, count):
    return "".join(f"{table}.n{at} = {{ column = 'x' }}\n" for at in range(count))


def far_cells(path):
    book = openpyxl.Workbook()
    for column in range(1, 200):
        book.active.cell(1_048_576, column, 1)
    book.save(path)


ROWS = b"x\n1\n"
BUILDS = {
    "dimensions": (ROWS, entries("dimensions", 33), "there are 33, and the limit is 32"),
    "measures": (ROWS, entries("measures", 33), "there are 33, and the limit is 32"),
    "brackets": (ROWS, f"where = '{'(' * 900}x{')' * 900}'", "nests more than 40 deep"),
    "operations": (ROWS, f"where = 'x{' + x' * 100_000}'", "more than 4000 names and operators"),
    "spec nesting": (ROWS, "dashboard.views = " + "[" * 100_000, "cube.toml:1:"),
    "spec length": (ROWS, "#" * 17_000_000, "longer than 16 MB"),
    "columns": (b"x," * 5_000_000 + b"x\n", "", "more than 20000 columns"),
    "line length": (
        gzip.compress(b"x\n") + gzip.compress(b"1" * 10_000_000) * 900,
        "",
        "t:2: the row is longer than 16 MB",
    ),
    "object length": (
        gzip.compress(b'{"x":') + gzip.compress(b"[" * 10_000_000) * 900,
        "",
        "longer than 16 MB",
    ),
    "keys": ("".join(f'{{"k{at}": 1}}\n' for at in range(30_000)).encode(), "", "more than 20000 columns"),
    "sheet": (far_cells, "", "more than 100 million cells"),
}


@pytest.mark.parametrize("limit", BUILDS)
def test_a_build_past_a_limit_is_refused(limit, tmp_path):
    table, spec, message = BUILDS[limit]
    table(tmp_path / "t") if callable(table) else (tmp_path / "t").write_bytes(table)
    (tmp_path / "cube.toml").write_text(spec)
    assert message in refusal(*BUILD, cwd=tmp_path, preexec_fn=capped())
    assert not (tmp_path / "t.pcube").exists()


def write_table(folder, spec, **columns):
    pq.write_table(pa.table(columns), folder / "t")
    (folder / "cube.toml").write_text(spec)


def test_a_query_past_a_limit_is_refused(tmp_path):
    rows = np.arange(5_100_000)
    write_table(tmp_path, "dimensions = { a.width = 1, b.width = 1 }", a=rows % 2300, b=rows // 2300)
    subprocess.run([COMMAND, *BUILD], cwd=tmp_path, check=True)
    options = {"cwd": tmp_path, "preexec_fn": capped()}
    assert "5000000 groups" in refusal("query", "t.pcube", '{"by": ["a", "b"]}', **options).replace(",", "")
    assert "100,000" in refusal("plot", "t.pcube", '{"rows": "a * b"}', "-o", "t.svg", **options)
    assert "recursion limit" in refusal("query", "t.pcube", '{"by": ' + "[" * 100_000, **options)
    assert "longer than 16 MB" in refusal("query", "t.pcube", "-", input=" " * 17_000_000, **options)


def test_more_bins_than_fit_stop_the_build_before_the_system_does(tmp_path):
    write_table(tmp_path, "dimensions.id.width = 1", id=np.arange(20_000_000))
    assert re.search(
        r"id has .* bins so far: width = \d+", refusal(*BUILD, cwd=tmp_path, preexec_fn=capped())
    )
    assert "id has more than 16777216 bins" in refusal(*BUILD, "--memory", "1TB", cwd=tmp_path)


@pytest.mark.parametrize("is_sorted", [False, True])
def test_the_advice_on_cells_that_outgrow_the_memory_fits(is_sorted, tmp_path):
    rng, rows = np.random.default_rng(1), 1_500_000
    minutes = rng.integers(0, 2_000_000, rows)
    given = {
        "user": "type = 'category'",
        "price": "width = 0.01",
        "at": "unit = 'minute'",
        "kind": "width = 1",
    }

    def spec():
        return "[dimensions]\n" + "".join(
            f"{name} = {{ {keys} }}\n" for name, keys in given.items() if "=" in keys
        )

    write_table(
        tmp_path,
        spec(),
        user=(rng.random(rows) ** 3 * 900_000).astype(int).astype(str),
        price=rng.integers(0, 50_000, rows) / 100,
        at=(np.sort(minutes) if is_sorted else minutes).astype("datetime64[m]").astype("datetime64[s]"),
        kind=rng.integers(0, 3, rows),
    )
    message = refusal(*BUILD, "--memory", "20MB", cwd=tmp_path)
    advice = dict(re.findall(r"  (\w+) has .* so far: (.*)", message))
    assert advice.keys() == {"user", "price", "at"}, message
    given |= advice
    (tmp_path / "cube.toml").write_text(spec())
    subprocess.run([COMMAND, *BUILD, "--memory", "20MB"], cwd=tmp_path, check=True)
    # The names outgrew the memory too, and were counted a share at a time.
    small = (tmp_path / "t.pcube").read_bytes()
    subprocess.run([COMMAND, *BUILD], cwd=tmp_path, check=True)
    assert (tmp_path / "t.pcube").read_bytes() == small


@pytest.mark.parametrize("fault", ["a full disk", "a kill while writing", "a kill while reading"])
def test_a_build_that_is_cut_off_leaves_the_old_cube_whole(fault, tmp_path):
    write_table(tmp_path, "dimensions.x.width = 1", x=[1, 2])
    subprocess.run([COMMAND, *BUILD], cwd=tmp_path, check=True)
    old = (tmp_path / "t.pcube").read_bytes()
    write_table(tmp_path, "dimensions.x.width = 1", x=np.random.default_rng(1).integers(0, 10**9, 50_000))

    def limit_files():
        # Past this size a write fails, and the system kills the writer unless it ignores the signal.
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN if fault == "a full disk" else signal.SIG_DFL)
        capped(resource.RLIMIT_FSIZE, 10_000)()
        capped(resource.RLIMIT_CORE, 0)()

    if fault == "a full disk":
        assert "cannot write t.pcube" in refusal(*BUILD, "--append", cwd=tmp_path, preexec_fn=limit_files)
        assert sorted(path.name for path in tmp_path.iterdir()) == ["cube.toml", "t", "t.pcube"]
    elif fault == "a kill while writing":
        assert (
            subprocess.run([COMMAND, *BUILD], cwd=tmp_path, preexec_fn=limit_files).returncode
            == -signal.SIGXFSZ
        )
    else:
        with subprocess.Popen(
            [COMMAND, "build", "-", *BUILD[2:]], cwd=tmp_path, stdin=subprocess.PIPE
        ) as build:
            build.stdin.write(b"x\n" + b"1\n" * 1_000_000)
            build.stdin.flush()
            build.kill()
    assert (tmp_path / "t.pcube").read_bytes() == old
    assert json.loads(pocketcube("query", tmp_path / "t.pcube", "{}"))["rows"] == [{"count": 2}]
