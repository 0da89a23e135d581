"""Every operator and function of the spec's SQL means what it means in DuckDB."""

import json
import math
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from oracle import connect, pocketcube

WORDS = ["", "a", "Abc", " pad ", "a,b,,c", "50%", "a_c", "été", "日本語", "banana", "12", "-3.50"]
PARTS = ["year", "quarter", "month", "week", "day", "dayofweek", "isodow", "dayofyear", "hour", "minute"]
PARTS += ["second", "isoyear", "decade", "epoch"]
UNITS = ["second", "minute", "hour", "day", "week", "month", "quarter", "year", "decade"]
MATHS = ["abs", "sign", "round", "trunc", "floor", "ceil"]

NUMBERS = f"""
n + price * 2 - k; -n * -price; n / 4; n / k; n % nullif(k, 0); price % 0.3; noise % 7; mod(n, 5)
noise * price + 1e-3
pow(price, 3); pow(k, k); 2 * k ^ 2; power(abs(noise), 0.5); 1_000 + n; flag::INT + 1
{"; ".join(f"{function}({column})" for function in MATHS for column in ["n", "price", "noise"])}
round(price, 1); round(n, -1); round(noise, 2); round(noise, k); trunc(price, 1); ceiling(price)
sqrt(abs(n)); cbrt(n); exp(price); ln(k + 4); log(k + 4); log10(k + 4); log2(k + 4); log(3, k + 4); pi() * k
sin(n); cos(n); tan(k); asin(k / 3); acos(k / 3); atan(n); atan2(n, k); sinh(k); cosh(k); tanh(k)
degrees(k); radians(n); least(n, price, k); greatest(noise, n); coalesce(n, price, 0); ifnull(noise, k)
nullif(k, 1); nullif(1, k); if(flag, n, price); CASE WHEN n > 9 THEN 1 WHEN flag THEN price END; NULL + n
CASE k WHEN 1 THEN n WHEN 2 THEN NULL ELSE noise END; CAST(price AS INTEGER); (n / 2)::BIGINT
price::DECIMAL(9, 1); n::DOUBLE; TRY_CAST(word AS DOUBLE); TRY_CAST(word AS INT)
length(word); strpos(word, 'a'); position('語' IN word); instr(word, other)
{"; ".join(f"{part}({column})" for part in PARTS for column in ["wall", "instant"])}
{"; ".join(f"extract({part} FROM wall)" for part in ["dow", "doy", "epoch", "YEAR", "hours", "week"])}
{"; ".join(f"date_diff('{unit}', wall, later)" for unit in UNITS)}
date_part('month', day); epoch_ms(wall); epoch(later - wall); day - DATE '1970-03-01'
hour(wall) + minute(wall) / 60
date_diff('day', instant, instant + INTERVAL 30 HOUR); hour(instant AT TIME ZONE 'Asia/Kolkata')
"""

CONDITIONS = """
n = k; n <> k; n != 3; price < k; price <= 0.5; noise > price; n>=-1; n == 1; word < other; word = 'a'
flag = true
flag AND n > 0; flag OR n > 0; NOT flag OR NULL; NOT (flag AND k < 0); n IS NULL; word IS NOT NULL; k = '2'
flag IS TRUE; flag IS NOT TRUE; flag IS FALSE; flag IS NOT FALSE; n IS DISTINCT FROM k
word IS NOT DISTINCT FROM other
k IN (1, 2); k NOT IN (1, NULL); k IN (n, 0); word IN ('a', 'été'); word NOT IN ('a', other)
price BETWEEN -1 AND k; n NOT BETWEEN 0 AND 10; k::BOOLEAN; TRY_CAST(word AS BOOLEAN)
word LIKE 'a%'; word LIKE '%an_'; word NOT LIKE '%a%a%'; word LIKE '___'; word LIKE other; word ILIKE 'A_C'
word LIKE '%!%' ESCAPE '!'; starts_with(word, 'a'); ends_with(word, other); contains(word, 'an')
wall > '1970-06-01'; day = DATE '1970-01-01'; wall < TIMESTAMP '1970-02-03 04:05:06'; day <= wall
instant >= '2019-06-01T00:00:00+02:00'; instant < '2019-06-01'; wall BETWEEN '1970-01-01' AND later
"""

TEXTS = """
lower(word); upper(word); trim(word); trim(word, 'ab'); ltrim(word); trim(word, 'ab'); rtrim(word, 'a ')
trim(LEADING 'ab' FROM word); reverse(word)
substr(word, 2); substr(word, k); substr(word, k, 2); substr(word, 2, k); substring(word FROM 2 FOR 3)
left(word, k); right(word, k); replace(word, 'a', other); replace(word, other, '-'); word || '-' || other
concat(word, n, flag); concat_ws('/', word, other); 'n' || n + 1; lpad(word, 5, 'xy'); rpad(word, k, '.')
split_part(word, ',', k); split_part(word, '', k); coalesce(word, other, '?'); nullif(word, 'a')
least(word, other)
CASE WHEN n > 0 THEN 'late' WHEN n < 0 THEN word END; CASE word WHEN 'a' THEN other ELSE 'b' END
n::VARCHAR; flag::TEXT; day::VARCHAR; strftime(wall, '%Y/%m/%d %H:%M'); dayname(instant); monthname(day)
"""

TIMES = f"""
{"; ".join(f"date_trunc('{unit}', {column})" for unit in UNITS for column in ["wall", "instant"])}
wall + INTERVAL 3 DAY; wall - INTERVAL '1 month 2 hours'; INTERVAL '90' MINUTE + wall; day + INTERVAL (k) YEAR
wall + n * INTERVAL 1 SECOND; instant + INTERVAL 1 MONTH; instant - INTERVAL 100 HOURS; day + k; day - 1
date_add(wall, INTERVAL 2 WEEK); wall::DATE; CAST(instant AS DATE); greatest(wall, day)
coalesce(wall, '2000-01-01')
make_date(2000 + k, 2, 28); to_timestamp(n * 86400); TRY_CAST(word AS DATE); wall AT TIME ZONE 'Europe/Paris'
strptime(strftime(wall, '%d.%m.%Y'), '%d.%m.%Y'); wall::VARCHAR::TIMESTAMP
"""


def split(text):
    return [sql for line in text.strip().splitlines() for sql in line.split("; ")]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    rng = random.Random(1)

    def moment():
        return datetime(1968, 10, 1) + timedelta(milliseconds=rng.randrange(900 * 86_400_000))

    draws = {
        "n": (pa.int32(), lambda: rng.randint(-40, 40)),
        "k": (pa.int32(), lambda: rng.randint(-3, 3)),
        "price": (pa.decimal128(9, 2), lambda: Decimal(rng.randint(-60, 60)) / 20),
        "noise": (pa.float64(), lambda: rng.gauss(0, 30)),
        "word": (pa.string(), lambda: rng.choice(WORDS)),
        "other": (pa.string(), lambda: rng.choice(WORDS)),
        "flag": (pa.bool_(), lambda: rng.random() < 0.5),
        "day": (pa.date32(), lambda: moment().date()),
        "wall": (pa.timestamp("us"), moment),
        "later": (pa.timestamp("us"), moment),
        "instant": (pa.timestamp("us", "UTC"), lambda: moment().replace(tzinfo=UTC) + timedelta(days=18_000)),
    }
    rows = range(400)
    columns = {
        name: pa.array([draw() if rng.random() < 0.9 else None for _ in rows], kind)
        for name, (kind, draw) in draws.items()
    }
    path = tmp_path_factory.mktemp("expressions") / "table.parquet"
    pq.write_table(pa.table({"id": list(rows), **columns}), path)
    return path


def ours(table, sql, zone):
    """The expression's value in each row, as the text of a category."""
    spec, cube = table.with_suffix(".toml"), table.with_suffix(".pcube")
    value = f'{{ type = "category", zone = "{zone}", expr = {json.dumps(sql)} }}'
    spec.write_text(f"[dimensions]\nid = {{ width = 1 }}\nvalue = {value}\n", encoding="utf-8")
    pocketcube("build", table, "--spec", spec, "-o", cube)
    return [row["value"] for row in json.loads(pocketcube("query", cube, '{"by": ["id", "value"]}'))["rows"]]


def theirs(table, sql, zone):
    db = connect()
    db.execute(f"SET TimeZone = '{zone}'")
    return [
        value
        for (value,) in db.execute(f"SELECT {sql} FROM read_parquet(?) ORDER BY id", [str(table)]).fetchall()
    ]


@pytest.mark.parametrize("sql", split(NUMBERS))
def test_numbers(table, sql):
    expected = theirs(table, f"({sql})::DOUBLE", "America/Chicago")
    finite = [value if value is not None and math.isfinite(value) else math.nan for value in expected]
    found = [float(value or "nan") for value in ours(table, sql, "America/Chicago")]
    assert found == pytest.approx(finite, rel=1e-13, nan_ok=True)


@pytest.mark.parametrize("sql", split(CONDITIONS) + split(TEXTS))
def test_conditions_and_texts(table, sql):
    assert ours(table, sql, "America/Chicago") == theirs(table, f"({sql})::VARCHAR", "America/Chicago")


@pytest.mark.parametrize("zone", ["UTC", "America/Chicago"])
@pytest.mark.parametrize("sql", split(TIMES))
def test_times(table, sql, zone):
    assert [value and datetime.fromisoformat(value) for value in ours(table, sql, zone)] == theirs(
        table, f"({sql})::TIMESTAMP", zone
    )
