"""Write out DuckDB's shorthands in the user's GROUP BY, HAVING and ORDER BY."""

from __future__ import annotations

from sqlglot import exp

from duckconc._errors import Error
from duckconc._warehouse.calls import function_of


def group_keys(select: exp.Select, fn: str) -> list[exp.Expr]:
    """The GROUP BY expressions, with ALL, positions and aliases written out, in the query too."""
    aliases = {item.alias.lower(): item.this for item in select.expressions if isinstance(item, exp.Alias)}
    if any(item.is_star for item in select.expressions):
        raise Error(f"{fn}: SELECT * beside an aggregate cannot be transpiled. Name the columns")
    group = select.args.get("group")
    if group and (clause := group.find(exp.Rollup, exp.Cube, exp.GroupingSets)):
        word = {exp.Rollup: "ROLLUP", exp.Cube: "CUBE"}.get(type(clause), "GROUPING SETS")
        raise Error(f"{fn}: {word} cannot be transpiled. Write a query for each level, with UNION ALL")

    def resolve(key: exp.Expr) -> exp.Expr:
        if key.is_int and 0 < int(key.name) <= len(select.expressions):
            return select.expressions[int(key.name) - 1].unalias()
        meant = aliases.get(key.name.lower()) if isinstance(key, exp.Column) and not key.table else None
        # A column of that name wins over an alias, and there is one if the alias is made from it.
        return (
            key
            if meant is None
            or _aggregates(meant)
            or any(c.name.lower() == key.name.lower() for c in meant.find_all(exp.Column))
            else meant
        )

    keys = []
    if group and group.args.get("all"):
        keys = [item.unalias() for item in select.expressions if not _aggregates(item) and item.find(exp.Column)]
    elif group:
        keys = [
            resolve(key)
            for item in group.expressions
            for key in (item.expressions if isinstance(item, exp.Tuple) else [item])
        ]
    keys = [key.copy() for key in keys]
    select.set("group", exp.Group(expressions=[key.copy() for key in keys]) if keys else None)
    return keys


def _aggregates(node: exp.Expr) -> bool:
    return any(
        isinstance(part, exp.AggFunc) or function_of(part)
        for part in node.walk(prune=lambda part: isinstance(part, exp.Query))
    )


def uses_rows(select: exp.Select) -> bool:
    parts = [*select.expressions, select.args.get("having")]
    nodes = (node for part in parts if part for node in part.walk(prune=lambda node: isinstance(node, exp.Query)))
    return any(isinstance(node, exp.AggFunc | exp.Column) for node in nodes)


def write_out_aliases(select: exp.Select) -> None:
    """DuckDB lets HAVING, and expressions in ORDER BY, name an aggregate by its alias; most engines do not."""
    aliases = {
        item.alias.lower(): item.this
        for item in select.expressions
        if isinstance(item, exp.Alias) and _aggregates(item)
    }
    grouped = (
        {column.name.lower() for column in select.args["group"].find_all(exp.Column)}
        if select.args.get("group")
        else set()
    )
    for clause in filter(None, (select.args.get("having"), select.args.get("order"))):
        stop = (exp.AggFunc, exp.Query, exp.Filter)
        for node in list(clause.walk(prune=lambda node, stop=stop: isinstance(node, stop) or bool(function_of(node)))):
            plain = isinstance(node, exp.Column) and not node.table and not isinstance(node.parent, exp.Ordered)
            if plain and node.name.lower() in aliases.keys() - grouped:
                node.replace(exp.paren(aliases[node.name.lower()]))


def order_by_position(select: exp.Select) -> None:
    """ORDER BY means the alias, even where the engine has been told to prefer a column of that name."""
    names = [item.alias.lower() for item in select.expressions]
    if select.args.get("order") and not any(item.is_star for item in select.expressions):
        for term in select.args["order"].expressions:
            if isinstance(term.this, exp.Column) and not term.this.table and term.this.name.lower() in names:
                term.set("this", exp.Literal.number(names.index(term.this.name.lower()) + 1))
