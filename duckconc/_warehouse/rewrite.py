"""Run the transpiler's passes in order: first on the user's own SQL, and then on each call of our functions.

    before:  SELECT auc(y, p) FROM d
    after:   SELECT MAX(_duckconc_result0._duckconc_value) AS auc
             FROM (... WITH _duckconc_input AS (... FROM d), _duckconc_checked_rows AS (...), ...) AS _duckconc_result0

`parse` reads the query, `rewrite` changes its tree, and `generate` writes the engine's SQL.
"""

from __future__ import annotations

from functools import partial

import sqlglot
from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.text import PREFIX
from duckconc._warehouse import syntax_sugar
from duckconc._warehouse.aggregates import refuse_misplaced, replace_aggregates
from duckconc._warehouse.builder import Builder
from duckconc._warehouse.calls import bind, calls_in_scope, function_of
from duckconc._warehouse.clause_emulation import emulate_clauses
from duckconc._warehouse.correlation import refuse_outer_aggregates
from duckconc._warehouse.dropped_arguments import refuse_dropped_arguments
from duckconc._warehouse.engines import Engine, engine_named
from duckconc._warehouse.formatting import format_sql
from duckconc._warehouse.operators import match_duckdb_arithmetic
from duckconc._warehouse.parsing import parse_for_duckdb, parse_to_translate, silence_sqlglot
from duckconc._warehouse.raw_sql import render_raw_sql
from duckconc._warehouse.resolver import resolve
from duckconc._warehouse.scalars import name_scalar_items, replace_scalars
from duckconc._warehouse.structs import expand_struct_fields
from duckconc._warehouse.table_functions import replace_table
from duckconc._warehouse.templates import expand_templates

_PLACES = {
    "tables": "a table function, so it goes in FROM",
    "aggregates": "an aggregate, so it cannot go in FROM",
    "scalars": "a scalar function, so it cannot go in FROM",
}


def transpile(query: str, dialect: str) -> str:
    engine = engine_named(dialect)
    tree = parse(query, engine.dialect) if engine.needs_translation else parse_for_duckdb(query)
    rewrite(tree, Builder(engine))
    return format_sql(generate(tree, engine), engine.dialect)


def parse(query: str, dialect: str = "spark") -> exp.Query:
    """Parse a query for an engine other than DuckDB. The default dialect serves duckconc.query on Spark."""
    tree = parse_to_translate(query)
    with silence_sqlglot():
        refuse_dropped_arguments(query, dialect, partial(_translate_user_sql, engine=engine_named(dialect)))
    return tree


def _translate_user_sql(query: str, engine: Engine) -> str:
    """Translate only the user's own SQL, and leave the calls of our functions as they are."""
    tree = parse_to_translate(query)
    _match_duckdb_semantics(tree, engine)
    expand_templates(tree, engine)
    return tree.sql(engine.dialect, unsupported_level=sqlglot.ErrorLevel.IGNORE, comments=False, copy=False)


def _match_duckdb_semantics(tree: exp.Query, engine: Engine) -> None:
    syntax_sugar.expand_synonyms(tree)
    match_duckdb_arithmetic(tree, engine)


def rewrite(tree: exp.Query, builder: Builder) -> None:
    """Adapt the query to the builder's engine, and replace each of our calls by the builder's subquery for it."""
    engine = builder.engine
    for node in list(filter(function_of, tree.find_all(exp.Anonymous))):
        _refuse_untranslatable(tree, node)
        if "entry" in (call := bind(node, builder.constant_options)).columns:
            raise Error(f"{call.function.name}: entry cannot be transpiled. It runs registered (duckconc.connect)")
    refuse_outer_aggregates(tree, builder.columns_of)
    expand_struct_fields(tree, engine)
    if engine.needs_translation:
        _match_duckdb_semantics(tree, engine)
    # Inner queries first, so that an outer one copies them already rewritten.
    for part in reversed(list(tree.find_all(exp.Select, exp.SetOperation))):
        if isinstance(part, exp.Select):
            _rewrite_select(part, builder)
        elif engine.needs_translation:
            syntax_sugar.order_by_ordinals(part, engine)
    replace_scalars(tree, builder)
    if left := next(filter(function_of, tree.find_all(exp.Anonymous)), None):
        raise Error(f"{left.name}: it cannot be transpiled in this place. Call it in a SELECT list, HAVING or ORDER BY")


def _rewrite_select(select: exp.Select, builder: Builder) -> None:
    engine = builder.engine
    for node in calls_in_scope(select, tables=True):
        replace_table(select, node, builder)
    if calls := calls_in_scope(select, tables=False):
        refuse_misplaced(select, calls)
    elif not engine.needs_translation:
        name_scalar_items(select)
        return
    syntax_sugar.order_by_ordinals(select, engine)
    if engine.needs_translation:
        syntax_sugar.name_subqueries(select, builder.serial)
    grouping = resolve(select, engine, builder.serial, needs_keys=bool(calls))
    if calls:
        refuse_misplaced(select, calls_in_scope(select, tables=False))  # Expanding an alias may have moved a call.
        replace_aggregates(select, grouping, builder)
    name_scalar_items(select)
    emulate_clauses(select, engine, builder.serial)


def _refuse_untranslatable(tree: exp.Query, node: exp.Expr) -> None:
    function = function_of(node)
    assert function
    if "transpiled" not in function.ways:
        ways = " or ".join(
            {"registered": "registered (duckconc.connect)", "stored": "stored (duckconc.install)"}[w]
            for w in function.ways
        )
        raise Error(f"{function.name}: this function cannot be transpiled. It runs {ways}")
    outer = node.parent.parent if isinstance(node.parent, exp.Filter) else node.parent
    has_window = isinstance(outer, exp.Window) and outer.this in (node, node.parent)
    if function.kind == "scalars" and (has_window or outer is not node.parent):
        raise Error(f"{function.name}: this is a scalar function, so it takes no OVER or FILTER")
    if has_window:
        raise Error(f"{function.name}: OVER cannot be transpiled. Use GROUP BY, and join the result to the rows")
    if function.macro.is_table != isinstance(node.parent, exp.Table):
        raise Error(f"{function.name}: this is {_PLACES[function.kind]}")
    if any(not mark.this and not mark.args.get("kind") for mark in tree.find_all(exp.Placeholder)):
        raise Error(f"{function.name}: a ? parameter cannot be transpiled, since it would be repeated. Write its value")


def generate(tree: exp.Query, engine: Engine) -> str:
    if engine.settings and not isinstance(tree, exp.Select):
        tree = exp.select("*").from_(tree.subquery(f"{PREFIX}_whole"))
    try:
        render_raw_sql(tree)
        expand_templates(tree, engine)
        # The brackets keep sqlglot from moving nested WITH clauses to the top, where their names would clash.
        sql = exp.Paren(this=tree).sql(engine.dialect, unsupported_level=sqlglot.ErrorLevel.RAISE, comments=False)[1:-1]
    except sqlglot.errors.UnsupportedError as error:
        raise Error(f"transpile: the query cannot be written for {engine.dialect}: {error}") from None
    settings = ", ".join(f"{name} = {value}" for name, value in engine.settings.items())
    return f"{sql} SETTINGS {settings}" if settings else sql
