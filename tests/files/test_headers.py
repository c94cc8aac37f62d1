"""A header that does not line up with its rows gives the clean file's result, or a refusal that names its line."""

import pytest
from support import close

pytest_plugins = ["report_support"]
pytestmark = pytest.mark.usefixtures("without_bands")

LABELS = [0, 1, 1, 0, 1, 0, 0, 1]
ROWS = [
    {
        "k": k + 1,
        "id": 4011 + 37 * k % 23,
        "y": y,
        "t": (k * 5 % 7) * 1.25 + 0.11,
        "p": (k * 3 % 8 + 1) / 16,
        "age": 70 - k * k,
    }
    | {"name": f"car{'hgfedcba'[k]}", "sex": k // 4}
    for k, y in enumerate(LABELS)
]


def file(header, row, below=""):
    return header + "\n" + "".join(row.format(**cells) + "\n" for cells in ROWS) + below


FORMS = {
    "numpy": file("# y p age", "{y:.18e} {p:.18e} {age:.18e}"),
    "numpy, tabs": file("# y\tp\tage", "{y}\t{p}\t{age}"),
    "numpy, commas": file("# y,p,age", "{y},{p},{age}"),
    "numpy, commas in the rows only": file("# y p age", "{y},{p},{age}"),
    "numpy, commas in the header only": file("# y, p, age", "{y} {p} {age}"),
    "numpy, padded": file("# y p age", "{y:8.4f} {p:8.4f} {age:8.4f}"),
    "numpy, a footer": file("# y p age", "{y} {p} {age}", "# mean 0.5 0.3\n# the end of the data\n"),
    "a row struck out": file("# id,y,p", "{k},{y},{p}", "#9,1,0.01\n"),
    "a mark in the rows": file("--- Scores ---\nsite,y,p", "--,{y},{p}"),
    "glued mark": file("#y,p", "{y},{p}"),
    "glued mark, spaces": file("#age y p", "{age} {y} {p}"),
    "percent": file("% age y p sex", "{age} {y} {p} {sex}"),
    "slashes": file("// y p age", "{y} {p} {age}"),
    "double mark": file("## y p age", "{y} {p} {age}"),
    "quoted names": file('# "y" "p" "age"', "{y} {p} {age}"),
    "lead-in": file("# columns: y p age", "{y} {p} {age}"),
    "mark and tab": file("#\ty\tp\tage", "{y}\t{p}\t{age}"),
    "mark and closing spaces": file("# y p age", "{y} {p} {age} "),
    "mark and closing tabs": file("#\ty\tp\tage", "{y}\t{p}\t{age}\t"),
    "mark and an id": file("# id y p", "{k} {y} {p}"),
    "remark above": file("# p against y\ny p age", "{y} {p} {age}"),
    "remark above, commas": file("# p,y\n#\ny,p", "{y},{p}"),
    "remarks around": file("# the y and the p\n# y p age\n# none none years", "{y} {p} {age}"),
    "a column named #": file("#,y,p", "{k},{y},{p}"),
    "a column named #, spaces": file("# y p age", "{k} {y} {p} {age}"),
    "a column named #, an empty end": file("#,y,p,note", "#{k},{y},{p},"),
    "a column named #, short rows": file("#,y,p,note", "{k},{y},{p}"),
    "a name with a mark": file("% done,y,p", "{age},{y},{p}"),
    "R": file('"y" "p" "site"', '"{k}" {y} {p} "New York"'),
    "R, commas": file('"id","y","p","note"', '"{k}",{id},{y},{p},""'),
    "R, unquoted": file("y p age", "{k} {y} {p} {age}"),
    "R, names": file("y;p;age", "{name};{y};{p};{age}"),
    "R, an empty end": file("id\ty\tp\tnote", "{k}\t{k}\t{y}\t{p}\t"),
    "R, an empty end, spaces": file("age y p note", "{k} {age} {y} {p} "),
    "R, an empty end, other ids": file("id,y,p,note", "{k},{id},{y},{p},"),
    "R, an empty end, the outcome first": file("y,p,note", "{k},{y},{p},"),
    "R, empty cells": file("note y p", "{k}  {y} {p}"),
    "R, through a spreadsheet": file("y,p,age,", "{k},{y},{p},{age}"),
    "pandas": file(",y,p", "{k},{y},{p}"),
    "pandas, spaces": file(" y p", "{k} {y} {p}"),
    "pandas, aligned": file("   y       p  age", "{k}  {y}  {p:.4f}  {age:3}"),
    "closing commas": file("y,p,age", "{y},{p},{age},"),
    "closing commas, an id": file("id,y,p,age", "{k},{y},{p},{age},"),
    "closing commas, names": file("car,y,p,age", "{name},{y},{p},{age},"),
    "closing commas, two": file("age,y,p", "{age},{y},{p},,"),
    "closing comma in the header": file("age,y,p,", "{age},{y},{p}"),
    "no last cells": file("id,y,p,note", "{k},{y},{p}"),
    "a name of two lines": file('y,p,"age\n(years)"', "{y},{p},{age}\r"),
}


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("form", FORMS)
def test_the_names_find_their_columns(noticed, form):
    options = ["--outcome", "y", "--prediction", "p"]
    assert noticed(FORMS[form], *options)[0] == close(noticed(file("y,p", "{y},{p}"), *options)[0])


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("# t p age", "{t} {p} {age}"),
        ("t p age", "{k} {t} {p} {age}"),
        ("t,p,note", "{k},{t},{p},"),
        ("id\tt\tp\tnote", "{k}\t{k}\t{t}\t{p}\t"),
        ("id,t,p,age", "{k},{t},{p},{age},"),
    ],
)
def test_a_continuous_outcome(noticed, header, row):
    options = ["--outcome", "t", "--prediction", "p"]
    assert noticed(file(header, row), *options)[0] == close(noticed(file("t,p", "{t},{p}"), *options)[0])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("sex,y,p,note", "{k},{sex},{t},{p},"),
        ("id,y,p,note", "{k},{id},{t},{p},"),
        ("id,y,p", "{k},{y},{p},{age}"),
        ("y p", "{y} {p} {age}"),
        ("# y p", "{y} {p} {age}"),
        ("patient id y p age", "{k} {y} {p} {age}"),
        ("id,y,p,age", "{y},{p},{age}"),
    ],
)
def test_doubt_is_refused(run, header, row):
    message = run("Scores\n" + file(header, row), "--outcome", "y", "--prediction", "p")
    assert "the header on line 2 " in message and "(line 3)" in message


def test_two_comments_that_could_be_the_header(run):
    assert "lines 1 and 2 " in run(
        file("# p versus y\n# y p age", "{y} {p} {age}"), "--outcome", "y", "--prediction", "p"
    )


def test_a_mark_may_be_asked_for(run):
    assert run(file("#y,p", "{y},{p}"), "--outcome", "#y", "--prediction", "p")[0]["n"] == len(ROWS)


def test_a_gap_in_aligned_columns_is_refused(run):
    content = file("age   y   p", "{age:3}   {y}   {p}", "      1   0.5\n")
    assert "line 10 has 2 fields" in run(content, "--outcome", "y", "--prediction", "p")
