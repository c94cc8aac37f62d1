"""Resolve each name in a SELECT by DuckDB's rules, expand references to aliases, and make the GROUP BY keys explicit.

    before:      SELECT g, count(*) AS n FROM d GROUP BY ALL HAVING n > 1 ORDER BY n
    PostgreSQL:  SELECT g, COUNT(*) AS n FROM d GROUP BY g HAVING (COUNT(*)) > 1 ORDER BY 2

Before the rows are grouped, a name means the column if there is one, and otherwise an alias. After that it means a
key if it is part of one, and otherwise an alias; but in HAVING only a key that is the bare column beats an alias.
An ORDER BY term that is only a name means the alias. The query's text seldom shows whether there is such a column,
and `AmbiguousAliases` then leaves the choice to the engine.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sqlglot import exp

from duckconc._errors import Error
from duckconc._warehouse.ambiguous_aliases import AmbiguousAliases
from duckconc._warehouse.calls import is_volatile
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.sources import sources
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import (
    POST_GROUP_CLAUSES,
    clause_nodes,
    distinct_on,
    equivalent,
    has_aggregate,
    is_aggregate,
    order_terms,
    parenthesized,
    transformed,
    unparenthesized,
    unqualified_name,
    walk_in_scope,
    with_name_of,
)


@dataclass(frozen=True)
class Grouping:
    keys: list[exp.Expr]
    aliases: list[exp.Expr]
    """The aliases that the keys, arguments and WHERE may refer to. A SELECT that copies those must start with these."""


def resolve(select: exp.Select, engine: Engine, serial: Iterator[int], *, needs_keys: bool) -> Grouping:
    """Rewrite `select` so that `engine` reads each name as DuckDB would.

    Unless `needs_keys` asks for explicit GROUP BY keys, a SELECT that the engine already reads correctly is left alone.
    """
    group = select.args.get("group")
    by_all = bool(group and group.args.get("all"))
    keeps_all = by_all and engine.supports_by_all and not needs_keys
    if group and group.find(exp.Rollup, exp.Cube, exp.GroupingSets):
        return Grouping([], [])
    if not (needs_keys or _uses_alias(select) or (by_all and not keeps_all) or distinct_on(select)):
        return Grouping([], [])
    if by_all and not keeps_all and any(item.is_star for item in select.expressions):
        raise Error(f"transpile: SELECT * with GROUP BY ALL cannot be written for {engine.dialect}. Name the columns")
    return _Scope(select, engine, serial).resolve(by_all, keeps_all)


def replace_keys(select: exp.Select, keys: list[exp.Expr], replacement: Callable[[exp.Expr], exp.Expr]) -> None:
    """Put `replacement(key)` in the place of each key that is used after grouping, outside any aggregate."""

    def swap(node: exp.Expr) -> exp.Expr | None:
        key = next((key for key in keys if equivalent(node, key)), None)
        return replacement(key) if key else node.copy() if is_aggregate(node) else None

    names = [item.alias_or_name for item in select.expressions]
    for item in list(select.expressions):
        value = transformed(item.unalias(), swap)
        item.replace(with_name_of(item, value) if item.alias or names.count(item.name) == 1 else value)
    for part in clause_nodes(select, *POST_GROUP_CLAUSES):
        part.replace(transformed(part, swap))


def _uses_alias(select: exp.Select) -> bool:
    aliases: set[str | None] = set()
    for part in [*select.expressions, *clause_nodes(select, "where", "group", *POST_GROUP_CLAUSES)]:
        if aliases & set(map(unqualified_name, walk_in_scope(part))):
            return True
        if isinstance(part, exp.Alias):
            aliases.add(part.alias.lower())
    return False


class _Scope:
    """The names of one SELECT.

    `at` is the position of an item in the select list. `before` is the position before which aliases are in scope.
    """

    def __init__(self, select: exp.Select, engine: Engine, serial: Iterator[int]) -> None:
        self.select, self.engine = select, engine
        self.items: list[exp.Expr] = [item.copy() for item in select.expressions]
        self.end = len(self.items)
        self.ambiguous = AmbiguousAliases(select, engine, serial)
        self.is_column = dict.fromkeys(self._known_columns(), True)
        """True for a name known to be a column, and False for one known not to be. Any other name is ambiguous."""
        self.keys: list[tuple[exp.Expr, exp.Expr]] = []
        """Each GROUP BY key, as the user wrote it and with its names resolved."""
        self.key_items: dict[int, exp.Expr] = {}
        """The resolved expression of each select item that is a key, by position."""

    def resolve(self, by_all: bool, keeps_all: bool) -> Grouping:
        select, group = self.select, self.select.args.get("group")
        if by_all:
            self._find_all_keys()
        elif group:
            self._find_listed_keys([key for item in group.expressions for key in _tuple_members(item)])
        is_aggregated = bool(group or select.args.get("having")) or any(
            map(has_aggregate, [*self.items, *clause_nodes(select, *POST_GROUP_CLAUSES)])
        )
        read = self._resolve_per_group if is_aggregated else self._resolve_per_row

        values = [self.key_items.get(at) or read(item.unalias(), at) for at, item in enumerate(self.items)]
        select.set("expressions", [with_name_of(item, value) for item, value in zip(self.items, values, strict=True)])
        for part in clause_nodes(select, "where"):
            part.replace(self._resolve_per_row(part, self.end, windows=False))
        for part in clause_nodes(select, "having", "qualify", "windows"):
            part.replace(read(part, self.end))
        by_ordinal = not (distinct_on(select) or any(item.is_star for item in self.items))
        for term in [*distinct_on(select), *order_terms(select)]:
            at = self._position(term) if term.is_int else self._alias(unparenthesized(term), self.end)
            if at is None:
                term.replace(read(term, self.end))
            else:
                term.replace(exp.Literal.number(at + 1) if by_ordinal else parenthesized(values[at].copy()))

        if group and not keeps_all:
            self._set_keys(by_all)
        self.ambiguous.qualify_shadowed(clause_nodes(select, "group", *POST_GROUP_CLAUSES))
        aliases = self.ambiguous.finish(by_all)
        keys = [key.copy() for clause in clause_nodes(select, "group") for key in clause.expressions]
        if "grouped_value" in self.engine.templates:
            computed = [key for key in keys if not isinstance(key, exp.Column)]
            replace_keys(select, computed, partial(template_call, "grouped_value"))
        return Grouping(keys, aliases)

    def _known_columns(self) -> Iterator[str]:
        """The names that the query's own text proves to be columns."""
        read = sources(self.select)
        yield from (name.lower() for source in read for name in source.alias_column_names)
        for join in self.select.args.get("joins") or []:
            yield from (name.name.lower() for name in join.args.get("using") or [])
        tables = {source.alias_or_name.lower() for source in read}
        ons = [join.args["on"] for join in self.select.args.get("joins") or [] if join.args.get("on")]
        for part in [*self.items, *ons, *clause_nodes(self.select, "where", "group", *POST_GROUP_CLAUSES)]:
            columns = (node for node in walk_in_scope(part) if isinstance(node, exp.Column))
            yield from (column.name.lower() for column in columns if column.table and column.table.lower() in tables)
        for at, item in enumerate(self.items):
            not_aliases = (node for node in walk_in_scope(item) if self._alias(node, at) is None)
            yield from filter(None, map(unqualified_name, not_aliases))

    def _alias(self, node: exp.Expr, before: int) -> int | None:
        """The position of the item whose alias `node` names, if there is one in scope."""
        name = unqualified_name(node)
        positions = [at for at, item in enumerate(self.items[:before]) if isinstance(item, exp.Alias)]
        return next((at for at in reversed(positions) if self.items[at].alias.lower() == name), None)

    def _position(self, number: exp.Expr) -> int | None:
        """The position of the item that an ordinal refers to, unless a star hides it or it is out of range."""
        at = int(number.to_py()) - 1
        return at if 0 <= at < self.end and not any(item.is_star for item in self.items) else None

    def _walk_through_aliases(self, part: exp.Expr, before: int) -> Iterator[exp.Expr]:
        """The nodes of `part`, and of the items whose aliases it may use."""
        for node in walk_in_scope(part):
            yield node
            if (at := self._alias(node, before)) is not None and not self.is_column.get(node.name.lower()):
                yield from self._walk_through_aliases(self.items[at], at)

    def _needs_many_rows(self, at: int, *, windows: bool) -> bool:
        """Whether an item contains an aggregate or, with `windows`, a window function or unnest."""
        across = (exp.Window, exp.Explode, exp.Unnest) if windows else ()
        nodes = self._walk_through_aliases(self.items[at], at)
        return any(is_aggregate(node) or isinstance(node, across) for node in nodes)

    def _find_all_keys(self) -> None:
        """Find the keys of GROUP BY ALL."""
        plain = [at for at in range(self.end) if not self._needs_many_rows(at, windows=True)]
        columns = (node for at in plain for node in walk_in_scope(self.items[at]) if isinstance(node, exp.Column))
        has_key = any(column.table or self.is_column.get(column.name.lower()) for column in columns)
        for at, item in enumerate(self.items):
            # Whether this item is a key, or the query is grouped at all, depends on whether its aliases are also columns.
            # No SQL serves both readings, so a name that turns out to be a column is refused.
            if not (at in plain and has_key) and not has_aggregate(item) and not item.find(exp.Window):
                for node in walk_in_scope(item):
                    if self._alias(node, at) is not None and not self.is_column.get(node.name.lower()):
                        self.ambiguous.refuse_if_column(node)
            if at in plain:
                self._add_key_item(at)

    def _find_listed_keys(self, keys: list[exp.Expr]) -> None:
        for key in keys:  # DuckDB allows no alias inside a key expression, so the names there are columns.
            if not unqualified_name(key):
                self.is_column |= dict.fromkeys(filter(None, map(unqualified_name, walk_in_scope(key))), True)
        positions = [self._position(key) if key.is_int else self._alias(key, self.end) for key in keys]
        for key, at in zip(keys, positions, strict=True):
            if key.is_int and at is None:
                raise Error(f"transpile: GROUP BY {key.sql()} is not the place of a named column in the select list")
            name = unqualified_name(key)
            if at is None or (name and (self.is_column.get(name) or self._needs_many_rows(at, windows=True))):
                self.keys.append((key, key.copy()))
                continue
            # If the name is a column, the item must be determined by the keys, so grouping by it too changes nothing.
            self._add_key_item(at)
            if name and self._needs_own_key(at, [other for other in keys if other is not key]):
                self.is_column[name] = False
            elif name:
                self.keys.append((key, self._resolve_per_row(key, self.end, in_key=True)))

    def _needs_own_key(self, at: int, other_keys: list[exp.Expr]) -> bool:
        """Whether an item reads a column that no other key does."""
        positions = [self._position(key) for key in other_keys if key.is_int]
        others = [*other_keys, *(self.items[position] for position in positions if position is not None)]
        covered = {node.name.lower() for key in others for node in self._walk_through_aliases(key, self.end)}
        columns = {node.name.lower() for node in walk_in_scope(self.items[at]) if isinstance(node, exp.Column)}
        return any(self.is_column.get(name) for name in columns - covered)

    def _add_key_item(self, at: int) -> None:
        value = self.items[at].unalias()
        self.key_items[at] = self._resolve_per_row(value, at, in_key=True)
        self.keys.append((value, self.key_items[at].copy()))

    def _set_keys(self, by_all: bool) -> None:
        """Write the GROUP BY clause without its constant keys, which split no rows and could be taken for ordinals.

        A query with only constant keys gives no row for an empty input, so it gets HAVING count(*) > 0.
        """
        if any(key.find(exp.PositionalColumn, exp.Columns) for _, key in self.keys):
            raise Error("transpile: a key given by # or COLUMNS cannot be transpiled. Name the column")
        varying = (key for _, key in self.keys if key.find(exp.Column) or any(map(is_volatile, key.walk())))
        keys = list(dict.fromkeys(map(unparenthesized, varying)))
        self.select.set("group", exp.Group(expressions=keys) if keys else None)
        if self.keys and not keys and not by_all:
            self.select.having(exp.Count(this=exp.Star()) > 0, copy=False)

    def _resolve_per_row(self, part: exp.Expr, before: int, *, in_key: bool = False, windows: bool = True) -> exp.Expr:
        """Resolve the names in `part`, which is evaluated for each row. `windows` says whether it may hold a window."""

        def swap(node: exp.Expr) -> exp.Expr | None:
            if isinstance(node, exp.Query):
                self._expose_aliases(node, before)
            at = self._alias(node, before)
            if at is None or self.is_column.get(node.name.lower()) or self._needs_many_rows(at, windows=not windows):
                return None
            value = parenthesized(self._resolve_per_row(self.items[at].this, at, in_key=in_key))
            if node.name.lower() in self.is_column or not self.select.args.get("from_"):
                return value
            is_per_row = not self._needs_many_rows(at, windows=True)
            return self.ambiguous.column_or_alias(node, at, value, in_key=in_key, is_per_row=is_per_row)

        return transformed(part, swap)

    def _expose_aliases(self, subquery: exp.Expr, before: int) -> None:
        """Keep in scope the aliases that a subquery may refer to. Its names are left for the engine to resolve."""
        for column in subquery.find_all(exp.Column):
            at = self._alias(column, before)
            if at is None or self.is_column.get(column.name.lower()):
                continue
            if not self._needs_many_rows(at, windows=True):
                self.ambiguous.expose(column, at, self._resolve_per_row(self.items[at].this, at))

    def _resolve_per_group(self, part: exp.Expr, before: int) -> exp.Expr:
        """Resolve the names in `part`, which is evaluated for each group."""
        in_having = isinstance(part, exp.Having)

        def swap(node: exp.Expr) -> exp.Expr | None:
            within = (inner for inner in walk_in_scope(node) if inner is not node)
            alias_wins = in_having and any(self._alias(inner, before) is not None for inner in within)
            for written, resolved in [] if alias_wins else self.keys:
                if written.find(exp.Column) and equivalent(node, written):
                    return node.copy() if equivalent(written, resolved) else parenthesized(resolved.copy())
            if is_aggregate(node):
                return self._resolve_per_row(node, before, windows=False)
            at = self._alias(node, before)
            # On DuckDB only an ambiguous name needs expanding, and not in HAVING, where it means the alias anyway.
            if at is None or not (
                self.engine.needs_translation or (self.ambiguous.is_handled(node, at) and not in_having)
            ):
                return None
            return parenthesized((self.key_items.get(at) or self._resolve_per_group(self.items[at].this, at)).copy())

        return transformed(part, swap)


def _tuple_members(key: exp.Expr) -> list[exp.Expr]:
    return [unparenthesized(member) for member in (key.expressions if isinstance(key, exp.Tuple) else [key])]
