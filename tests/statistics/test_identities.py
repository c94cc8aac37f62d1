"""strata and cluster put together the rows that GROUP BY does."""

import duckdb
import pytest
from support import CONFIG, close, needs_duckdb_2, one, refusal

import duckconc

pytestmark = pytest.mark.compat

TABLE = """
CREATE TABLE d(i BIGINT, y BIGINT, p BIGINT, q BIGINT, g BIGINT, s VARCHAR, nocase VARCHAR COLLATE nocase,
               noaccent VARCHAR COLLATE noaccent, german VARCHAR COLLATE de, f DOUBLE, span INTERVAL);
INSERT INTO d SELECT i, i * 7 % 23, i * 7 % 23 + i * i % 19, i * i % 31, i % 5, s, s, s, s, f::DOUBLE, span::INTERVAL
FROM (SELECT i, ['a', 'A', 'á', 'a' || chr(769), 'B', 'b', '', 'あ', 'ア', 'a long name', 'A LONG NAME', NULL][1 + i % 12] AS s,
             ['0.0', '-0.0', 'nan', '-nan', '1', NULL][1 + i % 6] AS f,
             ['1 month', '30 days', '720 hours', '1 day', '24 hours', '1 month -1 day', '29 days', NULL][1 + i % 8] AS span
      FROM range(200) r(i))
"""
KEYS = [
    *["s", "nocase", "noaccent", "german", 'nocase COLLATE "binary"'],
    *(f"s COLLATE {name}" for name in ["nocase", "nocase.noaccent", "nfc", "ja", "nocase.de", "icu_noaccent"]),
    *["[nocase]", "[[german]]", "{'a': nocase, 'b': i % 2}", "[{'a': noaccent}]", "array_value(nocase, s)"],
    *["MAP {1: nocase}", "union_value(a := nocase)", "s::VARIANT", "f::VARIANT"],
    *["f", "f::FLOAT", "[f]", "{'a': f, 'b': s}", "span", "[span]", "{'a': span, 'b': nocase}"],
]


@pytest.fixture(scope="module")
def con():
    with duckconc.connect(config=CONFIG) as con:
        con.execute(TABLE).fetchall()
        yield con


def assert_groups_alike(con, key, call="concordance(y, p, {} := k)", tail="GROUP BY g ORDER BY g"):
    numbered = f"""d JOIN (SELECT unnest(list(i)) AS i, CASE WHEN first(k) IS NOT NULL THEN min(i) END AS k
                           FROM (SELECT i, {key} AS k FROM d) GROUP BY k) USING (i)"""
    for argument in ("strata", "cluster"):
        found, expected = (
            con.execute(f"SELECT {call.format(argument)} FROM {rows} {tail}").fetchall()
            for rows in (f"(SELECT *, {key} AS k FROM d)", numbered)
        )
        assert found == close(expected)


@pytest.mark.quick_cases(6)
@pytest.mark.sample
@pytest.mark.parametrize("key", KEYS)
def test_equal_values_in_other_bytes(con, key):
    assert_groups_alike(con, key)


@pytest.mark.parametrize("key", ["s", "[s]", "to_json(s)", "s COLLATE c", "g::VARCHAR::ENUM('0', '1', '2', '3', '4')"])
def test_default_collation(con, key):
    con.execute("SET default_collation = 'nocase'").fetchall()
    try:
        assert_groups_alike(con, key)
    finally:
        con.execute("RESET default_collation").fetchall()


@pytest.mark.parametrize("setting", ["arrow_large_buffer_size", "arrow_lossless_conversion"])
def test_arrow_settings(con, setting):
    con.execute(f"SET {setting} = true").fetchall()
    try:
        assert_groups_alike(con, "nocase")
        assert_groups_alike(con, "[span]")
    finally:
        con.execute(f"RESET {setting}").fetchall()


def test_known_count(con):
    rows = "(VALUES ('a', 1), ('a', 2), ('A', 3), ('A', 4)) v(g, y)"
    calls = "concordance(y, y, strata := g COLLATE nocase).concordant, concordance(y, y, strata := g).concordant"
    assert con.execute(f"SELECT {calls} FROM {rows}").fetchall() == [(6, 2)]
    assert one(con, f"SELECT concordance(y, y, strata := ?).concordant FROM {rows}", ["a"]) == 6


def test_paired_test_on_a_cursor(con):
    assert_groups_alike(con.cursor(), "nocase", "concordance_test(y, p, q, {} := k)")


def test_groups_with_no_rows_or_only_nulls(con):
    call = "concordance(CASE WHEN g > 0 THEN y END, p, {} := k)"
    assert_groups_alike(con, "CASE WHEN g <> 2 THEN s END COLLATE nocase", call)


@needs_duckdb_2
def test_in_a_window(con):
    assert_groups_alike(con, "nocase", "concordance(y, p, {} := k) OVER (ORDER BY i ROWS 40 PRECEDING)", "ORDER BY i")


def test_many_values_are_right_or_refused(con):
    sql = """SELECT concordance(i, i, strata := (['a', 'A'][1 + i % 2] || i // 2) COLLATE nocase).concordant
             FROM range(6000) r(i)"""
    if duckdb.__version__.startswith("1.5."):
        assert "concordance: strata has too many values" in refusal(con, sql)
    else:
        assert one(con, sql) == 3000
    assert one(con, sql.replace("'A'", "'a'")) == 3000
