"""Summary rows and junk lines are left out or named in a notice, and ordinary rows are never left out."""

import random
import re
import warnings

import duckdb
import openpyxl
import pytest
from support import CONFIG, THOROUGH, close, one

from duckconc._files.inputs import find_inputs
from duckconc._files.reading import read
from duckconc._files.request import Request

pytest_plugins = ["report_support"]
pytestmark = pytest.mark.usefixtures("without_bands")

BASIC = ["--outcome", "y", "--prediction", "p"]
HEADER = "id,site,y,p\n"
A = "1,A,0,0.12\n2,A,1,0.61\n3,A,1,0.33\n4,A,0,0.45\n"
B = "5,B,0,0.27\n6,B,1,0.92\n7,B,0,0.58\n8,B,0,0.16\n"


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (A + B + "Total,,3,3.44\n", 10),
        (A + B + "\n,,3,3.44\n", 11),
        (A + B + "36,A,3,3.44\n", 10),
        (A + B + "Samtals,,3,\n", 10),
        (A + B + ",Keskiarvo,0.375,0.43\n", 10),
        (A + B + "Average,,0.38,0.43\n", 10),
        (A + B + "Average,,38%,43%\n", 10),
        (A + B + ",,8,8\n", 10),
        (A + B + "合计,,3,3.44\n", 10),
        ("Gesamt,,3,3.44\n" + A + B, 2),
        (A + B + "sum,,3,3.44\nmean,,0.375,0.43\ncount,,8,8\n", 12),
        (A + ",A Total,2,1.51\n" + B + ",B Total,1,1.93\n,Grand Total,3,3.44\n", 11),
        (A + ",A,2,1.51\n" + B + ",B,1,1.93\n", 11),
        (",A Total,2,1.51\n" + A + ",B Total,1,1.93\n" + B, 7),
        (A + "Mean,A,0.5,0.3775\n" + B + "Mean,B,0.25,0.4825\n", 11),
    ],
    ids=range(15),
)
@pytest.mark.parametrize(
    "options", [[], ["--group-by", "site"], ["--positive", "1"]], ids=["plain", "groups", "positive"]
)
def test_a_summary_is_left_out(run, noticed, rows, line, options):
    result, notices = noticed(HEADER + rows, *BASIC, *options)
    assert result == close(run(HEADER + A + B, *BASIC, *options))
    assert "left out" in notices and f"line {line} " in notices


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("rows", "summary", "options"),
    [
        ("y,p\n0,0.2\n1,0.7\n1,0.3\n0,0.4\n", "2,1.6\n", []),
        ("y,p\n0,0.2\n1,0.8\n1,0.3\n0,0.4\n", "0.5,0.425\n", []),
        ("n;y;p\na;0;0,2\nb;1;0,7\nc;1;0,3\nd;0;0,4\n", "Summe;2;1,6\n", []),
        ("n,y,p\na,250.25,0.2134\nb,700,0.7\nc,300,0.8\nd,100,0.4\n", "Total,1350.25,2.1134\n", []),
        ("n,y,p\na,250.25,0.2134\nb,700,0.7\nc,300,0.8\nd,100,0.4\n", ",337.5625,0.52835\n", []),
        ("n,y,p\na,250.25,0.2134\nb,700,0.7\nc,300,0.8\nd,100,0.4\n", ",1350.25,0.52835\n", []),
        ("n,y,e,p\na,2.5,1,0.2\nb,7,0,0.7\nc,3,1,0.8\nd,1,1,0.4\n", "Total,13.5,3,2.1\n", ["--event", "e"]),
    ],
    ids=range(7),
)
def test_other_outcomes_and_layouts(run, noticed, rows, summary, options):
    result, notices = noticed(rows + summary, *BASIC, *options)
    assert result == close(run(rows, *BASIC, *options))
    assert "summary of other rows: line 6 " in notices


@pytest.mark.parametrize("row", ["Total,,17,9.5", "9,B,0.375,0.7", "AUC,,0.87,", "Average,,0,0.43", "合计,,3,0.43"])
def test_a_doubtful_row_is_kept_with_a_notice(noticed, row):
    (record,), notices = noticed(HEADER + A + B + row, *BASIC)
    assert record["n"] + record["skipped"] == 9
    assert "used as data, but delete it if it is a total or an average: line 10 " in notices


@pytest.mark.parametrize(
    "rows",
    [
        "0,0.2\n1,0.7\n0,0.8\n0,0.4\n1,2.1",
        "1,0.2\n2,0.7\n2,0.3\n1,0.4\n6,1.6",
        "2.5,0.2\n7,0.7\n3,0.8\n1,0.4\n13.5,2.1",
        "2.5,0.2\n7,0.7\n3,0.8\n1,0.4\n3.375,0.525",
    ],
    ids=range(4),
)
def test_short_figures_that_add_up_get_a_notice(noticed, rows):
    (record,), notices = noticed(f"y,p\n{rows}", *BASIC)
    assert record["n"] == 5 and "if it is a total or an average: line 6 " in notices


def test_other_figures_among_the_summaries_get_a_notice(noticed):
    (record,), notices = noticed(HEADER + A + B + ",,3,3.44\n,,8,8\n,,0,0.12\n,,1,0.92\n", *BASIC)
    assert record["n"] == 10 and re.search("left out.* 10 .* 11 .*\nused as data.* 12 .* 13 ", notices)


def test_a_label_in_the_place_of_the_outcome(run, noticed):
    assert "'Total', which is not a number (line 10)" in run(HEADER + A + B + ",,Total,3.44", *BASIC)
    assert noticed(HEADER + A + B * 3 + ",,Total,7.3", *BASIC)[0] == close(run(HEADER + A + B * 3, *BASIC))


def test_keep_all_rows(noticed):
    (record,), notices = noticed(HEADER + A + B + "Total,,3,3.44\n", *BASIC, "--keep-all-rows")
    assert record["n"] == 9 and "line 10" not in notices


SECTORS = ["Media", "Total", "Energy", "Retail", "Health", "Banks", "All", "Average", "Mining", "Sum"]
OUTCOMES = [
    lambda draw: draw.randrange(2),
    lambda draw: int(draw.random() < 0.2),
    lambda draw: draw.randrange(4),
    lambda draw: draw.randint(1, 10),
    lambda draw: int(draw.expovariate(0.8)),
    lambda draw: round(draw.gauss(0, 1), 1),
    lambda draw: round(draw.gauss(50, 10), 2),
    lambda draw: round(draw.lognormvariate(3, 1)),
]
PREDICTIONS = [
    *(lambda draw, places=places: round(draw.random(), places) for places in (1, 2, 3)),
    lambda draw: round(draw.uniform(3, 9), 1),
    *OUTCOMES[2:],
]


def ordinary(draw, outcomes=OUTCOMES):
    outcome, prediction = draw.choice(outcomes), draw.choice(PREDICTIONS)
    return [(draw.choice(SECTORS), outcome(draw), prediction(draw)) for _ in range(draw.randint(5, 30))]


def read_rows(rows, path):
    """How many rows the reader keeps, and its notices."""
    path.write_text("sector,y,p\n" + "".join(f"{sector},{y},{p}\n" for sector, y, p in rows))
    with duckdb.connect(config=CONFIG) as con, warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        read(con, Request(path.name, "y", ["p"]), find_inputs([str(path)]))
        return one(con, "SELECT count(*) FROM data"), [str(notice.message) for notice in notices]


FILES = 2000 if THOROUGH else 25


@pytest.mark.slow
def test_no_ordinary_file_loses_a_row(tmp_path):
    for seed in range(FILES):
        rows = ordinary(random.Random(seed))
        assert read_rows(rows, tmp_path / "a.csv")[0] == len(rows), seed


@pytest.mark.slow
def test_no_summary_of_a_binary_outcome_passes_silently(tmp_path):
    for seed in range(FILES):
        draw = random.Random(seed)
        rows = [("a", 0, 0.3), ("b", 1, 0.6), *ordinary(draw, OUTCOMES[:2])]
        by = draw.choice([1, len(rows)])
        summary = ("", *(round(sum(row[at] for row in rows) / by, 3) for at in (1, 2)))
        count, notices = read_rows(draw.choice([[*rows, summary], [summary, *rows]]), tmp_path / "a.csv")
        assert count >= len(rows) and any(f"(',{summary[1]},{summary[2]}')" in notice for notice in notices), seed


@pytest.mark.parametrize(
    "rows",
    [
        A + B + "9,Total,1,0.4\n",
        A + B + "9,Total,0,0.7\n10,Total,1,0.2\n",
        A + B + "9,Max,1,0.92\n",
        A + B + "9,B,3,0.8\n",
        A + B + "9,,1,0.43\n",
        "1,A,2,0.3\n2,A,0,0.1\n3,B,4,0.5\n4,B,1,0.2\n5,B,7,0.9\n",
        "1,A,1.5,0.3\n2,A,2.5,0.1\n3,B,4,0.5\n4,B,1,0.2\n5,B,9,1.1\n",
        "1,Total,1.5,0.3\n2,Shell,2.5,0.1\n3,BP,4,0.5\n4,Eni,1,0.2\n",
    ],
    ids=range(8),
)
def test_ordinary_rows_stay(noticed, rows):
    (record,), _ = noticed(HEADER + rows, *BASIC)
    assert record["n"] == rows.count("\n")


@pytest.mark.parametrize("count", [2, 3000])
def test_empty_rows_below_a_total(noticed, count):
    (record,), _ = noticed(HEADER + A + B + "Total,,3,3.44\n" + ",,,\n" * count, *BASIC)
    assert (record["n"], record["outcome_kind"]) == (8, "binary")
    records, _ = noticed(HEADER + A + B + "Total,,3,3.44\n" + ",,,\n" * count, *BASIC, "--group-by", "site")
    assert [record["group"] for record in records] == ["A", "B"]


def large(size, outcome):
    draw = random.Random(size)
    return [(outcome(draw), round(draw.random(), 3)) for _ in range(size)]


def lines(rows):
    return "".join(f"{at},s,{y},{p}\n" for at, (y, p) in enumerate(rows))


@pytest.mark.slow
@pytest.mark.parametrize("outcome", [lambda draw: draw.randrange(2), lambda draw: round(draw.gauss(0, 1), 2)])
@pytest.mark.parametrize("kind", ["total", "mean", "both", "subtotals"])
def test_a_large_file(run, noticed, outcome, kind):
    def summary(rows, word, by=1):
        return f"{word},,{sum(y for y, _ in rows) / by:.6f},{sum(p for _, p in rows) / by:.6f}\n"

    rows = large(4500, outcome)
    content = {
        "total": lines(rows) + summary(rows, "Total"),
        "mean": lines(rows) + summary(rows, "Mean", len(rows)),
        "both": summary(rows, "Total") + summary(rows, "Mean", len(rows)) + lines(rows),
        "subtotals": "".join(lines(part) + summary(part, "Sum") for part in (rows[:1500], rows[1500:])),
    }
    assert noticed(HEADER + content[kind], *BASIC)[0] == close(run(HEADER + lines(rows), *BASIC))


@pytest.mark.slow
@pytest.mark.parametrize(("outcome", "by"), [("i % 2", "sum"), ("i % 2", "avg"), ("i % 97 / 4", "sum")])
def test_a_file_too_large_to_be_examined_whole(noticed, tmp_path, outcome, by):
    with duckdb.connect(config=CONFIG) as con:
        con.execute(f"CREATE TABLE t AS SELECT ({outcome})::DOUBLE AS y, i % 89 / 100 AS p FROM range(5, 100_008) r(i)")
        con.execute(f"INSERT INTO t SELECT {by}(y), {by}(p) FROM t; COPY t TO '{tmp_path}/a.parquet'")
    (record,), notices = noticed(tmp_path / "a.parquet", *BASIC)
    assert (record["n"], notices) == (100_003, "left out, as a summary of other rows: row 100004")


@pytest.mark.slow
def test_an_average_that_was_sorted_into_a_large_file(noticed, tmp_path):
    with duckdb.connect(config=CONFIG) as con:
        con.execute("CREATE TABLE t AS SELECT (i % 3 = 0)::DOUBLE AS y, i % 89 / 100 AS p FROM range(50_000) r(i)")
        con.execute(f"INSERT INTO t SELECT avg(y), avg(p) FROM t; COPY (FROM t ORDER BY p) TO '{tmp_path}/a.parquet'")
    (record,), notices = noticed(tmp_path / "a.parquet", *BASIC)
    assert record["n"] == 50_000 and notices.startswith("left out, as a summary of other rows: row 24")


def test_a_sheet_parquet_and_json(run, noticed, tmp_path):
    clean = run(HEADER + A + B, *BASIC)
    book = openpyxl.Workbook()
    cells = [[int(k), site, int(y), float(p)] for k, site, y, p in (line.split(",") for line in (A + B).split())]
    for row in [["Two\nlines"], [], ["id", "site", "y", "p"], *cells, [], ["Total", None, 3, 3.44]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "a.csv").write_text(HEADER + A + B + ",Total,3,3.44\n")
    with duckdb.connect(config=CONFIG) as con:
        con.execute(f"CREATE TABLE t AS FROM '{tmp_path}/a.csv'")
        con.execute(f"COPY t TO '{tmp_path}/a.parquet'; COPY t TO '{tmp_path}/a.json'")
    for name, number in [("a.xlsx", 13), ("a.parquet", 9), ("a.json", 9)]:
        result, notices = noticed(tmp_path / name, *BASIC)
        assert result == close(clean) and re.search(rf"(row|line) {number}\b", notices)


JUNK = [
    "   ",
    "\t",
    "-----",
    "-,-,-",
    "---,---,---",
    ",,",
    "(8 rows)",
    "Source: registry,,",
    "Printed by me, today",
    "\x1a",
]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("junk", JUNK)
@pytest.mark.parametrize("order", [(1, 2, 3), (2, 3, 1)], ids=["key first", "key last"])
def test_a_non_data_line_makes_no_group(run, noticed, junk, order):
    first, second = (
        "".join(",".join(line.split(",")[at] for at in order) + "\n" for line in part.split())
        for part in (HEADER + A, B)
    )
    options = [*BASIC, "--group-by", "site"]
    clean = close(run(first + second, *options))
    assert noticed(first + second + junk + "\n", *options)[0] == clean
    assert noticed(first + junk + "\n" + second, *options)[0] == clean


def test_the_output_of_psql(run, noticed):
    content = " y | p\n---+-----\n 0 | 0.1\n 1 | 0.5\n(2 rows)\n\n"
    result, notices = noticed(content, *BASIC)
    assert result == close(run("y,p\n0,0.1\n1,0.5\n", *BASIC))
    assert notices == "left out, as not data: line 2 ('---+-----'), line 5 ('(2 rows)')"


def test_a_footer_with_a_number(run, noticed):
    rows, options = "site,y,p\nA,0,0.1\nA,1,0.2\n", [*BASIC, "--group-by", "site"]
    assert noticed(rows + "Printed by me, 2024\n", *options)[0] == close(run(rows, *options))


@pytest.mark.parametrize("row", ["9,C,1,", "9,C,,", "9,C,NA,NA", ",C,,"])
def test_a_group_without_values_stays(run, row):
    *_, last = run(HEADER + A + B + row + "\n", *BASIC, "--group-by", "site")
    assert (last["group"], last["n"], last["skipped"]) == ("C", 0, 1)
