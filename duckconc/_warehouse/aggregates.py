"""Replace each call of our aggregates by a subquery with one row for each group, joined to the user's rows.

    before:  SELECT g, count(*), auc(y, p) FROM d GROUP BY g
    after:   SELECT g, count(*), MAX(_duckconc_result0._duckconc_value) AS auc
             FROM d LEFT JOIN (...) AS _duckconc_result0 ON g IS NOT DISTINCT FROM _duckconc_result0._duckconc_group0
             GROUP BY g

Every row of a group is joined to the same value, so MAX only picks that value out. builder.py makes the subquery.
"""

from __future__ import annotations

from functools import partial

from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.text import PREFIX
from duckconc._warehouse.builder import Builder, key_name, value_names
from duckconc._warehouse.calls import Call, bind, calls_in_scope, function_of, is_aggregate_call, refuse_volatile
from duckconc._warehouse.resolver import Grouping, replace_keys
from duckconc._warehouse.sources import ROW_CLAUSES, add_source, rows_of
from duckconc._warehouse.structs import field_read, struct_of
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import (
    POST_GROUP_CLAUSES,
    clause_nodes,
    is_aggregate,
    order_terms,
    unparenthesized,
    unqualified_name,
)


def refuse_misplaced(select: exp.Select, nodes: list[exp.Expr]) -> None:
    fn, group = nodes[0].name.lower(), select.args.get("group")
    if any(item.is_star for item in select.expressions):
        raise Error(f"{fn}: SELECT * beside an aggregate cannot be transpiled. Name the columns")
    if group and (clause := group.find(exp.Rollup, exp.Cube, exp.GroupingSets)):
        word = {exp.Rollup: "ROLLUP", exp.Cube: "CUBE"}.get(type(clause), "GROUPING SETS")
        raise Error(f"{fn}: {word} cannot be transpiled. Write a query for each level, with UNION ALL")
    if select.args.get("sample"):
        raise Error(f"{fn}: USING SAMPLE cannot be transpiled. Store the sample in a table first")
    for node in nodes:
        parent = _with_filter(node).parent
        while parent and parent is not select:
            if is_aggregate(parent) or isinstance(parent, exp.Where | exp.Group | exp.Join):
                raise Error(f"{node.name}: an aggregate cannot be in WHERE, GROUP BY, a join or another aggregate")
            parent = parent.parent


def replace_aggregates(select: exp.Select, grouping: Grouping, builder: Builder) -> None:
    """Join each call's result to `select`. The user's GROUP BY stays, for the other aggregates and to keep every group."""
    keys, rows = grouping.keys, rows_of(select).select(*grouping.aliases)
    if keys and "grouping_key" in builder.engine.templates:
        replace_keys(select, keys, partial(template_call, "grouping_key"))
        keys = [template_call("grouping_key", key) for key in keys]
        select.set("group", exp.Group(expressions=[key.copy() for key in keys]))
    joined, first = keys, None
    if builder.gives_every_group and _needs_only_groups(select, keys):
        first = f"{PREFIX}_result{next(builder.serial)}"  # The first call's result replaces the FROM clause.
        joined = _select_from_result(select, keys, first)
    elif not (keys or _needs_rows(select)):  # The subqueries alone give the one row.
        for clause in (*ROW_CLAUSES, "order"):
            select.set(clause, None)
    elif not select.args.get("from_"):
        add_source(select, exp.select("1 AS one").subquery(f"{PREFIX}_one"))

    values: dict[str, dict[str, exp.Expr]] = {}
    for node in calls_in_scope(select, tables=False):
        call_node = _with_filter(node)
        if (text := call_node.sql("duckdb")) not in values:
            call, source = bind(node, builder.constant_options), rows.copy()
            if call_node is not node:
                source.where(call_node.expression.this.copy(), copy=False)
            refuse_volatile(call, select, source, *keys, *call.columns.values())
            result = builder.query(call, source, keys)
            if first and not values:
                add_source(select, result.subquery(first, copy=False))
                values[text] = _fields(call, first)
            else:
                values[text] = _join_result(select, call, result, joined, builder)
        fields, name = {field: value.copy() for field, value in values[text].items()}, node.name.lower()
        if read := "" not in fields and field_read(call_node):
            call_node, name, value = read, read.name, fields[read.name]
        else:
            value = fields.get("") or struct_of(fields, builder.engine, of_doubles=True)
        taken = {item.alias_or_name.lower() for item in select.expressions if not _is_unnamed_call(item)}
        taken |= {column.name.lower() for key in keys for column in key.find_all(exp.Column)}
        names = (f"{name}_{at}" if at else name for at in range(len(taken) + 1))
        free_name = next(candidate for candidate in names if candidate not in taken)
        call_node.replace(exp.alias_(value, free_name) if call_node.parent is select else value)


def _is_unnamed_call(item: exp.Expr) -> bool:
    return is_aggregate_call(unparenthesized(item.this) if isinstance(item, exp.Dot) else item)


def _with_filter(node: exp.Expr) -> exp.Expr:
    return node.parent if isinstance(node.parent, exp.Filter) and node.arg_key == "this" else node


def _needs_rows(select: exp.Select) -> bool:
    """Whether the query reads a column or has an aggregate outside our calls."""
    clauses = clause_nodes(select, "expressions", "having", "qualify", "windows")
    nodes = (
        node for part in clauses for node in part.walk(prune=lambda n: isinstance(n, exp.Query) or is_aggregate_call(n))
    )
    return any(isinstance(node, exp.Column) or (is_aggregate(node) and not is_aggregate_call(node)) for node in nodes)


def _needs_only_groups(select: exp.Select, keys: list[exp.Expr]) -> bool:
    """Whether the query reads nothing of its rows but their keys and our calls."""

    def is_known(node: exp.Expr) -> bool:
        return node in keys or is_aggregate_call(node)

    names = [item.alias_or_name.lower() for item in select.expressions]
    aliases = _ordering_aliases(select).values()
    for part in clause_nodes(select, "expressions", *POST_GROUP_CLAUSES):
        for node in part.walk(prune=is_known):
            is_read = isinstance(node, exp.Column | exp.Columns | exp.Query | exp.Grouping) or is_aggregate(node)
            if is_read and not (is_known(node) or any(node is alias for alias in aliases)):
                return False
    keeps_name = (
        item.alias or (isinstance(item, exp.Column) and names.count(name) == 1) or any(map(function_of, item.walk()))
        for item, name in zip(select.expressions, names, strict=True)
    )
    return bool(keys) and all(key.find(exp.Column) for key in keys) and all(keeps_name)


def _select_from_result(select: exp.Select, keys: list[exp.Expr], result: str) -> list[exp.Expr]:
    """Make the query read the groups of a call's `result` in place of its own rows, and return the keys there."""
    columns: list[exp.Expr] = [exp.column(key_name(at), result) for at in range(len(keys))]
    aliases = {at: term.copy() for at, term in _ordering_aliases(select).items()}
    replace_keys(select, keys, lambda key: columns[keys.index(key)].copy())
    for at, alias in aliases.items():
        order_terms(select)[at].replace(alias)
    for clause in ROW_CLAUSES:
        select.set(clause, None)
    select.set("group", exp.Group(expressions=[column.copy() for column in columns]))
    return columns


def _ordering_aliases(select: exp.Select) -> dict[int, exp.Expr]:
    """The ORDER BY terms that name a select item, by position. There an alias wins over a key of the same name."""
    names = {item.alias_or_name.lower() for item in select.expressions}
    return {at: term for at, term in enumerate(order_terms(select)) if unqualified_name(term) in names}


def _join_result(
    select: exp.Select, call: Call, result: exp.Select, keys: list[exp.Expr], builder: Builder
) -> dict[str, exp.Expr]:
    """Make a call's result available in `select`, and return the expression for each of its `value_names`."""
    name, columns = f"{PREFIX}_result{next(builder.serial)}", value_names(call)
    if not keys:  # An ungrouped aggregate must give one row, even if no input row counted.
        values = (exp.Max(this=exp.column(column)).as_(column) for column in columns.values())
        result = exp.select(*values).from_(result.subquery(name, copy=False), copy=False)
    if builder.engine.rescans_subqueries and select.args.get("from_"):
        kept = exp.select("*").from_(name)
        kept.set("with_", result.args.pop("with_", None))
        result = kept.with_(name, result, materialized=True, copy=False)
    same = [template_call("null_safe_equal", key, exp.column(key_name(at), name)) for at, key in enumerate(keys)]
    add_source(select, result.subquery(name, copy=False), exp.and_(*same) if same else None)
    return _fields(call, name)


def _fields(call: Call, result: str) -> dict[str, exp.Expr]:
    return {field: exp.Max(this=exp.column(column, result)) for field, column in value_names(call).items()}
