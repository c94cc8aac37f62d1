"""duckconc.query on DuckDB: each aggregate becomes a call of a TEMP table macro, built from sql/backends/query_duckdb.

    SELECT auc(b, p) FROM d

becomes, with shorter names,

    SELECT value FROM (
        WITH input AS (SELECT b AS y, p AS p FROM d)
        SELECT value FROM bounded_auc(input, NULL, y, p)
    )

A call under GROUP BY takes more steps, which `_grouped_sql` describes. Table functions already spill, and stay
as they are. So do scalar functions.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

import duckdb
import sqlglot
from sqlglot import exp

from duckconc._binding.register import prepare_for_query
from duckconc._errors import Error
from duckconc._internals.query_plans import scans_arrow
from duckconc._internals.replacement_scans import Bind
from duckconc._query.select import without_terminator
from duckconc._sql import catalog
from duckconc._sql.statements import FITS, bounded_name, by_key_name
from duckconc._sql.text import PREFIX
from duckconc._warehouse import calls
from duckconc._warehouse.builder import GROUP, VALUE, Builder, add_inputs, input_name, key_name, value_names
from duckconc._warehouse.engines import engine_named
from duckconc._warehouse.parsing import parse_for_duckdb
from duckconc._warehouse.raw_sql import to_duckdb_sql
from duckconc._warehouse.rewrite import generate, rewrite
from duckconc._warehouse.sources import FROM_CLAUSES, cte_named, rows_of, visible_ctes
from duckconc._warehouse.table_functions import source_table

_NUMBER, _COUNTED = f"{PREFIX}_number", f"{PREFIX}_counted"
_INTEGERS = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER")


def run(con: duckdb.DuckDBPyConnection, sql: str, bind: Bind) -> duckdb.DuckDBPyRelation:
    """`bind` is `con.sql`, in a scope where DuckDB finds the user's data frames."""
    if [statement.type for statement in con.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
        raise Error("query: the query must be exactly one SELECT")
    named = catalog.bounded_functions_in(sql)
    user_defined = prepare_for_query(con, named)
    if not (named := named - user_defined):
        return bind(without_terminator(sql))
    tree = parse_for_duckdb(sql, lambda statement: con.execute(statement).fetchall())
    for node in list(tree.find_all(exp.Anonymous)):
        function = calls.function_of(node)
        if function and (function.name in user_defined or function.kind == "scalars"):
            node.meta[calls.LEFT_AS_IS] = True
        elif function and (function.name not in named or _has_entry(node)):
            # This call is to run as registered. As an AnonymousAggFunc, the rewrite takes it for one of DuckDB's own.
            node.replace(exp.AnonymousAggFunc(this=node.this, expressions=node.expressions))
    scans = len(_tables(tree))
    builder = _DuckDBBuilder(sum(bool(calls.function_of(node)) for node in tree.walk()), bind)
    rewrite(tree, builder)
    if builder.reads_rows_twice or len(_tables(tree)) > scans:
        _materialize_streams(tree, bind)
    return bind(generate(tree, builder.engine))


def _has_entry(node: exp.Expr) -> bool:
    return "entry" in calls.bind(node, constant_options=False).columns


class _DuckDBBuilder(Builder):
    """Ungrouped rows are counted by strips. Grouped ones go to a kernel in one list, if they fit in memory."""

    constant_options = False
    gives_every_group = True

    def __init__(self, calls: int, bind: Bind) -> None:
        """`calls` is the number of our calls in the query, which must share the memory."""
        super().__init__(engine_named("duckdb"))
        self._calls, self._bind = calls, bind
        self._columns: dict[str, set[str] | None] = {}
        self.reads_rows_twice = False

    def columns_of(self, select: exp.Select) -> set[str] | None:
        rows = rows_of(select, FROM_CLAUSES).select("*")
        for clause, steps in visible_ctes(select.args["from_"]):
            rows = exp.select("*").from_(rows.subquery(copy=False), copy=False)
            rows.set("with_", exp.With(**clause.args | {"expressions": [step.copy() for step in steps]}))
        if (sql := to_duckdb_sql(rows)) not in self._columns:
            try:
                self._columns[sql] = {name.lower() for name in self._bind(sql).columns}
            except duckdb.Error:  # A FROM clause that reads an outer query cannot be bound alone.
                self._columns[sql] = None
        return self._columns[sql]

    def query(
        self, call: calls.Call, source: exp.Select, keys: list[exp.Expr], shown: exp.Expr | None = None
    ) -> exp.Select:
        if not keys and call.function.step_and_formula[0][0] == "_count_jackknife":
            keys = [exp.Literal.number(0)]  # Its windows are far slower than its kernel, which a group gets if it fits.
        add_inputs(source, keys, call.columns)
        serial = next(self.serial)
        rows = f"{PREFIX}_input{serial}"
        if not keys:
            counted = _macro_call(call, bounded_name, rows, "NULL")
            tree = _select(f"SELECT {_values(call)} FROM ({counted}) AS {_COUNTED}")
            return tree.with_(rows, source, copy=False)
        self.reads_rows_twice = True
        tree = _select(self._grouped_sql(call, [key_name(at) for at in range(len(keys))], serial))
        tree.ctes[0].set("this", source)
        return tree

    def _grouped_sql(self, call: calls.Call, keys: list[str], serial: int) -> str:
        """The SQL for a call under GROUP BY, with a placeholder for its first step, the input.

        The kernels group by an integer. Each time that the query runs, all rows go to one of three steps:

        - `direct`, if they fit in memory and have one integer key, which then serves as it is;
        - `in_memory`, if they fit but have other keys, which DuckDB numbers;
        - `by_strips`, with the same numbers, if they do not fit.

        `_count_table` in sql/backends/registered/lists.sql has the last two for concordance_table. A macro cannot serve
        here, since it would need the keys as one STRUCT, in which DuckDB 1.x ignores a collation.
        """
        steps = ("input", "route", "direct", "materialized", "groups", "in_memory", "by_strips")
        rows, route, direct, materialized, groups, in_memory, by_strips = (f"{PREFIX}_{step}{serial}" for step in steps)
        first, key_list, fits = keys[0], ", ".join(keys), f"(SELECT fits FROM {route})"
        is_integer = f"typeof({{}}) IN {_INTEGERS}" if len(keys) == 1 else "false"
        is_direct = f"{is_integer.format(first)} AND {fits}"
        same = " AND ".join(f"{materialized}.{key} IS NOT DISTINCT FROM numbers.{key}" for key in keys)
        numbered = f"SELECT {_NUMBER}, {materialized}.* FROM {materialized} JOIN (FROM {groups} WHERE {{}}) AS numbers ON {same}"
        sql = f"""
            WITH {rows} AS NOT MATERIALIZED (SELECT 1),
            {route} AS MATERIALIZED (
                SELECT {FITS}(count(*) * {self._calls}) AS fits, cast_to_type(NULL, first({first})) AS typed_null FROM {rows}
            ),
            {direct} AS (FROM {rows} WHERE {is_direct}),
            {materialized} AS MATERIALIZED (FROM {rows} WHERE NOT ({is_direct})),
            {groups} AS MATERIALIZED (
                SELECT {key_list}, row_number() OVER () AS {_NUMBER} FROM {materialized} GROUP BY {key_list}
            ),
            {in_memory} AS ({numbered.format(fits)}),
            {by_strips} AS ({numbered.format(f"NOT {fits}")})
            SELECT * FROM (
                SELECT {key_list}, {_values(call)} FROM {groups} LEFT JOIN (
                    {_macro_call(call, by_key_name, in_memory, _NUMBER)}
                    UNION ALL {_macro_call(call, bounded_name, by_strips, _NUMBER)}
                ) AS {_COUNTED} ON {GROUP} = {_NUMBER}
        """
        if len(keys) == 1:
            # The cast back to the key's type must bind even where a BIGINT has no such cast, so it then gets a NULL.
            key = f"struct_extract({{'own': {GROUP}, 'none': NULL}}, CASE WHEN {is_integer.format('typed_null')} THEN 'own' ELSE 'none' END)"  # noqa: E501
            sql += f"""
                UNION ALL
                SELECT cast_to_type({key}, typed_null), {_values(call)}
                FROM ({_macro_call(call, by_key_name, direct, first)}) AS {_COUNTED} CROSS JOIN {route}
            """
        return sql + ")"


def _values(call: calls.Call) -> str:
    return ", ".join(f"{_COUNTED}.{field or VALUE} AS {name}" for field, name in value_names(call).items())


def _macro_call(call: calls.Call, macro_of: Callable[[str], str], rows: str, number: str) -> str:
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
    """Each table, view, file or WITH step that the user names, with the node that names it: itself, or an argument `tbl`."""
    found: list[tuple[exp.Table, exp.Expr]] = []
    for table in tree.find_all(exp.Table):
        if isinstance(table.this, exp.Identifier) and not table.name.startswith(PREFIX):
            found.append((table, table))
        elif isinstance(table.this, exp.AnonymousAggFunc) and table.this.expressions:
            given = table.this.expressions
            named = (x.expression for x in given if isinstance(x, exp.PropertyEQ | exp.Kwarg) and x.this.name == "tbl")
            if isinstance(name := next(named, given[0]), exp.Column) or name.is_string:
                resolved = source_table(table.this.name, name, engine_named("duckdb"))
                resolved.parent = table  # The name must be looked up among the WITH steps that the call can see.
                found.append((resolved, name))
    return found


def _is_in_own_recursion(table: exp.Table) -> bool:
    step = table.find_ancestor(exp.CTE)
    while step and step.alias.lower() != table.name.lower():
        step = step.find_ancestor(exp.CTE)
    return bool(step and step.parent and step.parent.args.get("recursive"))


def _rename(reference: exp.Expr, name: str) -> None:
    if not isinstance(reference, exp.Table):
        reference.replace(exp.column(name))
        return
    reference.set("alias", reference.args.get("alias") or exp.TableAlias(this=reference.this))
    for key, value in {"this": exp.to_identifier(name), "db": None, "catalog": None}.items():
        reference.set(key, value)


def _materialize_streams(tree: exp.Query, bind: Bind) -> None:
    """An Arrow stream is empty when it is read again, so each is read once, into a MATERIALIZED step."""
    uses = defaultdict(list)
    for table, reference in _tables(tree):
        if not (cte_named(table) or _is_in_own_recursion(table)):
            uses[".".join(part.sql("duckdb") for part in table.parts)].append(reference)
    for at, (name, references) in enumerate(uses.items()):
        if scans_arrow(bind(f"FROM {name}")):
            step_name = f"{PREFIX}_stream{at}"
            for reference in references:
                _rename(reference, step_name)
            clause = tree.args.get("with_") or exp.With()
            step = _select(f"WITH {step_name} AS MATERIALIZED (FROM {name}) SELECT 1").ctes[0]
            clause.set("expressions", [step, *clause.expressions])
            tree.set("with_", clause)
