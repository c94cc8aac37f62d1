"""Hold the steps in sql/ to the rules of sql/steps/assumptions.sql, on which pruning and constant folding rely."""

import re
from dataclasses import replace

import pytest
import sqlglot
from engines.servers import bare_duckdb
from step_rules import broken_rules
from support import close
from warehouse_cases import TABLE

from duckconc._sql import backends, catalog
from duckconc._sql.text import PREFIX
from duckconc._warehouse import assumptions, builder
from duckconc._warehouse.engines import ENGINES
from duckconc._warehouse.parsing import parse_for_duckdb
from duckconc._warehouse.pruning import prune
from duckconc._warehouse.rewrite import generate, rewrite

# A scalar function has no steps.
FUNCTIONS = [x for x in catalog.functions().values() if "transpiled" in x.ways and x.kind != "scalars"]
REQUIRED = {"tbl": "d", "y": "k", "t": "half", "event": "e", "p": "p", "risk": "p", "p1": "p", "p2": "f"}
OPTIONS = {
    "weight": "w", "nu": "0.5", "ties": "'drop'", "event": "e", "reverse": "true", "confidence": "0.9", "bins": "3",
    "boundaries": "5", "group_by": "h", "freq": "h % 3", "breaks": "[0, 0.7]",
}  # fmt: skip


def query_for(function, with_options):
    parameters = function.macro.parameters
    required = REQUIRED | {"y": "half"} if "nu" in parameters else REQUIRED
    arguments = [required[name] for name, default in parameters.items() if default is None]
    if with_options:
        arguments += [
            f"{name} := {OPTIONS[name]}" for name, default in parameters.items() if default and name != "entry"
        ]
    call = f"{function.name}({', '.join(arguments)})"
    if function.macro.is_table:
        return f"SELECT * FROM {call} ORDER BY ALL"
    return f"SELECT h, {call} FROM d GROUP BY h ORDER BY h" if with_options else f"SELECT {call} FROM d"


def case(function, with_options, *more, is_quick):
    name = "-".join([function.name, "options" if with_options else "defaults", *more])
    return pytest.param(query_for(function, with_options), *more, id=name, marks=[] if is_quick else pytest.mark.slow)


def main_step(function):
    return function.name if function.macro.is_table else function.step_and_formula[0][0]


CALLS = [(function, with_options) for function in FUNCTIONS for with_options in (False, True)]
# The quick run checks the rules on one function for each counting step, and compares results for a few calls.
ONE_FOR_EACH_STEP = {main_step(function): function.name for function in FUNCTIONS}.values()
QUICK_RULES = {*((name, "postgres") for name in ONE_FOR_EACH_STEP), ("concordance_table", "spark"), ("auc", "spark")}
QUICK_RESULTS = {("auc", False), ("concordance_table", False), ("cpa", True)}


def rewritten(query, engine):
    tree = parse_for_duckdb(query)
    rewrite(tree, builder.Builder(engine))
    return tree


@pytest.fixture(scope="module")
def bare():
    with bare_duckdb() as engine:
        engine.load("d", TABLE)
        yield engine.handle


@pytest.mark.parametrize(
    "query",
    [case(function, options, is_quick=(function.name, options) in QUICK_RESULTS) for function, options in CALLS],
)
def test_pruning_and_folding_change_no_result(bare, monkeypatch, query):
    """The unpruned run also sorts NULL first and divides integers as integers, to test [sort keys] and [divisions]."""
    engine = ENGINES["duckdb"]
    bare.execute("SET integer_division = false")
    pruned = bare.sql(pruned_sql := generate(rewritten(query, engine), engine))
    expected = pruned.types, close(pruned.fetchall())

    monkeypatch.setattr(builder, "prune", lambda tree, kept: None)
    engine = replace(engine, supports_window_null_ordering=False)
    bare.execute("SET integer_division = true")
    unpruned = bare.sql(unpruned_sql := generate(rewritten(query, engine), engine))
    assert len(unpruned_sql) > len(pruned_sql)
    assert (unpruned.types, unpruned.fetchall()) == expected


class Unpruned(Exception):
    """Carries a compiled query out of the builder, which saves the time of the passes after it."""


@pytest.mark.parametrize(
    ("query", "dialect"),
    [
        case(function, options, dialect, is_quick=options and (function.name, dialect) in QUICK_RULES)
        for function, options in CALLS
        for dialect in ("postgres", "spark")
    ],
)
def test_the_steps_keep_the_rules(monkeypatch, query, dialect):
    """PostgreSQL takes the steps for one machine, without large joins. Spark takes those for a cluster, with them."""

    def stop(tree, kept):
        raise Unpruned(tree)

    monkeypatch.setattr(builder, "prune", stop)
    with pytest.raises(Unpruned) as raised:
        rewritten(query, ENGINES[dialect])
    assert broken_rules(raised.value.args[0], on_one_machine=not ENGINES[dialect].distributed) == {}


def compiled(last_select):
    """A query in the form that pruning takes, with a few steps for `last_select` to read."""
    sql = f"""
        WITH _input AS (SELECT _group, _x),
        _rows AS (SELECT _group, _x, 1 AS _one FROM _input),
        _sums AS (SELECT _group, sum(_x) AS _sum FROM _rows GROUP BY _group),
        _checked AS (SELECT _group FROM _rows GROUP BY _group HAVING _refuse('no', 0))
        {last_select}"""
    return sqlglot.parse_one(re.sub(r"\b_", f"{PREFIX}_", sql), read="duckdb")


SAME = "_sums._group IS NOT DISTINCT FROM {}._group"
BREACHES = [
    ("plain clauses", "SELECT * EXCLUDE (_one) FROM _rows"),
    ("plain clauses", "SELECT _x FROM _rows QUALIFY rank() OVER (ORDER BY _one) = 1"),
    ("plain clauses", f"SELECT _one FROM _rows RIGHT JOIN _sums ON {SAME.format('_rows')}"),
    ("unique names", "SELECT *, _x AS _one FROM _rows"),
    ("unique names", "SELECT _x + 1 AS _y, _y AS _z FROM _rows"),
    ("unique names", "SELECT (SELECT max(_sum + _x) FROM _sums) AS _y FROM _rows"),
    ("unions", "SELECT _x FROM (SELECT _group, _x FROM _rows UNION ALL SELECT _group, _sum FROM _sums) AS _both"),
    ("unions", "SELECT _x FROM (SELECT _group, _x FROM _rows UNION SELECT _group, _x FROM _rows) AS _both"),
    ("grouping", "SELECT count(*) AS _n FROM _rows GROUP BY _one"),
    ("having", "SELECT _group, sum(_x) AS _x FROM _rows GROUP BY _group HAVING sum(_x) > 0"),
    ("left joins", f"SELECT _sum FROM _sums LEFT JOIN _rows ON {SAME.format('_rows')}"),
    ("left joins", f"SELECT _sum FROM _sums LEFT JOIN _checked ON {SAME.format('_checked')}"),
    ("checks", "SELECT CASE WHEN _x < 0 THEN _refuse('no', _x) END AS _y FROM _rows"),
    ("group equality", "SELECT _x FROM _rows WHERE _x IS NOT DISTINCT FROM _one"),
    ("partition keys", "SELECT count(*) OVER (PARTITION BY _x) AS _n FROM _rows"),
]


@pytest.mark.parametrize(("rule", "select"), BREACHES)
def test_a_step_that_breaks_a_rule_is_found(rule, select):
    assert list(broken_rules(compiled(select))) == [rule]


def test_every_declared_rule_is_tested():
    by_results = {"types", "divisions", "sort keys", "repartitioning"}
    rules = set(re.findall(r"(?m)^-- \[(.*?)\]", backends.files()[assumptions.FILE]))
    assert rules == {rule for rule, _ in BREACHES} | by_results


def test_the_declared_steps_are_repartitioned_on_a_cluster():
    tree = rewritten("SELECT cindex(y, p) FROM d", ENGINES["spark"])
    distributed = {step.alias for step in tree.find_all(sqlglot.exp.CTE) if step.this.args.get("distribute")}
    assert distributed == {PREFIX + name for name in assumptions.declared("repartitioned steps")}


@pytest.mark.parametrize(
    ("select", "kept"),
    [
        ("SELECT max(_one) AS _y FROM _rows", "MAX(1)"),
        ("SELECT max(_one) FILTER (WHERE _x > 0) AS _y FROM _rows GROUP BY _group", "MAX(1) FILTER"),
        ("SELECT _group FROM (SELECT DISTINCT _group, _x FROM _rows) AS _pairs", "DISTINCT _group, _x"),
        (", _some AS (SELECT * FROM _rows LIMIT 1) SELECT _x FROM _some", "LIMIT 1"),
    ],
)
def test_pruning_keeps_what_decides_the_rows(select, kept):
    prune(tree := compiled(select), frozenset())
    assert kept in tree.sql("duckdb").replace(PREFIX, "")
