"""Replace the calls of our functions in a query by the subqueries that compute them."""

from __future__ import annotations

import logging

import sqlglot
from sqlglot import exp

from duckconc._errors import Error
from duckconc._macros import PREFIX
from duckconc._warehouse.calls import Call, bind, function_of
from duckconc._warehouse.clauses import group_keys, order_by_position, uses_rows, write_out_aliases
from duckconc._warehouse.engines import Engine, engine_named
from duckconc._warehouse.steps import VALUE, Builder, key_name, spell, spelled

# The order along each curve.
_CURVE_ORDER = {"roc_curve": [("threshold", True), ("fpr", False), ("tpr", False)], "gain_lift": [("bin", False)]}
_UNREPEATABLE = {"random", "uuid", "gen_random_uuid", "uuidv4", "uuidv7", "nextval"}


def rewrite(query: str, dialect: str) -> str:
    engine = engine_named(dialect)
    tree = _parse(query)
    _refuse_untranslatable(tree)
    builder = Builder(engine)
    # Inner queries first, so that an outer one copies them already rewritten.
    for select in reversed(list(tree.find_all(exp.Select))):
        if engine.settings:
            order_by_position(select)
        for node in _own_calls(select, tables=True):
            _replace_table(select, node, builder)
        if _own_calls(select, tables=False):
            write_out_aliases(select)
            _replace_aggregates(select, _own_calls(select, tables=False), builder)
    if left := next(filter(function_of, tree.find_all(exp.Anonymous)), None):
        raise Error(f"{left.name}: it cannot be transpiled in this place. Call it in a SELECT list, HAVING or ORDER BY")
    try:
        return _generate(tree, engine)
    except sqlglot.errors.UnsupportedError as error:
        raise Error(f"transpile: the query cannot be written for {engine.dialect}: {error}") from None


def _parse(query: str) -> exp.Query:
    logger = logging.getLogger("sqlglot")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        statements = [
            tree for tree in sqlglot.parse(query, read="duckdb") if tree and not isinstance(tree, exp.Semicolon)
        ]
    except sqlglot.errors.SqlglotError as error:
        first = (getattr(error, "errors", None) or [None])[0]
        where = (
            f"line {first['line']}, column {first['col']}, near {first['highlight']!r}: {first['description']}"
            if first
            else error
        )
        raise Error(f"transpile: syntax error: {where}") from None
    finally:
        logger.disabled = was_disabled
    if len(statements) != 1 or not isinstance(statements[0], exp.Query) or statements[0].find(exp.Into, exp.DML):
        raise Error("transpile: the query must be exactly one SELECT; check its syntax")
    return statements[0]


def _refuse_untranslatable(tree: exp.Query) -> None:
    for node in tree.find_all(exp.Anonymous):
        if not (function := function_of(node)):
            continue
        if "transpiled" not in function.ways:
            ways = " or ".join(
                {"registered": "registered (duckconc.connect)", "stored": "stored (duckconc.install)"}[w]
                for w in function.ways
            )
            raise Error(f"{function.name}: this function cannot be transpiled. It runs {ways}")
        outer = node.parent.parent if isinstance(node.parent, exp.Filter) else node.parent
        if isinstance(outer, exp.Window) and outer.this in (node, node.parent):
            raise Error(f"{function.name}: OVER cannot be transpiled. Use GROUP BY, and join the result to the rows")
        if function.macro.is_table != isinstance(node.parent, exp.Table):
            place = (
                "a table function, so it goes in FROM"
                if function.macro.is_table
                else "an aggregate, so it cannot go in FROM"
            )
            raise Error(f"{function.name}: this is {place}")
        if any(not mark.this and not mark.args.get("kind") for mark in tree.find_all(exp.Placeholder)):
            raise Error(
                f"{function.name}: a ? parameter cannot be transpiled, since it would be repeated. Write its value"
            )


def _own_calls(select: exp.Select, *, tables: bool) -> list[exp.Expr]:
    nodes = select.walk(prune=lambda node: node is not select and isinstance(node, exp.Select))
    return [node for node in nodes if (function := function_of(node)) and function.macro.is_table == tables]


def _bound(node: exp.Expr) -> Call:
    function = function_of(node)
    assert function
    return bind(node, function)


def _replace_table(select: exp.Select, node: exp.Expr, builder: Builder) -> None:
    call, table = _bound(node), node.parent
    assert isinstance(table, exp.Table)
    by = call.columns.get("group_by", exp.Null())
    keys = (
        [entry.expression for entry in by.expressions]
        if isinstance(by, exp.Struct)
        else []
        if isinstance(by, exp.Null)
        else [by]
    )
    source = exp.select().from_(_source_table(call, builder.engine))
    _refuse_unrepeatable(call, select, source, *call.columns.values())
    result = builder.query(call, source, keys, _shown_key(by, builder.engine))
    alias = table.args.get("alias") or exp.TableAlias(this=exp.to_identifier(call.function.name))
    table.replace(exp.Subquery(this=result, alias=alias, joins=table.args.get("joins")))

    # A subquery's order is not kept, so a plain SELECT from the function is given the contract's.
    reshapes = any(select.args.get(clause) for clause in ("order", "group", "distinct", "joins", "having"))
    aggregates = any(item.find(exp.AggFunc, exp.Anonymous) for item in select.expressions)
    if not (reshapes or aggregates or alias.columns or isinstance(select.parent, exp.SetOperation)):
        order = [("group_key", False)] * bool(keys) + _CURVE_ORDER.get(call.function.name, [])
        terms = [
            exp.Ordered(this=exp.column(name, alias.this.copy()), desc=down, nulls_first=False) for name, down in order
        ]
        if builder.engine.plain_order_only and isinstance(by, exp.Struct):
            fields = (
                exp.Dot(this=terms[0].this.copy(), expression=exp.to_identifier(e.this.name)) for e in by.expressions
            )
            terms[:1] = [exp.Ordered(this=field, nulls_first=False) for field in fields]
        select.set("order", exp.Order(expressions=terms) if terms else None)


def _source_table(call: Call, engine: Engine) -> exp.Table:
    name = call.columns["tbl"]
    if isinstance(name, exp.Column):
        return exp.Table(
            **dict(zip(("this", "db", "catalog"), (part.copy() for part in name.parts[::-1]), strict=False))
        )
    if not name.is_string:
        raise Error(f"{call.function.name}: tbl must be the name of a table, view or CTE, but is {name.sql('duckdb')}")
    if "/" in name.name or name.name.lower().endswith((".csv", ".tsv", ".parquet", ".json", ".jsonl", ".gz", ".xlsx")):
        if engine.dialect != "duckdb":
            raise Error(f"{call.function.name}: {engine.dialect} cannot read the file {name.name}. Name a table")
        return exp.Table(this=exp.to_identifier(name.name, quoted=True))
    parts = [exp.to_identifier(part.strip('"'), quoted=part.startswith('"') or None) for part in name.name.split(".")]
    return exp.Table(**dict(zip(("this", "db", "catalog"), parts[::-1], strict=False)))


def _shown_key(by: exp.Expr, engine: Engine) -> exp.Expr:
    if not isinstance(by, exp.Struct):
        return exp.cast(exp.Null(), "INT") if isinstance(by, exp.Null) else exp.column(key_name(0))
    fields = {entry.this.name: exp.column(key_name(at)) for at, entry in enumerate(by.expressions)}
    if "tuple" in engine.spellings:
        return spelled("tuple", *fields.values())
    if "struct" in engine.spellings:
        return spelled("struct", *(part for name, key in fields.items() for part in (exp.Literal.string(name), key)))
    return exp.Struct(
        expressions=[exp.PropertyEQ(this=exp.to_identifier(name), expression=key) for name, key in fields.items()]
    )


def _replace_aggregates(select: exp.Select, nodes: list[exp.Expr], builder: Builder) -> None:
    """Each distinct call becomes a subquery with a row for each group. The user's own grouping stays as it is."""
    places = [node.parent if isinstance(node.parent, exp.Filter) else node for node in nodes]
    keys = group_keys(select, nodes[0].name)
    rows = exp.Select()
    for clause, value in select.args.items():
        if value and clause in ("from", "from_", "joins", "laterals", "where"):
            rows.set(clause, [part.copy() for part in value] if isinstance(value, list) else value.copy())
    if select.args.get("sample"):
        raise Error(f"{nodes[0].name}: USING SAMPLE cannot be transpiled. Store the sample in a table first")
    for join in select.args.get("joins") or []:  # A comma binds more loosely than the join that is added here.
        if not any(join.args.get(part) for part in ("on", "using", "kind", "side", "method")):
            join.set("kind", "CROSS")

    values: dict[str, exp.Expr] = {}
    for node, place in zip(nodes, places, strict=True):
        assert place
        holder = place.find_ancestor(exp.Select, exp.Where, exp.Group, exp.Join, exp.AggFunc, exp.Window)
        nested = any(inner is not node for inner in node.find_all(exp.Anonymous) if function_of(inner))
        if (
            nested
            or isinstance(holder, exp.Where | exp.Group | exp.Join)
            or (isinstance(holder, exp.AggFunc) and not holder.find_ancestor(exp.Window))
        ):
            raise Error(f"{node.name}: an aggregate cannot be in WHERE, GROUP BY, a join or another aggregate")
        text = place.sql("duckdb")
        if text not in values:
            call, source = _bound(node), rows.copy()
            if place is not node:
                source.where(place.expression.this.copy(), copy=False)
            _refuse_unrepeatable(call, select, source, *keys, *call.columns.values())
            values[text] = _attach(select, builder.query(call, source, keys), keys, builder)
        value = values[text].copy()
        taken = {item.alias_or_name.lower() for item in select.expressions if not function_of(item)}
        names = (f"{node.name.lower()}_{at}" if at else node.name.lower() for at in range(len(taken) + 1))
        place.replace(exp.alias_(value, next(n for n in names if n not in taken)) if place.parent is select else value)

    if not keys and not uses_rows(select):  # The subqueries alone give the one row.
        having = select.args.get("having")
        for clause in ("from", "from_", "joins", "laterals", "where", "having", "group", "order"):
            select.set(clause, None)
        if having:
            select.from_(exp.select("1 AS one").subquery(f"{PREFIX}_one"), copy=False).where(having.this, copy=False)


def _attach(select: exp.Select, result: exp.Select, keys: list[exp.Expr], builder: Builder) -> exp.Expr:
    """Make a call's value available in `select`, and return the expression for it."""
    name = f"{PREFIX}_result{next(builder.serial)}"
    if not keys:
        return (
            exp.select(exp.Max(this=exp.column(VALUE)))
            .from_(result.subquery(name, copy=False), copy=False)
            .subquery(copy=False)
        )
    same = (spelled("same", key, exp.column(key_name(at), name)) for at, key in enumerate(keys))
    select.append("joins", exp.Join(this=result.subquery(name, copy=False), side="LEFT", on=exp.and_(*same)))
    return exp.Max(this=exp.column(VALUE, name))


def _refuse_unrepeatable(call: Call, select: exp.Select, *parts: exp.Expr) -> None:
    """The rows are read more than once, so they must be the same each time."""
    named = {cte.alias.lower(): cte.this for cte in select.root().find_all(exp.CTE) if not cte.alias.startswith(PREFIX)}
    waiting = list(parts)
    while waiting:
        for node in waiting.pop().walk():
            if isinstance(node, exp.Table) and node.name.lower() in named:
                waiting.append(named.pop(node.name.lower()))
            drawn = isinstance(node, exp.Rand | exp.Uuid | exp.TableSample)
            if drawn or (isinstance(node, exp.Anonymous) and node.name.lower() in _UNREPEATABLE):
                raise Error(
                    f"{call.function.name}: {node.sql('duckdb').strip()} cannot be transpiled, because the rows are read"
                    " more than once. Store them in a table first"
                )


def _generate(tree: exp.Query, engine: Engine) -> str:
    if engine.settings and not isinstance(tree, exp.Select):
        tree = exp.select("*").from_(tree.subquery(f"{PREFIX}_whole"))
    spell(tree, engine)
    # The brackets keep sqlglot from moving nested WITH clauses to the top, where their names would clash.
    sql = exp.Paren(this=tree).sql(engine.dialect, unsupported_level=sqlglot.ErrorLevel.RAISE, comments=False)[1:-1]
    return (
        sql
        + " SETTINGS " * bool(engine.settings)
        + ", ".join(f"{name} = {value}" for name, value in engine.settings.items())
    )
