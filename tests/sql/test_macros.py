"""The language of sql/: its forms, its rule of one definition, its headers, and errors that name the file."""

import re

import duckdb
import pytest
from support import CONFIG, one

from duckconc._sql import backends, inliner
from duckconc._sql.catalog import described
from duckconc._sql.inliner import Inliner
from duckconc._sql.macros import MacroError, parse
from duckconc._sql.tokens import render


def compiled(body, private=""):
    (public,) = parse(f"CREATE MACRO f() AS {body};", "f.sql")
    return render(Inliner({macro.name: macro for macro in parse(private, "private.sql")}).compile(public))


@pytest.mark.parametrize(
    ("body", "private", "expected"),
    [
        ("_twice(1 + 2) * 10", "CREATE MACRO _twice(x) AS x + x;", 60),
        ("_less(1, b := 10) + _less(a := 1)", "CREATE MACRO _less(a, b := 100) AS a - b;", -108),
        ("_apply(_negated, 3)", "CREATE MACRO _apply(f, x) AS f(x); CREATE MACRO _negated(x) AS -x;", -3),
        ("_say('y', 1)", "CREATE MACRO _say(name, x) AS '{fn}: {name}; ''--'' {x}'; -- Not {this}.", "f: y; '--' {x}"),
        ("_let(_a := 2, _b := _a + 1, _c := _a * _b, _c - _a)", "", 4),
        ("_let(_x := 1, _add(_x))", "CREATE MACRO _add(y) AS _let(_x := 10, _x + y);", 11),
        ("_let(_x := random(), _x - _x)", "", 0),
        ("_only_if(_no(), _undefined(), 1 + 1) * 2", "CREATE MACRO _no() AS false;", 4),
        ("[_is_one(1), _is_one(0 + 1)]", "CREATE MACRO _is_one(x) AS _if_same(x, 1, true, false);", [True, False]),
        ("_listed(NULL, 2)", "CREATE MACRO _listed(a, b) AS [_keys(1, a, b)];", [1, 2]),
    ],
)
def test_expressions(body, private, expected):
    with duckdb.connect(config=CONFIG) as con:
        assert one(con, f"SELECT {compiled(body, private)}") == expected


def test_the_inliners_docstring_is_true():
    _, private, before, after = re.split(r"Given `|`, the body|becomes", inliner.__doc__)
    assert compiled(before, private) == after.strip()


def test_ctes_get_distinct_private_names_in_one_with_clause():
    private = "CREATE MACRO _next(rows) AS TABLE WITH _step AS (SELECT _n + 1 AS _n FROM rows) FROM _step;"
    sql = compiled("TABLE WITH _step AS (SELECT 1 AS _n) FROM _next(_next(_step))", private)
    with duckdb.connect(config=CONFIG) as con:
        assert one(con, sql) == 3
    assert sql.count("WITH") == 1 and " _step" not in sql and "_duckconc_step" in sql


@pytest.mark.parametrize(
    ("body", "private", "message"),
    [
        ("_a(1, 2)", "CREATE MACRO _a(x) AS x;", "f.sql: a call of _a does not fit its parameters: x"),
        ("_a(y := 1)", "CREATE MACRO _a(x) AS x;", "f.sql: a call of _a does not fit"),
        ("_a(1, x := 2)", "CREATE MACRO _a(x, y := 0) AS x;", "f.sql: a call of _a does not fit"),
        ("_b()", "CREATE MACRO _a(x) AS x; CREATE MACRO _b() AS _a();", "private.sql: a call of _a does not fit"),
        ("_a()", "CREATE MACRO _a() AS _misspelt(1);", "private.sql: _misspelt is not defined"),
        ("_only_if(1 = 1, 1, 2)", "", "f.sql: _only_if takes the literal"),
        ("_if_same(1, 1, 2)", "", "f.sql: _if_same takes"),
        ("_let(1, 2)", "", "f.sql: _let takes"),
        ("1", "CREATE MACRO _a() AS (1;", "private.sql: the brackets do not match in: CREATE MACRO _a"),
        ("1", "CREATE MACRO _a() AS 1 CREATE MACRO _b() AS 2;", "private.sql: _a does not end with a semicolon"),
        ("1", "CREATE MACRO _a();", "private.sql: _a needs AS and a body"),
        ("1", "SELECT 1;", "private.sql: a statement must start with CREATE MACRO"),
    ],
)
def test_a_fault_names_its_file(body, private, message):
    with pytest.raises(MacroError, match=f"^sql/{message}"):
        compiled(body, private)


FILES = {
    "supplied.sql": "DECLARE MACRO _count(x, step := 1);",
    "rules/a.sql": "CREATE MACRO _shared() AS 0;",
    "backends/registered/a.sql": "CREATE MACRO _count(x, step) AS x + step;",
    "backends/stored/a.sql": "CREATE MACRO _count(x, step) AS x - step;",
}


def test_each_backend_has_its_own_step_with_the_declared_defaults():
    (public,) = parse("CREATE MACRO f() AS _count(5);", "f.sql")
    found = [
        Inliner(backends.in_force(backends.checked(FILES), backend)).compile(public)
        for backend in ("registered", "stored")
    ]
    assert list(map(render, found)) == ["(5 + 1)", "(5 - 1)"]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("backends/stored/b.sql", "CREATE MACRO _shared() AS 1;", ".*/b.sql: _shared is already defined in sql/rules/a.sql"),
        ("backends/transpiled/b.sql", "CREATE MACRO _shared() AS 1;", "backends/transpiled/b.sql: _shared is already defined"),
        ("rules/b.sql", "CREATE MACRO _count(x, step) AS 1;", "rules/b.sql: _count is already defined in .*/stored/a.sql"),
        ("backends/stored/a.sql", "CREATE MACRO _count(x) AS 1;", r"backends/stored/a.sql: .* asks for _count\(x, step\)"),
        ("backends/stored/a.sql", "", "supplied.sql: the backend 'stored' does not supply _count"),
        ("rules/b.sql", "DECLARE MACRO _other();", "rules/b.sql: _other: DECLARE belongs in sql/supplied.sql"),
    ],
)  # fmt: skip
def test_a_name_has_one_definition(file, text, message):
    with pytest.raises(MacroError, match=f"^sql/{message}"):
        backends.in_force(backends.checked(FILES | {file: text}), "stored")


@pytest.mark.parametrize("name", ["_shared", "_count"])
def test_the_name_of_a_template_cannot_be_defined_too(name):
    with pytest.raises(MacroError, match=f"{name} is also a template"):
        backends.in_force(backends.checked(FILES), "stored", frozenset([name]))


def test_every_private_macro_is_called_and_no_variable_has_the_name_of_one():
    macros = [macro for macro in backends.macros() if macro.body]
    names = {macro.name for macro in macros if macro.name[0] == "_"}
    called_from_python = {"_shim_call", "_shim_fallback", "_shim_refusal", "_sampled_cuts", "_in_python_by_key"}
    called_from_python |= {"_marked_weight", "_marked_nu"}
    texts = [text or [] for macro in macros for text in (macro.body, *macro.parameters.values())]
    assert names - {token for text in texts for token in text} == called_from_python
    assert names & {variable for macro in macros for variable in macro.variables} == set()


def header(lines):
    text = "".join(f"-- {line}\n" for line in lines) + "CREATE MACRO f(y) AS sum(y);"
    return described(parse(text, "functions/aggregates/f.sql")[0], text)


def test_a_header():
    found = header(
        ["Sums.", "ways: registered", "fields: a,", "  b", "example: SELECT f(y)", "  FROM preds", "", "ways: no"]
    )
    assert (found.summary, found.ways, found.fields) == ("Sums.", ["registered"], ["a", "b"])
    assert (found.example, found.description) == ("SELECT f(y) FROM preds", "ways: no")


@pytest.mark.parametrize(
    "lines",
    [
        [],
        ["Sums.", "ways: registered"],
        ["Sums.", "ways: registered, storde", "example: SELECT 1"],
        ["Sums.", "ways: registered", "example: SELECT 1", "feilds: a"],
    ],
)
def test_a_faulty_header_names_its_file(lines):
    with pytest.raises(MacroError, match=r"^sql/functions/aggregates/f\.sql: "):
        header(lines)


def test_an_aggregate_of_another_shape_is_refused():
    with pytest.raises(MacroError, match=r"f\.sql: f must be _let"):
        _ = header(["Sums.", "ways: registered, transpiled", "example: SELECT 1"]).as_query
