"""On DuckDB, a TEMP table macro from sql/backends/query_duckdb replaces each aggregate. Table functions spill as they are."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

import duckdb
import sqlglot
from sqlglot import exp

from duckconc._binding.register import prepare_for_query
from duckconc._errors import Error
from duckconc._query.select import without_ending
from duckconc._sql import catalog
from duckconc._sql.statements import FITS, bounded_name, by_key_name
from duckconc._sql.text import PREFIX
from duckconc._warehouse import calls
from duckconc._warehouse.engines import engine_named
from duckconc._warehouse.parsing import parse_for_duckdb
from duckconc._warehouse.rewrite import generate, rewrite
from duckconc._warehouse.runs import as_text
from duckconc._warehouse.sources import FROM_CLAUSES, rows_of, step_named, visible_steps
from duckconc._warehouse.steps import GROUP, VALUE, Builder, add_inputs, input_name, key_name, value_names
from duckconc._warehouse.tables import source_table

_NUMBER, _COUNTED = f"{PREFIX}_number", f"{PREFIX}_counted"
_INTEGERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER")
_STREAMS = ("ARROW_SCAN", "Arrow Scan")

Bind = Callable[[str], duckdb.DuckDBPyRelation]


def run(con: duckdb.DuckDBPyConnection, sql: str, bind: Bind) -> duckdb.DuckDBPyRelation:
    """`bind` is `con.sql`, called where the user's own data frames are in sight."""
    if [statement.type for statement in con.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
        raise Error("query: the query must be exactly one SELECT")
    named = catalog.bounded_functions_in(sql)
    theirs = prepare_for_query(con, named)
    if not (named := named - theirs):
        return bind(without_ending(sql))
    tree = parse_for_duckdb(sql, lambda question: con.execute(question).fetchall())
    for node in list(tree.find_all(exp.Anonymous)):
        function = calls.function_of(node)
        if function and function.name in theirs:
            node.meta[calls.THEIRS] = True
        elif function and (function.name not in named or _has_entry(node)):
            # Under another class of node, the rewrite takes it for one of DuckDB's own.
            node.replace(exp.AnonymousAggFunc(this=node.this, expressions=node.expressions))
    reads, builder = len(_tables(tree)), _Bounded(sum(map(bool, map(calls.function_of, tree.walk()))), bind)
    rewrite(tree, builder)
    if builder.reads_rows_twice or len(_tables(tree)) > reads:
        _keep_streams(tree, bind)
    return bind(generate(tree, builder.engine))


def _has_entry(node: exp.Expr) -> bool:
    return "entry" in calls.bind(node, constant_options=False).columns


class _Bounded(Builder):
    """Ungrouped rows are counted by strips. Grouped ones go to a kernel in one list, if they fit in memory."""

    constant_options = False
    gives_every_group = True

    def __init__(self, calls: int, bind: Bind) -> None:
        """So many `calls` share the memory."""
        super().__init__(engine_named("duckdb"))
        self._calls, self._bind = calls, bind
        self._columns: dict[str, set[str] | None] = {}
        self.reads_rows_twice = False

    def columns_of(self, select: exp.Select) -> set[str] | None:
        rows = rows_of(select, FROM_CLAUSES).select("*")
        for clause, steps in visible_steps(select.args["from_"]):
            rows = exp.select("*").from_(rows.subquery(copy=False), copy=False)
            rows.set("with_", exp.With(**clause.args | {"expressions": [step.copy() for step in steps]}))
        if (sql := as_text(rows)) not in self._columns:
            try:
                self._columns[sql] = {name.lower() for name in self._bind(sql).columns}
            except duckdb.Error:  # The clause itself reads an outer query.
                self._columns[sql] = None
        return self._columns[sql]

    def query(
        self, call: calls.Call, source: exp.Select, keys: list[exp.Expr], shown: exp.Expr | None = None
    ) -> exp.Select:
        add_inputs(source, keys, call.columns)
        serial = next(self.serial)
        rows = f"{PREFIX}_input{serial}"
        if not keys:
            tree = _select(f"SELECT {_values(call)} FROM ({_counted(call, bounded_name, rows, 'NULL')}) AS {_COUNTED}")
            return tree.with_(rows, source, copy=False)
        self.reads_rows_twice = True
        tree = _select(self._by_group(call, [key_name(at) for at in range(len(keys))], serial))
        tree.ctes[0].set("this", source)
        return tree

    def _by_group(self, call: calls.Call, keys: list[str], serial: int) -> str:
        """The kernel groups by an integer. One integer key serves as it is, and any others get a number from DuckDB.

        That is done here, where the keys are still columns: DuckDB 1.x ignores a collation in a STRUCT.
        The route is chosen each time that the query runs, and the steps of the other routes then get no rows.
        """
        steps = ("input", "route", "direct", "kept", "groups", "few", "many")
        rows, route, direct, kept, groups, few, many = (f"{PREFIX}_{step}{serial}" for step in steps)
        first, listed, fits = keys[0], ", ".join(keys), f"(SELECT fits FROM {route})"
        is_integer = f"typeof({{}}) IN {_INTEGERS}" if len(keys) == 1 else "false"
        is_direct = f"{is_integer.format(first)} AND {fits}"
        same = " AND ".join(f"{kept}.{key} IS NOT DISTINCT FROM numbers.{key}" for key in keys)
        numbered = f"SELECT {_NUMBER}, {kept}.* FROM {kept} JOIN (FROM {groups} WHERE {{}}) AS numbers ON {same}"
        sql = f"""
            WITH {rows} AS NOT MATERIALIZED (SELECT 1),
            {route} AS MATERIALIZED (
                SELECT {FITS}(count(*) * {self._calls}) AS fits, cast_to_type(NULL, first({first})) AS like_key FROM {rows}
            ),
            {direct} AS (FROM {rows} WHERE {is_direct}),
            {kept} AS MATERIALIZED (FROM {rows} WHERE NOT ({is_direct})),
            {groups} AS MATERIALIZED (SELECT {listed}, row_number() OVER () AS {_NUMBER} FROM {kept} GROUP BY {listed}),
            {few} AS ({numbered.format(fits)}),
            {many} AS ({numbered.format(f"NOT {fits}")})
            SELECT * FROM (
                SELECT {listed}, {_values(call)} FROM {groups} LEFT JOIN (
                    {_counted(call, by_key_name, few, _NUMBER)} UNION ALL {_counted(call, bounded_name, many, _NUMBER)}
                ) AS {_COUNTED} ON {GROUP} = {_NUMBER}
        """
        if len(keys) == 1:  # No BIGINT can be cast to some types of key, but NULL can.
            key = f"struct_extract({{'own': {GROUP}, 'none': NULL}}, CASE WHEN {is_integer.format('like_key')} THEN 'own' ELSE 'none' END)"  # noqa: E501
            sql += f"""
                UNION ALL
                SELECT cast_to_type({key}, like_key), {_values(call)}
                FROM ({_counted(call, by_key_name, direct, first)}) AS {_COUNTED} CROSS JOIN {route}
            """
        return sql + ")"


def _values(call: calls.Call) -> str:
    return ", ".join(f"{_COUNTED}.{field or VALUE} AS {name}" for field, name in value_names(call).items())


def _counted(call: calls.Call, macro_of: Callable[[str], str], rows: str, number: str) -> str:
    arguments = [
        f"{name} := {input_name(name)}" if default else input_name(name)
        for name, default in call.function.macro.parameters.items()
        if name in call.columns
    ]
    return f"SELECT * FROM {macro_of(call.function.name)}({rows}, {number}, {', '.join(arguments)})"


def _select(sql: str) -> exp.Select:
    return _parsed(sql).copy()


@lru_cache
def _parsed(sql: str) -> exp.Select:
    tree = sqlglot.parse_one(sql, read="duckdb")
    assert isinstance(tree, exp.Select)
    return tree


def _tables(tree: exp.Query) -> list[tuple[exp.Table, exp.Expr]]:
    """Each table, view, file or WITH step that the user names, and the node that does: itself, or an argument `tbl`."""
    found: list[tuple[exp.Table, exp.Expr]] = []
    for table in tree.find_all(exp.Table):
        if isinstance(table.this, exp.Identifier) and not table.name.startswith(PREFIX):
            found.append((table, table))
        elif isinstance(table.this, exp.AnonymousAggFunc) and table.this.expressions:
            given = table.this.expressions
            named = (x.expression for x in given if isinstance(x, exp.PropertyEQ | exp.Kwarg) and x.this.name == "tbl")
            if isinstance(name := next(named, given[0]), exp.Column) or name.is_string:
                meant = source_table(table.this.name, name, engine_named("duckdb"))
                meant.parent = table  # So that it sees the same WITH steps.
                found.append((meant, name))
    return found


def _is_in_own_recursion(table: exp.Table) -> bool:
    step = table.find_ancestor(exp.CTE)
    while step and step.alias.lower() != table.name.lower():
        step = step.find_ancestor(exp.CTE)
    return bool(step and step.parent and step.parent.args.get("recursive"))


def _rename(place: exp.Expr, name: str) -> None:
    if not isinstance(place, exp.Table):
        place.replace(exp.column(name))
        return
    place.set("alias", place.args.get("alias") or exp.TableAlias(this=place.this))
    for key, value in {"this": exp.to_identifier(name), "db": None, "catalog": None}.items():
        place.set(key, value)


def _keep_streams(tree: exp.Query, bind: Bind) -> None:
    """An Arrow stream would be empty when it is read again, so DuckDB is to keep its rows."""
    uses = defaultdict(list)
    for table, place in _tables(tree):
        if not (step_named(table) or _is_in_own_recursion(table)):
            uses[".".join(part.sql("duckdb") for part in table.parts)].append(place)
    for at, (name, places) in enumerate(uses.items()):
        if any(word in bind(f"FROM {name}").explain() for word in _STREAMS):
            kept = f"{PREFIX}_stream{at}"
            for place in places:
                _rename(place, kept)
            clause = tree.args.get("with_") or exp.With()
            step = _select(f"WITH {kept} AS MATERIALIZED (FROM {name}) SELECT 1").ctes[0]
            clause.set("expressions", [step, *clause.expressions])
            tree.set("with_", clause)
