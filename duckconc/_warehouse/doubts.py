"""Make the engine settle a name that is an alias and may be a column too. Only the engine knows the columns."""

from __future__ import annotations

from collections.abc import Iterator

from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.sources import FROM_CLAUSES, add_source, enclose, name_of, rows_of, sources
from duckconc._warehouse.spelling import spelled
from duckconc._warehouse.trees import bare_name, own

_MEANT = f"{PREFIX}_meant"


class Doubts:
    def __init__(self, select: exp.Select, engine: Engine, serial: Iterator[int]) -> None:
        self.select, self.engine, self.serial = select, engine, serial
        self.laterals: list[exp.Expr] = []
        self.added: list[exp.Expr] = []
        self.settled: dict[int, exp.Expr] = {}
        self.offered: dict[int, exp.Expr] = {}
        self.guarded: dict[str, exp.Expr] = {}

    def column_or(self, name: exp.Expr, at: int, value: exp.Expr, *, in_key: bool, of_one_row: bool) -> exp.Expr:
        """An expression for the column `name` if there is one, and otherwise for `value`, the item at `at`."""
        if in_key and name.name.lower() in self.guarded:
            return value
        if at in self.settled:
            return self.settled[at].copy()
        if self.engine.reads_aliases and (self.engine.joins_on_aliases or not in_key):
            self.offer(name, at, value)
            return name.copy()
        # A bare * would show the columns that are added.
        if not (self.engine.widens_by and of_one_row) or any(
            isinstance(item, exp.Star) for item in self.select.expressions
        ):
            if of_one_row and not in_key:  # Beside a filter that the alias makes false, a test might never run.
                return exp.case().when(self._guard(name), value)
            self.refuse_if_column(name)
            return value
        if self.engine.widens_by == "subquery":  # Of two columns with one name, the first keeps it.
            self.added.append(exp.alias_(value, name.this.copy()))
            self.settled[at] = name.copy()
            return name.copy()
        # The second subquery looks among the row's own columns first, and only then finds the first one's.
        row = exp.select(*(exp.Column(this=exp.Star(), table=table) for table in self._tables()))
        self._add_lateral(exp.select(exp.alias_(value, name.this.copy())))
        self.settled[at] = self._lateral_column(name, row.subquery(f"{PREFIX}_row"))
        return self.settled[at].copy()

    def offer(self, name: exp.Expr, at: int, value: exp.Expr) -> None:
        if self.engine.reads_aliases:
            self.offered[at] = exp.alias_(value, name.this.copy())

    def refuse_if_column(self, name: exp.Expr) -> None:
        self.guarded[name.name.lower()] = name.copy()

    def has(self, name: exp.Expr, at: int) -> bool:
        return at in self.settled or name.name.lower() in self.guarded

    def qualify_shadowed(self, clauses: list[exp.Expr]) -> None:
        """After WHERE, some engines read an alias where DuckDB reads the column. They cannot if it has a table's name."""
        shadows = {
            item.alias.lower()
            for item in self.select.expressions
            if isinstance(item, exp.Alias) and not (isinstance(item.this, exp.Column) and item.this.name == item.alias)
        }
        shadowed = shadows & {bare_name(node) for clause in clauses for node in own(clause)}
        if self.engine.reads_aliases or not shadowed or not (tables := self._tables()):
            return
        qualified: dict[str, exp.Expr] = {}
        for node in [node for part in [*self.select.expressions, *clauses] for node in own(part)]:
            if (name := bare_name(node)) and name in shadowed:
                if name not in qualified:
                    many = len(tables) > 1
                    qualified[name] = (
                        self._lateral_column(node) if many else exp.column(node.this, tables[0], copy=True)
                    )
                new = qualified[name].copy()
                node.replace(exp.alias_(new, node.this) if node.parent is self.select else new)

    def finish(self, by_all: bool = False) -> list[exp.Expr]:
        """Add the joins and tests to the SELECT. Returns the aliases that the engine is relied on to read."""
        guards = [self._guard(name) for name in self.guarded.values()]
        for lateral in self.laterals:
            add_source(self.select, lateral)
        offered = [self.offered[at] for at in sorted(self.offered.keys() - self.settled.keys())]
        if self.added:
            enclose(self.select, self.added, offered, self.serial)
        if guards and by_all:  # With no key there is a group even of no rows, so the test cannot be left to WHERE.
            having = self.select.args.get("having")
            kept = exp.case().when(exp.and_(*guards), having.this if having else exp.true())
            self.select.set("having", exp.Having(this=kept))
        else:
            self.select.where(*guards, copy=False)
        return offered

    def _tables(self) -> list[exp.Identifier]:
        return [name_of(source, self.serial) for source in sources(self.select)]

    def _lateral_column(self, name: exp.Expr, source: exp.Expr | None = None) -> exp.Expr:
        query = exp.select(exp.alias_(name.copy(), _MEANT))
        return exp.column(_MEANT, self._add_lateral(query.from_(source) if source else query))

    def _add_lateral(self, query: exp.Select) -> str:
        name = f"{PREFIX}_name{next(self.serial)}"
        if self.engine.widens_by == "UNNEST":
            query.set("kind", "STRUCT")
            array = exp.Array(expressions=[query.subquery()])
            self.laterals.append(
                exp.Unnest(expressions=[array], alias=exp.TableAlias(columns=[exp.to_identifier(name)]))
            )
        else:
            self.laterals.append(exp.Lateral(this=query.subquery(), alias=exp.TableAlias(this=exp.to_identifier(name))))
        return name

    def _guard(self, name: exp.Expr) -> exp.Expr:
        """True, or an error if `name` is a column: one row is read, with an alias of that name that marks itself."""
        probe, mark = rows_of(self.select, FROM_CLAUSES).limit(1), exp.Literal.string(_MEANT)
        doubts = Doubts(probe, self.engine, self.serial)
        found = doubts.column_or(name, 0, mark.copy(), in_key=False, of_one_row=True)
        probe.select(*doubts.finish(), exp.alias_(found, _MEANT), copy=False)
        seen = exp.column(_MEANT)
        message = exp.Literal.string(
            f"transpile: {name.name} is both a column and an alias, and is used where either could be meant."
            " Rename the alias, or put the name of its table before the column"
        )
        marked = exp.Coalesce(this=spelled("text", seen), expressions=[exp.Literal.string("")]).eq(mark)
        refusal = (
            exp.case()
            .when(marked, exp.false())
            .else_(spelled("refuse", message, exp.Is(this=seen, expression=exp.Null())))
        )
        return (
            exp.select(exp.Count(this=exp.Star()))
            .from_(probe.subquery(f"{PREFIX}_probe"))
            .where(refusal)
            .subquery()
            .eq(0)
        )
