"""`duckconc query` gives a file's columns types that fit all its rows, however the SQL names the file."""

import gzip
import json

import duckdb
import pytest
from support import CONFIG, cli_process

from duckconc._cli import main

MANY = 30_000
SORTED = "y,p\n" + "0,0\n" * MANY + "1,0.4\n" * 5
AS_JSON = '{"y": 0, "p": 0, "s": {"p": 0}}\n' * MANY + '{"y": 1, "p": 0.4, "s": {"p": 0.4}}\n' * 5


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("types")
    texts = {
        "f.csv": SORTED,
        "it's.tsv": SORTED.replace(",", "\t"),
        "bare.csv": SORTED.removeprefix("y,p\n"),
        "comma.csv": SORTED.replace(",", ";").replace(".", ","),
        "power.csv": SORTED.replace("0.4", "4e-1"),
        "dirty.csv": SORTED + "1,oops\n",
        "empty.csv": "y,p\n" + "0,\n" * MANY + "0,9\n1,10\n",
        "dates.csv": "y,p\n" + "0,2020-01-01\n" * MANY + "1,2020-01-01 12:00:00\n",
        "whole.csv": "id,y,p\n" + "9007199254740993,0,0\n" * MANY + "9007199254740993,1,0.4\n",
        "named.csv": "filename,y,p\n" + "a,0,0\n" * MANY + "a,1,0.4\n",
        "codes.csv": "g\n" + "7\n" * MANY + "007\n",
        "fine.csv": "y,p\n0,1\n1,2\n",
        "f.jsonl": AS_JSON,
    }
    for at in range(40):
        texts[f"part{at:02}.csv"] = "y,p\n0,0\n" if at < 39 else SORTED
        texts[f"part{at:02}.json"] = '{"y": 0, "p": 0}' if at < 39 else '{"y": 1, "p": 0.4}'
    for name, text in texts.items():
        (folder / name).write_text(text)
    (folder / "f.csv.gz").write_bytes(gzip.compress(SORTED.encode()))
    return folder


@pytest.fixture
def query(files, monkeypatch, capsys):
    monkeypatch.chdir(files)

    def run(sql, *options):
        status = main(["query", sql, "--format", "json", *map(str, options)])
        out, error = capsys.readouterr()
        return (
            error
            if status
            else [[value for row in json.loads(line) for value in row.values()] for line in out.splitlines()]
        )

    return run


SOURCES = """
'f.csv'
"f.csv"
f.csv
'f.csv.gz'
'it''s.tsv'
'part*.csv'
'power.csv'
'f.csv' WHERE filename = 'f.csv'
'named.csv' WHERE filename = 'a'
'dates.csv'
'empty.csv'
'f.jsonl'
'part*.json'
(SELECT y, s.p FROM read_ndjson('f.jsonl'))
read_json_auto(['part*.json'], union_by_name = true)
read_csv('f.csv')
READ_CSV_AUTO /* ( */ ('f' || '.csv', header = true, auto_detect := true)
read_csv(['fine.csv', 'f.csv'], union_by_name = true) WHERE p < 1
read_csv('f.csv', types = {'y': 'BOOLEAN'})
read_csv('bare.csv', names = ['y', 'p'])
read_csv('comma.csv', decimal_separator = ',')
read_csv('dirty.csv', ignore_errors = true)
read_csv('dirty.csv', store_rejects = true)
query_table('f.csv')
query_table('f' || '.csv')
query_table([concat('f', '.jsonl')])
query(format('FROM "{}.csv"', 'f'))
query('FROM read_csv(''f.csv'')')
query('FROM ''f.csv''')
(SELECT f.y, f.p FROM (SELECT 1), 'f.csv')
(FROM 'f.csv' UNION ALL FROM read_csv_auto('f.csv', header = true) UNION ALL FROM 'fine.csv' WHERE p < 1)
""".strip().splitlines()


@pytest.mark.slow
def test_however_the_file_is_named(query):
    found = query(";".join(f"SELECT auc(y, p) FROM {source}" for source in SOURCES), "--each")
    assert not isinstance(found, str), found
    assert dict(zip(SOURCES, found, strict=True)) == {source: [1.0] for source in SOURCES}


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT c FROM concordance_table('f.csv', y, p)",
        "SET VARIABLE day = 'f'; SELECT c FROM concordance_table(y := y, p := p, tbl := getvariable('day') || '.csv')",
        "CREATE MACRO m(day) AS TABLE FROM query_table(day || '.csv'); SELECT auc(y, p) FROM m('f')",
        "CREATE TABLE t AS FROM 'f.csv'; CREATE VIEW v AS FROM 'f.csv'; SELECT auc(y, p) FROM (FROM t UNION ALL FROM v)",
        "CREATE VIEW v AS FROM read_csv_auto('f.csv', header = true); SELECT auc(y, p) FROM (FROM v UNION ALL FROM 'f.csv')",
        "CREATE MACRO m(f) AS TABLE FROM read_csv(f); SELECT auc(y, p) FROM m('f.csv')",
        "SET VARIABLE f = 'f.csv'; SELECT auc(y, p)"
        " FROM (FROM read_csv(getvariable('f')) UNION ALL FROM query_table(getvariable('f')))",
        "BEGIN; COPY (FROM 'fine.csv') TO 'out.csv'; CREATE TABLE t AS FROM 'out.csv';"
        " COPY (SELECT y, if(y = 0, '0', p::TEXT) AS p FROM 'f.csv') TO 'out.csv'; SELECT auc(y, p) FROM 'out.csv'",
        "SELECT auc(\"1\" IS NOT NULL, p) FROM (PIVOT 'f.csv' ON y USING first(y))",
    ],
)
def test_in_any_statement(query, sql):
    assert query(sql) == [[1.0]]


def test_other_columns_and_the_users_options_are_kept(query):
    assert query(
        """SELECT max(id), max(p) FROM 'whole.csv';
           SELECT max(p) FROM read_csv('f.csv', types = {'p': 'INTEGER'});
           SELECT max(p) FROM read_csv('f.csv', all_varchar = true);
           SELECT typeof(max(p)) FROM read_csv('f.csv', sample_size = 10);
           SELECT count(DISTINCT g) FROM 'codes.csv';
           SELECT typeof(max(p)), 'absent.csv' FROM 'fine.csv'""",
        "--each",
    ) == [[9007199254740993, 0.4], [0], ["0.4"], ["BIGINT"], [2], ["BIGINT", "absent.csv"]]


@pytest.mark.slow
def test_views_of_a_database(query, tmp_path):
    query("CREATE VIEW bare AS FROM 'f.csv'; CREATE VIEW called AS FROM read_csv('f.csv')", "--db", tmp_path / "a.db")
    with duckdb.connect(tmp_path / "a.db", config=CONFIG) as con:
        con.execute("CREATE VIEW theirs AS FROM read_csv('f.csv', header = true)")
    assert query("SELECT auc(y, p) FROM (FROM bare UNION ALL FROM called)", "--db", tmp_path / "a.db") == [[1.0]]
    assert "give read_csv the options sample_size = -1" in query("FROM theirs", "--db", tmp_path / "a.db")
    assert query("DROP VIEW theirs; SELECT 1", "--db", tmp_path / "a.db") == [[1]]


@pytest.mark.slow
def test_piped_rows():
    done = cli_process("query", "SELECT auc(y, p) AS v FROM read_csv('/dev/stdin')", "--format", "csv", input=SORTED)
    assert done.stdout == "v\n1.0\n"
