"""Take out of a query from sql/ what this call does not need: constant columns, and unused columns, joins and steps.

The query has one WITH clause, whose first step is the input. Columns are followed by their names alone.
"""

from __future__ import annotations

from collections import defaultdict

from sqlglot import exp

from duckconc._warehouse.folding import fold, is_constant
from duckconc._warehouse.sources import sources, step_named
from duckconc._warehouse.trees import parts

_CLAUSES = ("expressions", "joins", "where", "group", "having", "order")

Constants = dict[str, "exp.Expr"]


def prune(tree: exp.Select, kept: frozenset[str]) -> None:
    """Columns with a name in `kept` stay in every step that does."""
    known: dict[str, Constants] = {}
    for step in tree.ctes[1:]:
        known[step.alias] = _with_constants(step.this, known)
    _with_constants(tree, known)
    for step in tree.ctes[1:]:
        _skip_if_idle(step, tree)
    wanted: dict[str, set[str]] = defaultdict(lambda: set(kept))
    _keep_columns(tree, set(tree.named_selects), wanted)
    for step in reversed(tree.ctes[1:]):
        if step.alias in wanted:
            _keep_columns(step.this, wanted[step.alias], wanted)
        else:
            step.pop()


def _own(select: exp.Select, kind: type[exp.Expression]) -> list[exp.Expr]:
    """The nodes of that kind outside the FROM clause and the subqueries."""
    nodes = (node for part in parts(select, *_CLAUSES) for node in part.walk(prune=lambda n: isinstance(n, exp.Query)))
    return [node for node in nodes if isinstance(node, kind)]


def _with_constants(query: exp.Expr, known: dict[str, Constants]) -> Constants:
    """Write the constants that a query reads in the place of their columns, and return those that it gives."""
    if isinstance(query, exp.Table):
        return known.get(query.name, {})
    if isinstance(query, exp.Subquery):
        return _with_constants(query.this, known)
    if isinstance(query, exp.SetOperation):
        for side in (query.left, query.right):
            _with_constants(side, known)
        return {}
    assert isinstance(query, exp.Select)
    read = {source.alias_or_name: _with_constants(source, known) for source in sources(query)}
    for join in query.args.get("joins") or []:
        if join.side:  # Its columns may be NULL.
            del read[join.this.alias_or_name]
    read[""] = {name: value for constants in read.values() for name, value in constants.items()}
    for column in _own(query, exp.Column):
        if value := read.get(column.text("table"), {}).get(column.name):
            _write_constant(column, value.copy())
    for part in parts(query, *_CLAUSES):
        fold(part)
    for clause in ("where", "having"):
        if query.args.get(clause) and query.args[clause].this == exp.true():
            query.set(clause, None)
    given: Constants = {}
    for item in query.expressions:
        if item.is_star:
            given |= read.get(item.text("table"), {})
        elif is_constant(item.unalias()):
            given[item.alias] = item.unalias()
    return given


def _write_constant(column: exp.Expr, value: exp.Expr) -> None:
    if isinstance(column.parent, exp.Group) or column.arg_key == "partition_by":
        column.pop()
    elif not isinstance(column.parent, exp.Ordered):  # A number there would be taken for a column's place.
        column.replace(exp.alias_(value, column.name) if isinstance(column.parent, exp.Select) else value)


def _skip_if_idle(step: exp.CTE, tree: exp.Select) -> None:
    """Let those that read a step read its source, if it only passes that on, perhaps with constants."""
    select = step.this
    if not isinstance(select, exp.Select) or parts(select, *_CLAUSES[1:]):
        return
    items = [item for item in select.expressions if not is_constant(item.unalias())]
    if items != [exp.Star()] or not isinstance(source := sources(select)[0].unnest(), exp.Table):
        return
    for table in [table for table in tree.find_all(exp.Table) if table.name == step.alias]:
        reader = table.find_ancestor(exp.Select)
        assert reader
        if any(other.name == source.name for other in sources(reader)):
            continue
        for column in _own(reader, exp.Column):
            if column.text("table") == step.alias:
                column.set("table", source.this.copy())
        table.set("this", source.this.copy())


def _keep_columns(query: exp.Expr, names: set[str], wanted: dict[str, set[str]]) -> None:
    """Keep the columns with these names, and note in `wanted` what they need of each step."""
    if isinstance(query, exp.Table):
        wanted[query.name] |= names
    elif isinstance(query, exp.Subquery):
        _keep_columns(query.this, names, wanted)
    elif isinstance(query, exp.SetOperation):
        for side in (query.left, query.right):
            _keep_columns(side, names, wanted)
    else:
        assert isinstance(query, exp.Select)
        left = [item for item in query.expressions if item.is_star or item.alias_or_name in names]
        query.set("expressions", left or query.expressions[:1])
        passed = names - set(query.named_selects) if query.is_star else set()
        for join in [join for join in query.args.get("joins") or [] if _adds_nothing(join, query)]:
            join.pop()
        read = sources(query)
        for source in read:
            _keep_columns(source, passed | {column.name for column in _perhaps_of(source, query)}, wanted)
        for inner in _own(query, exp.Subquery):
            if not any(inner is source for source in read):
                _keep_columns(inner, set(inner.unnest().named_selects), wanted)  # type: ignore[attr-defined]


def _perhaps_of(source: exp.Expr, select: exp.Select) -> list[exp.Expr]:
    return [column for column in _own(select, exp.Column) if column.text("table") in ("", source.alias_or_name)]


def _adds_nothing(join: exp.Join, select: exp.Select) -> bool:
    """In sql/, a left join has at most one row for each row on its left, and holds no check."""
    step = step_named(join.this) if join.side else None
    if not step or step.this.is_star or exp.Star() in select.expressions:
        return False
    used = {
        column.name
        for column in _perhaps_of(join.this, select)
        if column.find_ancestor(exp.Join, exp.Select) is not join
    }
    return not used & {"*", *step.this.named_selects}
