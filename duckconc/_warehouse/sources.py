"""Inspect and change what a SELECT reads from: its tables, subqueries, joins and CTEs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath

from sqlglot import exp

from duckconc._sql.text import PREFIX

FROM_CLAUSES = ("from_", "joins", "laterals")
ROW_CLAUSES = (*FROM_CLAUSES, "where")


def sources(select: exp.Select) -> list[exp.Expr]:
    """The tables and subqueries whose columns the SELECT can name."""

    def within(source: exp.Expr | None, joins: list[exp.Join]) -> Iterator[exp.Expr]:
        if isinstance(source, exp.Subquery) and not source.alias and not isinstance(source.unnest(), exp.Query):
            yield from within(source.this, source.this.args.get("joins") or [])  # A join in brackets.
        elif source:
            yield source
        for join in joins:
            if join.kind not in ("SEMI", "ANTI"):
                yield from within(join.this, join.this.args.get("joins") or [])

    start = select.args.get("from_")
    return list(within(start and start.this, select.args.get("joins") or []))


def ensure_name(source: exp.Expr, serial: Iterator[int]) -> exp.Identifier:
    """The name that qualifies a source's columns. A source without one is given an alias."""
    if not source.alias:
        is_table = isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier)
        if is_table and not is_file(source.name):
            return source.this.copy()
        name = PurePath(source.name).name.split(".")[0] if is_table else f"{PREFIX}_source{next(serial)}"
        source.set("alias", exp.TableAlias(this=exp.to_identifier(name)))
    identifier: exp.Identifier = source.args["alias"].this.copy()
    return identifier


def is_file(name: str) -> bool:
    return "/" in name or name.lower().endswith((".csv", ".tsv", ".parquet", ".json", ".jsonl", ".gz", ".xlsx"))


def rows_of(select: exp.Select, clauses: tuple[str, ...] = ROW_CLAUSES) -> exp.Select:
    """A SELECT with copies of the `clauses`, and no columns yet."""
    rows = exp.Select()
    for clause in clauses:
        if value := select.args.get(clause):
            rows.set(clause, [part.copy() for part in value] if isinstance(value, list) else value.copy())
    return rows


def add_source(select: exp.Select, source: exp.Expr, on: exp.Expr | None = None) -> None:
    """Add `source` by a cross join, or by a left join if there is a condition `on`."""
    if not select.args.get("from_"):
        select.set("from_", exp.From(this=source))
        return
    for join in select.args.get("joins") or []:  # A comma binds more loosely than the join that is added here.
        if not any(join.args.get(part) for part in ("on", "using", "kind", "side", "method")):
            join.set("kind", "CROSS")
    select.append("joins", exp.Join(this=source, side="LEFT", on=on) if on else exp.Join(this=source, kind="CROSS"))


def wrap_from_clause(select: exp.Select, added: list[exp.Expr], readers: list[exp.Expr], serial: Iterator[int]) -> None:
    """Turn the FROM clause into one subquery, with the `added` columns after its own.

    That hides the tables' names, so each qualified column in `select` or in `readers` is projected under a new name.
    """
    tables = {ensure_name(source, serial).name.lower() for source in sources(select)}
    inner = rows_of(select, FROM_CLAUSES).select("*", *added, copy=False)
    for clause in FROM_CLAUSES:
        select.set(clause, None)

    def hides_tables(node: exp.Expr) -> bool:
        named = sources(node) if isinstance(node, exp.Select) and node is not select else []
        return node.arg_key == "with_" or any(source.alias_or_name.lower() in tables for source in named)

    projected: dict[str, str] = {}
    for column in [node for part in [select, *readers] for node in part.walk(prune=hides_tables)]:
        if isinstance(column, exp.Column) and column.table.lower() in tables:
            if (text := column.sql().lower()) not in projected:
                projected[text] = f"{PREFIX}_column{next(serial)}"
                inner.select(exp.alias_(column, projected[text]), copy=False)
            new = exp.column(projected[text])
            column.replace(exp.alias_(new, column.this) if column.parent is select else new)
    select.from_(inner.subquery(f"{PREFIX}_source{next(serial)}", copy=False), copy=False)


def column_count(query: exp.Expr) -> int | None:
    """The number of columns of a query or source, or None if the query's text does not show it."""
    if isinstance(query, exp.Subquery | exp.SetOperation):
        return None if query.args.get("by_name") or query.args.get("pivots") else column_count(query.this)
    if isinstance(query, exp.Table):
        cte = cte_named(query)
        return column_count(cte.this) if cte else None
    if not isinstance(query, exp.Select) or any(item.find(exp.Columns) for item in query.expressions):
        return None
    stars = [item for item in query.expressions if item.is_star]
    if not stars:
        return len(query.expressions)
    read = sources(query)
    if len(read) != 1 or any(star.args.get("except_") for item in stars for star in item.find_all(exp.Star)):
        return None
    each = column_count(read[0])
    return each and len(query.expressions) + len(stars) * (each - 1)


def visible_ctes(node: exp.Expr) -> Iterator[tuple[exp.With, list[exp.CTE]]]:
    """The WITH clauses around a node, from the nearest outwards, each with those of its CTEs that the node can read."""
    while parent := node.parent:
        if isinstance(parent, exp.With):
            if node.index:
                yield parent, parent.expressions[: node.index]
        elif node.arg_key != "with_" and (clause := parent.args.get("with_")):
            yield clause, clause.expressions
        node = parent


def cte_named(table: exp.Table) -> exp.CTE | None:
    """The earlier CTE that a table's name refers to, if any."""
    ctes = (cte for _, ctes in visible_ctes(table) for cte in ctes)
    return None if table.db else next((cte for cte in ctes if cte.alias.lower() == table.name.lower()), None)
