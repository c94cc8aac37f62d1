"""Remove from a compiled query what one call does not need, by constant propagation and projection pruning.

    before:  WITH _input AS (...),
             _rows AS (SELECT _group, _y, 1 AS _weight, 0 AS _nu FROM _input),
             _lows AS (SELECT _group, min(_y) AS _low FROM _rows GROUP BY _group)
             SELECT _group, sum(_weight) AS _n FROM _rows GROUP BY _group, _nu
    after:   WITH _input AS (...),
             _rows AS (SELECT _group FROM _input)
             SELECT _group, sum(1) AS _n FROM _rows GROUP BY _group

The query has one WITH clause, whose first step is the input and is left as it is. Pruning is correct only for steps
that keep the rules of sql/steps/assumptions.sql.
"""

from __future__ import annotations

from collections import defaultdict

from sqlglot import exp

from duckconc._warehouse.folding import fold, is_constant
from duckconc._warehouse.sources import cte_named, sources
from duckconc._warehouse.trees import clause_nodes

_CLAUSES = ("expressions", "joins", "where", "group", "having", "order")

Constants = dict[str, "exp.Expr"]


def prune(tree: exp.Select, kept: frozenset[str]) -> None:
    """Simplify `tree` in place. Columns with a name in `kept` stay in every step that stays."""
    known: dict[str, Constants] = {}
    for step in tree.ctes[1:]:
        known[step.alias] = _propagate_constants(step.this, known)
    _propagate_constants(tree, known)
    for step in tree.ctes[1:]:
        _bypass_if_trivial(step, tree)
    wanted: dict[str, set[str]] = defaultdict(lambda: set(kept))
    _prune_columns(tree, set(tree.named_selects), wanted)
    for step in reversed(tree.ctes[1:]):
        if step.alias in wanted:
            _prune_columns(step.this, wanted[step.alias], wanted)
        else:
            step.pop()


def _find_in_scope(select: exp.Select, kind: type[exp.Expression]) -> list[exp.Expr]:
    """The nodes of one class in a SELECT's clauses, outside FROM and outside subqueries."""
    nodes = (
        node for part in clause_nodes(select, *_CLAUSES) for node in part.walk(prune=lambda n: isinstance(n, exp.Query))
    )
    return [node for node in nodes if isinstance(node, kind)]


def _propagate_constants(query: exp.Expr, known: dict[str, Constants]) -> Constants:
    """Replace the constant columns that `query` reads by their values, fold it, and return its own constant columns."""
    if isinstance(query, exp.Table):
        return known.get(query.name, {})
    if isinstance(query, exp.Subquery):
        return _propagate_constants(query.this, known)
    if isinstance(query, exp.SetOperation):
        for side in (query.left, query.right):
            _propagate_constants(side, known)
        return {}
    assert isinstance(query, exp.Select)
    read = {source.alias_or_name: _propagate_constants(source, known) for source in sources(query)}
    for join in query.args.get("joins") or []:
        if join.side:  # A constant column of a left-joined step is NULL where no row matches.
            del read[join.this.alias_or_name]
    read[""] = {name: value for constants in read.values() for name, value in constants.items()}
    for column in _find_in_scope(query, exp.Column):
        if value := read.get(column.text("table"), {}).get(column.name):
            _substitute_constant(column, value.copy())
    for part in clause_nodes(query, *_CLAUSES):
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


def _substitute_constant(column: exp.Expr, value: exp.Expr) -> None:
    if isinstance(column.parent, exp.Group) or column.arg_key == "partition_by":
        column.pop()
    elif not isinstance(column.parent, exp.Ordered):  # ORDER BY would take a number for an ordinal.
        column.replace(exp.alias_(value, column.name) if isinstance(column.parent, exp.Select) else value)


def _bypass_if_trivial(step: exp.CTE, tree: exp.Select) -> None:
    """If a step is only SELECT * FROM another, perhaps with constants, make its readers read the other."""
    select = step.this
    if not isinstance(select, exp.Select) or clause_nodes(select, *_CLAUSES[1:], "distinct", "limit"):
        return
    items = [item for item in select.expressions if not is_constant(item.unalias())]
    if items != [exp.Star()] or not isinstance(source := sources(select)[0].unnest(), exp.Table):
        return
    for table in [table for table in tree.find_all(exp.Table) if table.name == step.alias]:
        reader = table.find_ancestor(exp.Select)
        assert reader
        if any(other.name == source.name for other in sources(reader)):
            continue
        for column in _find_in_scope(reader, exp.Column):
            if column.text("table") == step.alias:
                column.set("table", source.this.copy())
        table.set("this", source.this.copy())


def _prune_columns(query: exp.Expr, names: set[str], wanted: dict[str, set[str]]) -> None:
    """Keep only the columns in `names`, and record in `wanted` which columns those need from each step."""
    if isinstance(query, exp.Table):
        wanted[query.name] |= names
    elif isinstance(query, exp.Subquery):
        _prune_columns(query.this, names, wanted)
    elif isinstance(query, exp.SetOperation):
        for side in (query.left, query.right):
            _prune_columns(side, names, wanted)
    else:
        assert isinstance(query, exp.Select)
        if query.args.get("distinct"):  # Every column decides which rows are distinct.
            names = names | set(query.named_selects)
        left = [item for item in query.expressions if item.is_star or item.alias_or_name in names]
        query.set("expressions", left or query.expressions[:1])
        passed = names - set(query.named_selects) if query.is_star else set()
        for join in [join for join in query.args.get("joins") or [] if _is_unused_left_join(join, query)]:
            join.pop()
        read = sources(query)
        for source in read:
            _prune_columns(source, passed | {column.name for column in _columns_maybe_from(source, query)}, wanted)
        for inner in _find_in_scope(query, exp.Subquery):
            if not any(inner is source for source in read):
                _prune_columns(inner, set(inner.unnest().named_selects), wanted)  # type: ignore[attr-defined]


def _columns_maybe_from(source: exp.Expr, select: exp.Select) -> list[exp.Expr]:
    return [
        column for column in _find_in_scope(select, exp.Column) if column.text("table") in ("", source.alias_or_name)
    ]


def _is_unused_left_join(join: exp.Join, select: exp.Select) -> bool:
    """Whether nothing reads a left-joined step. The rule [left joins] makes it safe to drop the join then."""
    step = cte_named(join.this) if join.side else None
    if not step or step.this.is_star or exp.Star() in select.expressions:
        return False
    used = {
        column.name
        for column in _columns_maybe_from(join.this, select)
        if column.find_ancestor(exp.Join, exp.Select) is not join
    }
    return not used & {"*", *step.this.named_selects}
