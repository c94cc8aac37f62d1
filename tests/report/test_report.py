"""`duckconc report`: every form of a file gives the clean file's result, or a message that names the cause."""

import gzip
import json
import re
import sys

import duckdb
import openpyxl
import pytest
from support import CONFIG, close, one

pytest_plugins = ["report_support"]
pytestmark = pytest.mark.usefixtures("without_bands")

HEADER = ["y", "p", "q", "t", "région"]
ROWS = [
    [int(k * 7 % 10 + k % 4 > 5), (k * 7 % 10 + 1) / 16, k * 11 % 13 * 250.5, k * 5 % 17, ["Île", "NA"][k % 2]]
    for k in range(40)
]
BASIC = ["--outcome", "y", "--prediction", "p"]
FULL = [*BASIC, "--prediction", "q", "--group-by", "région"]


def text(delimiter=",", header=HEADER, **forms):
    rows = [[forms.get(name, str)(cell) for name, cell in zip(HEADER, row, strict=True)] for row in ROWS]
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows])


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "bom": text().encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 unmarked": text().encode("utf-16-be"),
    "code page": text().encode("cp1252"),
    "gzip": gzip.compress(text().encode()),
    "line ends": text().replace("\n", "\r\n", 9),
    "decimal commas": text(";", p=german, q=german),
    "sep line": "sep=;\n" + text(";"),
    "thousands": text(q=lambda q: f'"{q:,}"'),
    "spaced thousands": text(";", q=lambda q: german(q).replace(".", "\u00a0")),
    "percent": text(p=lambda p: f"{p * 100} %" if p > 0.3 else str(p)),
    "title": "Scores for y, by model\n\n" + text(),
    "empty lines": text().replace("\n", "\n\n", 5),
    "booleans": text(y=lambda y: ["FALSE", "TRUE"][y]),
    "yes and no": text(y=lambda y: [" no", "Yes "][y]),
    "headers": text(", ", header=[" Y", "P ", "Q", "t", "RÉGION"]),
    "json lines": "".join(json.dumps(dict(zip(HEADER, row, strict=True))) + "\n" for row in ROWS),
}


@pytest.mark.quick_cases(3)
@pytest.mark.filterwarnings("ignore:the file is not UTF-8")
@pytest.mark.parametrize("form", FORMS)
def test_text_forms(run, form):
    options = [*BASIC, "--weight", "q", "--group-by", "région"]  # As a weight, q shows a wrong scale.
    clean = run(text(), *options)
    assert [record["group"] for record in clean] == ["NA", "Île"]
    assert run(FORMS[form], *options) == close(clean)


@pytest.mark.slow
def test_parquet_database_and_workbook(run, tmp_path, monkeypatch):
    clean = run(text(), *FULL)
    (tmp_path / "a.csv").write_text(text(), encoding="utf-8")
    with duckdb.connect(tmp_path / "a.db", config=CONFIG) as con:
        con.execute(
            f"CREATE TABLE a AS FROM '{tmp_path}/a.csv'; CREATE TABLE b (x INT); COPY a TO '{tmp_path}/a.parquet'"
        )
    book = openpyxl.Workbook()
    sheet = book.create_sheet("scores")
    for row in [["A title"], [], HEADER, *ROWS]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert run(tmp_path / "a.parquet", *FULL) == close(clean)
    assert run(tmp_path / "a.db", *FULL, "--table", "A") == close(clean)
    assert "--table: 'a', 'b'" in run(tmp_path / "a.db", *FULL)
    assert run(tmp_path / "a.xlsx", *FULL) == close(clean)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert 'pip install "duckconc[xlsx]"' in run(tmp_path / "a.xlsx", *FULL)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("options", "call", "test"),
    [
        ("--outcome y", "auc_ci(y, p)", "auc_test(y, p, q)"),
        ("--outcome y --reverse", "auc_ci(y, -p)", "auc_test(y, -p, -q)"),
        ("--outcome t --positive 5.0", "auc_ci(t = 5, p)", "auc_test(t = 5, p, q)"),
        ("--outcome y --weight t", "concordance(y, p, weight := t)", "concordance_test(y, p, q, weight := t)"),
        ("--outcome t --nu 2", "concordance(t, p, 2)", "concordance_test(t, p, q, 2)"),
        (
            "--outcome t --event y --reverse",
            "concordance(t, -p, event := y)",
            "concordance_test(t, -p, -q, event := y)",
        ),
    ],
)
def test_statistics(run, registered, tmp_path, options, call, test):
    path = tmp_path / "a.csv"
    path.write_text(text(), encoding="utf-8")
    record, _ = run(path, *options.split(), "--prediction", "p", "--prediction", "q")
    expected = one(registered, f"SELECT {call} FROM '{path}'")
    assert [record["c"], record["se"]] == close([expected.get("auc", expected.get("c")), expected["se"]])
    assert record["n"] + record["skipped"] == len(ROWS)
    paired = one(registered, f"SELECT {test} FROM '{path}'")
    (found,) = ({name: x for name, x in entry.items() if "gini" not in name} for entry in record["tests"])
    assert found == close({"against": "q", "n": record["n"]} | paired)


def test_positive_names_a_class(run):
    labelled = text(y=lambda y: ["paid", "Default "][y])
    assert run(labelled, *BASIC, "--positive", "default") == close(run(text(), *BASIC))
    assert "'Default', 'paid'" in run(labelled, *BASIC, "--positive", "bad")


def test_missing_values_are_counted(run):
    (record,) = run(text() + "1,NA\n#N/A,0.5,1,1,a\n,,,,\n0,nan,1,1,a\n", *BASIC)
    assert record == close(run(text(), *BASIC)[0] | {"skipped": 4})


@pytest.mark.slow
def test_a_type_that_changes_late(run):
    (record,) = run("y,p\n" + "0,1\n1,2\n" * 55_000 + "yes,0.5\n1,NA\n", *BASIC)
    assert (record["n"], record["skipped"], record["discordant"]) == (110_001, 1, 55_000)


def test_large_integers_stay_apart(run):
    assert run(f"y,p\n0,{2**53}\n1,{2**53 + 1}\n", *BASIC)[0]["c"] == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('y,p\n0,"1,234"\n1,5\n', "ambiguous value '1,234'"),
        ("y;p\n0;1.234\n1;5\n", "ambiguous value '1.234'"),
        ("y,p\n0,high\n1,5\n", "column 'p' has the value 'high'"),
        ("y,p\ncat,1\ndog,5\n", "--positive"),
        ("y,pred\n0,1\n", "Did you mean 'pred'?"),
        ("y,p,p\n0,1,2\n", "more than one column"),
        ("y,p\n0,0,5\n1,0,7\n", "a row has 3"),
        ("y,p\n" + "0,1\n" * 200 + "1,0,7\n", "malformed row"),
        ("y,p\n0,NA\n", "column 'p' has no values"),
        ("y,p\n0,NA\nNA,1\n", "each lacks a value"),
        ("y,p\n", "no rows"),
        ("", "is empty"),
        (",ys,ps\n0,0,0.1\n1,1,0.9\n2,0,0.2\n", "Did you mean 'ys'?"),
        ("y,p\n01.02.2024,1\n", "Write dates as"),
    ],
    ids=range(14),
)
def test_messages(run, content, words):
    assert words in run(content, *BASIC)


def test_a_bad_cell_is_named_by_its_line(run):
    assert "'high', which is not a number (line 5)" in run("Title\ny,p\n0,1\n\n1,high\n", *BASIC)


@pytest.mark.slow
def test_two_keys_group_by_both(run, tmp_path):
    content = "a,b,y,p\nx,1,0,1\nx,1,1,2\nx,2,0,2\nx,2,1,1\n,1,0,1\n,1,1,1\n"
    both = [*BASIC, "--group-by", "a", "--group-by", "b"]
    assert [(record["group"], record["c"]) for record in run(content, *both)] == [
        ({"a": "x", "b": 1}, 1),
        ({"a": "x", "b": 2}, 0),
        ({"a": None, "b": 1}, 0.5),
    ]
    out = run(content, *both, "--html", tmp_path / "a.html", form="text")
    assert re.search(r"^x +2 +0.0000", out, re.MULTILINE) and re.search(r"^\(missing\) +1 +0.5000", out, re.MULTILINE)
    assert "<bdi>(missing), 1</bdi>" in (tmp_path / "a.html").read_text(encoding="utf-8")
    for once in (["--group-by", "b"], ["--group-by", "b"] * 2):
        assert [record["group"] for record in run(content, *BASIC, *once)] == [1, 2]


def test_a_repeated_option_keeps_its_last_value_and_says_so(run, noticed):
    assert noticed(text(), "--outcome", "t", *BASIC) == (
        close(run(text(), *BASIC)),
        "--outcome takes one value, so y is used and t is not",
    )
    assert noticed(text(), "--outcome", "y", *BASIC)[1] == ""


def test_decimal_settles_an_ambiguous_value(run):
    assert [run("y;p\n0;1,234\n1;5\n", *BASIC, "--decimal", mark)[0]["c"] for mark in ",."] == [1, 0]


@pytest.mark.slow
@pytest.mark.parametrize(("outcome", "images"), [("y", 5), ("t", 2), ("t --event y", 1)])
def test_text_and_page_keep_names_as_text(run, tmp_path, outcome, images):
    name = "<b>$\\x{'$"
    content = text(header=["y", name, "q", "t", "g"], région=lambda key: f"<i>{key}")
    options = ["--outcome", *outcome.split(), "--prediction", name, "--prediction", "q", "--group-by", "g"]
    out = run(content, *options, "--html", tmp_path / "a.html", form="text")
    assert all(words in out for words in (name, "<i>NA", "95% interval", "Against best", "Rows skipped"))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;" in page
    assert page.count("src=") == page.count('src="data:image/png') == images


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ('y,p,n\n0,0.1,a\n0,0.4,"b\n1,0.3,c\n0,0.2,c', 3),
        ('Title\ny\tp\tn\n0\t0.1\t"\n1\t0.3\tc\n1\t0.2\t"\n0\t0.5\td\n', 3),
        ("y,p,n\n" + "0,1,a\n1,2,b\n" * 30_000 + '1,3,"c\n' + "0,1,a\n" * 30_000, 60_002),
    ],
    ids=range(3),
)
def test_a_stray_quote_drops_no_rows(run, content, line):
    assert f"quotation mark on line {line} " in run(content, *BASIC)


def test_a_cell_of_several_lines_is_one_cell(run):
    (record,) = run('y,p,n\n0,0.1,"one\ntwo, three, four"\n\n1,0.3,c\n', *BASIC)
    assert (record["n"], record["skipped"]) == (2, 0)


@pytest.mark.parametrize("blank", ["?", ".", "-", "#DIV/0!", "missing"])
def test_positive_skips_missing_labels(run, blank):
    (record,) = run(f"y,p\nyes,2\nno,1\n{blank},3\n", *BASIC, "--positive", "yes")
    assert (record["c"], record["skipped"]) == (1, 1)


def test_negative_classes(run):
    assert run("y,p\n+,2\n-,1\n", *BASIC, "--positive", "+")[0]["c"] == 1
    with pytest.warns(UserWarning, match="negative: 'maybe', 'no'"):
        assert run("y,p\nyes,2\nno,1\nmaybe,3\n", *BASIC, "--positive", "yes")[0]["c"] == 0.5


@pytest.mark.parametrize(
    "content",
    [
        "y\tp\n950\t0,2\n1.200\t0,3\n2.500\t0,4\n800\t0,1\n",
        "y,p\n2024-10-27 02:30:00+02:00,1\n2024-10-27 02:15:00+01:00,2\n2024-10-27T01:20:00Z,3\n",
        '{"y": 1, "p": 3}\n{"y": 0, "p": 1.234}\n{"y": 0, "p": "2,5"}\n{"y": 1, "p": null}\n',
    ],
    ids=["thousands shown by another column", "UTC offsets", "a true number beside text"],
)
def test_values_keep_their_order(run, content):
    assert run(content, *BASIC)[0]["c"] == 1


def test_a_true_number_beside_text_in_a_sheet(run, tmp_path):
    book = openpyxl.Workbook()
    for row in [["y", "p"], [1, 3], [0, 1.234], [0, "2,5"]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for options in [[], ["--decimal", ","]]:
        assert run(tmp_path / "a.xlsx", *BASIC, *options)[0]["c"] == 1


def test_encodings_and_damage(run):
    assert run(text().encode("utf-16-le"), *BASIC, "--encoding", "utf-16") == close(run(text(), *BASIC))
    assert "not valid utf-32" in run(text(), *BASIC, "--encoding", "utf-32")
    packed = gzip.compress(text().encode())
    for damaged in [packed[:-30], packed[:12] + bytes(20) + packed[32:]]:
        assert "damaged" in run(damaged, *BASIC)
