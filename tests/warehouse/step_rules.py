"""Check a compiled query, before it is pruned, against the rules of sql/steps/assumptions.sql that show in its syntax."""

from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.assumptions import declared
from duckconc._warehouse.sources import sources
from duckconc._warehouse.trees import clause_nodes, walk_in_scope

GROUP = f"{PREFIX}_group"
_CLAUSES = {"with_", "distinct", "expressions", "from_", "joins", "where", "group", "having", "order", "limit"}


def broken_rules(tree, *, on_one_machine=True):
    """Each rule that `tree` breaks, with the name of a step that breaks it."""
    steps = _Steps(tree)
    rules = {
        "plain clauses": _has_plain_clauses,
        "unique names": steps.has_unique_names,
        "unions": steps.has_plain_union,
        "grouping": _groups_by_group,
        "having": _has_no_alias_in_having,
        "left joins": steps.has_droppable_left_joins,
        "checks": _has_checks_in_filters,
        "group equality": _compares_only_groups,
        "partition keys": _has_declared_partition_keys if on_one_machine else bool,
    }
    return {
        rule: step.alias if (step := select.find_ancestor(exp.CTE)) else "the last SELECT"
        for select in tree.find_all(exp.Select)
        for rule, holds in rules.items()
        if select is not tree.ctes[0].this and not holds(select)
    }


def _find(select, kind, clauses=("expressions", "joins", "where", "group", "having", "order")):
    return [node for part in clause_nodes(select, *clauses) for node in walk_in_scope(part) if isinstance(node, kind)]


def _checks(select, *clauses):
    return [call for call in _find(select, exp.Anonymous, clauses) if call.name == f"{PREFIX}_refuse"]


def _group_keys(select):
    return [key for group in clause_nodes(select, "group") for key in group.expressions]


def _has_plain_clauses(select):
    ordinals = [
        *_group_keys(select),
        *(term.this for order in clause_nodes(select, "order") for term in order.expressions),
    ]
    return (
        {clause for clause, value in select.args.items() if value} <= _CLAUSES
        and not any(distinct.args.get("on") for distinct in clause_nodes(select, "distinct"))
        and not any(any(star.args.values()) for star in _find(select, exp.Star))
        and not any(source.alias_column_names for source in [*sources(select), *select.ctes])
        and not any(key.is_int for key in ordinals)
        and all(
            join.side in ("", "LEFT") and join.kind in ("", "CROSS") and not (join.method or join.args.get("using"))
            for join in clause_nodes(select, "joins")
        )
    )


def _groups_by_group(select):
    defined = [item.this for item in select.expressions if item.alias == GROUP]
    is_grouped_by_it = not select.args.get("group") or GROUP in [key.name for key in _group_keys(select)]
    return is_grouped_by_it and all(value.find(exp.Column) for value in defined)


def _has_no_alias_in_having(select):
    aliases = {item.alias for item in select.expressions if item.alias and not isinstance(item.this, exp.Column)}
    return not any(column.name in aliases and not column.table for column in _find(select, exp.Column, ["having"]))


def _has_checks_in_filters(select):
    return not _checks(select, "expressions", "joins", "group", "order")


def _is_same_group(node):
    return isinstance(node, exp.NullSafeEQ) and all(
        side.name == GROUP and side.table for side in node.iter_expressions()
    )


def _compares_only_groups(select):
    return all(map(_is_same_group, _find(select, exp.NullSafeEQ)))


def _has_declared_partition_keys(select):
    allowed = {"_group", *declared("float partition keys"), *declared("integer partition keys")}
    keys = [key.unnest() for window in _find(select, exp.Window) for key in window.args.get("partition_by") or []]
    return all(key.name.removeprefix(PREFIX) in allowed for key in keys)


class _Steps:
    def __init__(self, tree):
        self.queries = {step.alias: step.this for step in tree.ctes}

    def query_of(self, source):
        """The query behind a table or subquery, or None for an engine's series of numbers."""
        source = source.unnest()
        return self.queries.get(source.name) if isinstance(source, exp.Table) else source

    def columns(self, source):
        query = self.query_of(source)
        if query is None:
            return [f"{PREFIX}_number"]
        if isinstance(query, exp.SetOperation):
            return self.columns(query.left)
        return [
            name
            for item in query.expressions
            for name in (self.columns_read(query, item.text("table")) if item.is_star else [item.alias_or_name])
        ]

    def columns_read(self, select, table):
        return [
            name for source in sources(select) if table in ("", source.alias_or_name) for name in self.columns(source)
        ]

    def has_unique_names(self, select):
        given = self.columns(select)
        read = {(column.table, column.name) for column in _find(select, exp.Column) if not column.is_star}
        available = {table: self.columns_read(select, table) for table, _ in read}
        return len(given) == len(set(given)) and all(available[table].count(name) == 1 for table, name in read)

    def has_plain_union(self, select):
        union = select.find_ancestor(exp.SetOperation, exp.Select)
        if not isinstance(union, exp.SetOperation):
            return True
        is_union_all = isinstance(union, exp.Union) and not union.args.get("distinct")
        return is_union_all and self.columns(select) == self.columns(union)

    def has_droppable_left_joins(self, select):
        joins = [join for join in clause_nodes(select, "joins") if join.side == "LEFT"]
        others = [source for source in sources(select) if not any(source is join.this for join in joins)]
        return all(
            _is_same_group(join.args["on"].unnest())
            and self.has_one_row_per_group(join.this)
            and self.steps_that_check([join.this]) <= self.steps_that_check(others)
            for join in joins
        )

    def has_one_row_per_group(self, source):
        query = self.query_of(source)
        if not isinstance(query, exp.Select) or not sources(query):  # Only the input's placeholder has no FROM.
            return False
        if keys := _group_keys(query):
            return [key.name for key in keys] == [GROUP]
        ons = [join.args.get("on") for join in clause_nodes(query, "joins")]
        return all(on and _is_same_group(on.unnest()) for on in ons) and all(
            map(self.has_one_row_per_group, sources(query))
        )

    def steps_that_check(self, read):
        """The identities of the SELECTs that make a check, among the sources `read` and all that they read in turn."""
        found, seen, pending = set(), set(), list(read)
        while pending:
            query = self.query_of(pending.pop())
            if query is None or id(query) in seen:
                continue
            seen.add(id(query))
            if isinstance(query, exp.SetOperation):
                pending += [query.left, query.right]
                continue
            pending += sources(query)
            if _checks(query, "where", "having"):
                found.add(id(query))
        return found
