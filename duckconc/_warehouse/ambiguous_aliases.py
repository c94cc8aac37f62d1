"""Let the engine resolve a name that is an alias and may also be a column, since only the engine knows the columns.

In `SELECT h + 1 AS j FROM d WHERE j > 1`, DuckDB reads j as the column if d has one, and otherwise as the alias.
Some engines do the same, and are left to it. Others get lateral joins whose scoping has that effect:

    SELECT h + 1 AS j FROM d
    CROSS JOIN LATERAL (SELECT (h + 1) AS j) AS _duckconc_name0
    CROSS JOIN LATERAL (SELECT j AS _duckconc_resolved FROM (SELECT d.*) AS _duckconc_row) AS _duckconc_name1
    WHERE _duckconc_name1._duckconc_resolved > 1

Where neither works, the name is taken for the alias, and a guard raises an error if it is a column after all.
"""

from __future__ import annotations

from collections.abc import Iterator

from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.sources import FROM_CLAUSES, add_source, ensure_name, rows_of, sources, wrap_from_clause
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import unqualified_name, walk_in_scope

_RESOLVED = f"{PREFIX}_resolved"


class AmbiguousAliases:
    """Collects the ambiguous names of one SELECT. `finish` then adds the joins and guards that they need."""

    def __init__(self, select: exp.Select, engine: Engine, serial: Iterator[int]) -> None:
        self.select, self.engine, self.serial = select, engine, serial
        self.laterals: list[exp.Expr] = []
        self.added_columns: list[exp.Expr] = []
        self.resolved: dict[int, exp.Expr] = {}
        self.exposed: dict[int, exp.Expr] = {}
        self.guarded: dict[str, exp.Expr] = {}

    def column_or_alias(self, name: exp.Expr, at: int, value: exp.Expr, *, in_key: bool, is_per_row: bool) -> exp.Expr:
        """An expression that reads the column `name` if there is one, and otherwise `value`, the select item at `at`.

        `in_key` says that the name is in a GROUP BY key, and `is_per_row` that `value` needs no aggregate or window.
        """
        if in_key and name.name.lower() in self.guarded:
            return value
        if at in self.resolved:
            return self.resolved[at].copy()
        if self.engine.supports_alias_refs and (self.engine.supports_alias_refs_in_joins or not in_key):
            self.expose(name, at, value)
            return name.copy()
        # A bare * would show the columns that are added.
        if not (self.engine.adds_columns_by and is_per_row) or any(
            isinstance(item, exp.Star) for item in self.select.expressions
        ):
            if is_per_row and not in_key:  # In WHERE, the guard might be skipped if the alias made the filter false.
                return exp.case().when(self._guard(name), value)
            self.refuse_if_column(name)
            return value
        if self.engine.adds_columns_by == "subquery":  # Of two columns with one name, the first keeps it.
            self.added_columns.append(exp.alias_(value, name.this.copy()))
            self.resolved[at] = name.copy()
            return name.copy()
        # One lateral subquery defines the alias. A second reads the name from the row's own columns, and by SQL's
        # scoping falls back on the first only if the row has no such column.
        row = exp.select(*(exp.Column(this=exp.Star(), table=table) for table in self._tables()))
        self._add_lateral(exp.select(exp.alias_(value, name.this.copy())))
        self.resolved[at] = self._lateral_column(name, row.subquery(f"{PREFIX}_row"))
        return self.resolved[at].copy()

    def expose(self, name: exp.Expr, at: int, value: exp.Expr) -> None:
        """Have the alias repeated in each copy of the rows, for an engine that resolves aliases itself."""
        if self.engine.supports_alias_refs:
            self.exposed[at] = exp.alias_(value, name.this.copy())

    def refuse_if_column(self, name: exp.Expr) -> None:
        """Make the query raise an error when it runs, if `name` turns out to be a column."""
        self.guarded[name.name.lower()] = name.copy()

    def is_handled(self, name: exp.Expr, at: int) -> bool:
        return at in self.resolved or name.name.lower() in self.guarded

    def qualify_shadowed(self, clauses: list[exp.Expr]) -> None:
        """Qualify columns that share a name with an alias, since after WHERE some engines would read the alias."""
        shadows = {
            item.alias.lower()
            for item in self.select.expressions
            if isinstance(item, exp.Alias) and not (isinstance(item.this, exp.Column) and item.this.name == item.alias)
        }
        shadowed = shadows & {unqualified_name(node) for clause in clauses for node in walk_in_scope(clause)}
        if self.engine.supports_alias_refs or not shadowed or not (tables := self._tables()):
            return
        qualified: dict[str, exp.Expr] = {}
        for node in [node for part in [*self.select.expressions, *clauses] for node in walk_in_scope(part)]:
            if (name := unqualified_name(node)) and name in shadowed:
                if name not in qualified:
                    many = len(tables) > 1
                    qualified[name] = (
                        self._lateral_column(node) if many else exp.column(node.this, tables[0], copy=True)
                    )
                new = qualified[name].copy()
                node.replace(exp.alias_(new, node.this) if node.parent is self.select else new)

    def finish(self, by_all: bool = False) -> list[exp.Expr]:
        """Add the joins and guards to the SELECT, and return the aliases that the engine must resolve itself.

        `by_all` says that the SELECT has GROUP BY ALL, and so may turn out to have no keys.
        """
        guards = [self._guard(name) for name in self.guarded.values()]
        for lateral in self.laterals:
            add_source(self.select, lateral)
        exposed = [self.exposed[at] for at in sorted(self.exposed.keys() - self.resolved.keys())]
        if self.added_columns:
            wrap_from_clause(self.select, self.added_columns, exposed, self.serial)
        if guards and by_all:  # Without keys even no rows make a group, and a guard in WHERE would then not run.
            having = self.select.args.get("having")
            kept = exp.case().when(exp.and_(*guards), having.this if having else exp.true())
            self.select.set("having", exp.Having(this=kept))
        else:
            self.select.where(*guards, copy=False)
        return exposed

    def _tables(self) -> list[exp.Identifier]:
        return [ensure_name(source, self.serial) for source in sources(self.select)]

    def _lateral_column(self, name: exp.Expr, source: exp.Expr | None = None) -> exp.Expr:
        query = exp.select(exp.alias_(name.copy(), _RESOLVED))
        return exp.column(_RESOLVED, self._add_lateral(query.from_(source) if source else query))

    def _add_lateral(self, query: exp.Select) -> str:
        name = f"{PREFIX}_name{next(self.serial)}"
        if self.engine.adds_columns_by == "UNNEST":
            query.set("kind", "STRUCT")
            array = exp.Array(expressions=[query.subquery()])
            self.laterals.append(
                exp.Unnest(expressions=[array], alias=exp.TableAlias(columns=[exp.to_identifier(name)]))
            )
        else:
            self.laterals.append(exp.Lateral(this=query.subquery(), alias=exp.TableAlias(this=exp.to_identifier(name))))
        return name

    def _guard(self, name: exp.Expr) -> exp.Expr:
        """A condition that is true, or raises an error if `name` is a column.

        It reads `name` from one row, beside an alias of that name whose value is a sentinel. Any other value is a column's.
        """
        probe, sentinel = rows_of(self.select, FROM_CLAUSES).limit(1), exp.Literal.string(_RESOLVED)
        ambiguous = AmbiguousAliases(probe, self.engine, self.serial)
        found = ambiguous.column_or_alias(name, 0, sentinel.copy(), in_key=False, is_per_row=True)
        probe.select(*ambiguous.finish(), exp.alias_(found, _RESOLVED), copy=False)
        value_read = exp.column(_RESOLVED)
        message = exp.Literal.string(
            f"transpile: {name.name} is both a column and an alias, and is used where either could be meant."
            " Rename the alias, or put the name of its table before the column"
        )
        text_read = exp.Coalesce(this=template_call("text", value_read), expressions=[exp.Literal.string("")])
        refusal = (
            exp.case()
            .when(text_read.eq(sentinel), exp.false())
            .else_(template_call("refuse", message, exp.Is(this=value_read, expression=exp.Null())))
        )
        return (
            exp.select(exp.Count(this=exp.Star()))
            .from_(probe.subquery(f"{PREFIX}_probe"))
            .where(refusal)
            .subquery()
            .eq(0)
        )
