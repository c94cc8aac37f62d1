"""Replace the calls of our aggregates. Each becomes a subquery with a row for each group, joined to the user's rows."""

from __future__ import annotations

from functools import partial

from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.text import PREFIX
from duckconc._warehouse.calls import Call, bind, function_of, function_under_filter, own_calls, refuse_unrepeatable
from duckconc._warehouse.names import Grouping, respell_keys
from duckconc._warehouse.sources import ROW_CLAUSES, add_source, rows_of
from duckconc._warehouse.spelling import spelled
from duckconc._warehouse.steps import Builder, key_name, value_names
from duckconc._warehouse.structs import field_read, struct_of
from duckconc._warehouse.trees import LATER_CLAUSES, bare_name, is_aggregate, order_terms, parts, unbracketed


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
        holder = _place(node).parent
        while holder and holder is not select:
            if is_aggregate(holder) or isinstance(holder, exp.Where | exp.Group | exp.Join):
                raise Error(f"{node.name}: an aggregate cannot be in WHERE, GROUP BY, a join or another aggregate")
            holder = holder.parent


def replace_aggregates(select: exp.Select, grouping: Grouping, builder: Builder) -> None:
    """The user's own grouping stays, so the engine works out the other aggregates, and no group is lost."""
    keys, rows = grouping.keys, rows_of(select).select(*grouping.aliases)
    if keys and "as_key" in builder.engine.spellings:
        respell_keys(select, keys, partial(spelled, "as_key"))
        keys = [spelled("as_key", key) for key in keys]
        select.set("group", exp.Group(expressions=[key.copy() for key in keys]))
    joined, first = keys, None
    if builder.gives_every_group and _needs_only_groups(select, keys):
        first = f"{PREFIX}_result{next(builder.serial)}"  # The first call's result stands in for the rows.
        joined = _read_groups(select, keys, first)
    elif not (keys or _needs_rows(select)):  # The subqueries alone give the one row.
        for clause in (*ROW_CLAUSES, "order"):
            select.set(clause, None)
    elif not select.args.get("from_"):
        add_source(select, exp.select("1 AS one").subquery(f"{PREFIX}_one"))

    values: dict[str, dict[str, exp.Expr]] = {}
    for node in own_calls(select, tables=False):
        place = _place(node)
        if (text := place.sql("duckdb")) not in values:
            call, source = bind(node, builder.constant_options), rows.copy()
            if place is not node:
                source.where(place.expression.this.copy(), copy=False)
            refuse_unrepeatable(call, select, source, *keys, *call.columns.values())
            result = builder.query(call, source, keys)
            if first and not values:
                add_source(select, result.subquery(first, copy=False))
                values[text] = _fields(call, first)
            else:
                values[text] = _attach(select, call, result, joined, builder)
        fields, name = {field: value.copy() for field, value in values[text].items()}, node.name.lower()
        if read := "" not in fields and field_read(place):
            place, name, value = read, read.name, fields[read.name]
        else:
            value = fields.get("") or struct_of(fields, builder.engine, of_doubles=True)
        taken = {item.alias_or_name.lower() for item in select.expressions if not _is_unnamed_call(item)}
        taken |= {column.name.lower() for key in keys for column in key.find_all(exp.Column)}
        names = (f"{name}_{at}" if at else name for at in range(len(taken) + 1))
        place.replace(exp.alias_(value, next(n for n in names if n not in taken)) if place.parent is select else value)


def _is_unnamed_call(item: exp.Expr) -> bool:
    return bool(function_under_filter(unbracketed(item.this) if isinstance(item, exp.Dot) else item))


def _place(node: exp.Expr) -> exp.Expr:
    return node.parent if isinstance(node.parent, exp.Filter) and node.arg_key == "this" else node


def _needs_rows(select: exp.Select) -> bool:
    def is_ours(node: exp.Expr) -> bool:
        return bool(function_under_filter(node))

    clauses = parts(select, "expressions", "having", "qualify", "windows")
    nodes = (node for part in clauses for node in part.walk(prune=lambda n: isinstance(n, exp.Query) or is_ours(n)))
    return any(isinstance(node, exp.Column) or (is_aggregate(node) and not is_ours(node)) for node in nodes)


def _needs_only_groups(select: exp.Select, keys: list[exp.Expr]) -> bool:
    """Whether the query reads nothing of its rows but their keys and our calls."""

    def is_known(node: exp.Expr) -> bool:
        return node in keys or bool(function_under_filter(node))

    names = [item.alias_or_name.lower() for item in select.expressions]
    aliases = _ordering_aliases(select).values()
    for part in parts(select, "expressions", *LATER_CLAUSES):
        for node in part.walk(prune=is_known):
            is_read = isinstance(node, exp.Column | exp.Columns | exp.Query | exp.Grouping) or is_aggregate(node)
            if is_read and not (is_known(node) or any(node is alias for alias in aliases)):
                return False
    keeps_name = (
        item.alias or (isinstance(item, exp.Column) and names.count(name) == 1) or any(map(function_of, item.walk()))
        for item, name in zip(select.expressions, names, strict=True)
    )
    return bool(keys) and all(key.find(exp.Column) for key in keys) and all(keeps_name)


def _read_groups(select: exp.Select, keys: list[exp.Expr], result: str) -> list[exp.Expr]:
    """Make the query read the groups of a call's `result`, and not its own rows once more. Returns the keys there."""
    columns: list[exp.Expr] = [exp.column(key_name(at), result) for at in range(len(keys))]
    aliases = {at: term.copy() for at, term in _ordering_aliases(select).items()}
    respell_keys(select, keys, lambda key: columns[keys.index(key)].copy())
    for at, alias in aliases.items():
        order_terms(select)[at].replace(alias)
    for clause in ROW_CLAUSES:
        select.set(clause, None)
    select.set("group", exp.Group(expressions=[column.copy() for column in columns]))
    return columns


def _ordering_aliases(select: exp.Select) -> dict[int, exp.Expr]:
    """The terms of ORDER BY that mean an item of the SELECT, by place. A bare name does, even if a key is so named."""
    names = {item.alias_or_name.lower() for item in select.expressions}
    return {at: term for at, term in enumerate(order_terms(select)) if bare_name(term) in names}


def _attach(
    select: exp.Select, call: Call, result: exp.Select, keys: list[exp.Expr], builder: Builder
) -> dict[str, exp.Expr]:
    """Make a call's result available in `select`, and return the expression for each of its `value_names`."""
    name, columns = f"{PREFIX}_result{next(builder.serial)}", value_names(call)
    if not keys:  # One row, even if no row counted.
        values = (exp.Max(this=exp.column(column)).as_(column) for column in columns.values())
        result = exp.select(*values).from_(result.subquery(name, copy=False), copy=False)
    if builder.engine.rescans and select.args.get("from_"):
        kept = exp.select("*").from_(name)
        kept.set("with_", result.args.pop("with_", None))
        result = kept.with_(name, result, materialized=True, copy=False)
    same = [spelled("same", key, exp.column(key_name(at), name)) for at, key in enumerate(keys)]
    add_source(select, result.subquery(name, copy=False), exp.and_(*same) if same else None)
    return _fields(call, name)


def _fields(call: Call, result: str) -> dict[str, exp.Expr]:
    return {field: exp.Max(this=exp.column(column, result)) for field, column in value_names(call).items()}
