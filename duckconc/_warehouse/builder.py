"""Build the subquery that computes one call, by compiling the function's macros in sql/ for an engine.

    the call:  auc(y, p), over the rows of d
    becomes:   WITH _duckconc_input AS (... y AS _duckconc_y, p AS _duckconc_p FROM d ...),
               _duckconc_checked_rows AS (...), _duckconc_scores AS (...), ...
               SELECT _duckconc_group0, ... AS _duckconc_value FROM _duckconc_counted

The steps are written for one key, _group, and in full. Here they are pruned to what the call needs, and given the
user's keys. sql/steps/assumptions.sql states what that requires of a step.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from string import digits

import sqlglot
from sqlglot import exp

from duckconc._sql.backends import private_macros
from duckconc._sql.catalog import fields_as_columns
from duckconc._sql.inliner import Inliner
from duckconc._sql.macros import Macro
from duckconc._sql.text import PREFIX
from duckconc._sql.tokens import render, tokenize
from duckconc._warehouse.assumptions import declared
from duckconc._warehouse.breaks import break_macros
from duckconc._warehouse.calls import Call, critical_value
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.pruning import prune
from duckconc._warehouse.templates import template_call

GROUP, VALUE = f"{PREFIX}_group", f"{PREFIX}_value"
_ARGUMENT = f"{PREFIX}_in_"
ORDERED = ("y", "t", "p", "risk", "p1", "p2")
"""The parameters that are outcomes or predictions."""


def key_name(at: int) -> str:
    return f"{GROUP}{at}"


def value_names(call: Call) -> dict[str, str]:
    """The column for each field of an aggregate's result. A scalar result has one column, under the empty name."""
    return {field: f"{VALUE}_{field}" for field in call.function.fields} or {"": VALUE}


def input_name(parameter: str) -> str:
    return f"{PREFIX}_{parameter}"


def add_inputs(source: exp.Select, keys: list[exp.Expr], columns: dict[str, exp.Expr]) -> None:
    source.select(
        *(exp.alias_(key.copy(), key_name(at)) for at, key in enumerate(keys)),
        *(exp.alias_(argument.copy(), input_name(name)) for name, argument in columns.items()),
        copy=False,
    )


class Builder:
    """Builds the subquery for each call in one query. duckconc.query has subclasses that count by other means."""

    constant_options = True
    """Whether options must be constants, which are checked beforehand. Otherwise they are columns like the rest."""
    gives_every_group = False
    """Whether a result has a row for each group, even for one whose rows are all skipped."""
    columns_read: frozenset[str] = frozenset()
    """The columns that the builder itself reads from a step, which pruning must keep although no SQL uses them."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.backend = "transpiled for a cluster" if engine.distributed else "transpiled"
        self.serial: Iterator[int] = itertools.count()
        self._step_counts: Counter[str] = Counter()

    def columns_of(self, select: exp.Select) -> set[str] | None:
        """The names that a FROM clause gives, in lower case, if there is an engine at hand to ask."""
        return None

    def query(
        self, call: Call, source: exp.Select, keys: list[exp.Expr], group_key: exp.Expr | None = None
    ) -> exp.Select:
        """The query for one call. It gives a table function's result, or an aggregate's keys and `value_names`.

        `source` has the FROM and WHERE clauses, and the arguments and keys are added to its columns. `group_key` is the
        expression for a table function's column of that name.
        """
        columns = {name: argument for name, argument in call.columns.items() if name not in ("tbl", "group_by")}
        add_inputs(source, keys, columns)
        for clause, rows in self.engine.optimization_fence.items():
            source.set(clause, {"limit": exp.Limit, "offset": exp.Offset}[clause](expression=exp.Var(this=rows)))
        if not keys:  # The constant key goes outside the fence, where the planner can see it and skip a sort.
            source = exp.select(f"0 AS {key_name(0)}", "*").from_(
                source.subquery(f"{PREFIX}_given", copy=False), copy=False
            )
        tree = sqlglot.parse_one(self._compiled(call, list(columns)), read="duckdb")
        assert isinstance(tree, exp.Select)
        tree.set("order", None)
        _flatten_structs(tree)
        for item in tree.expressions if not call.function.macro.is_table else []:
            if name := value_names(call).get(item.alias or VALUE):
                item.set("alias", exp.to_identifier(name))
        prune(tree, self.columns_read)
        if self.engine.distributed:
            _repartition(tree)
        self._shorten_names(tree)
        self._adapt_to_engine(tree, len(keys), group_key)
        tree.ctes[0].set("this", source)
        return tree

    def _compiled(self, call: Call, columns: list[str]) -> str:
        """The call's macros expanded into one query in DuckDB's dialect, whose first step is a placeholder for the input."""
        given = {name: f"_in_{name}" for name in columns} | call.options
        given.pop("breaks", None)  # The list is in the macros of breaks.py.
        if call.function.macro.is_table:
            given |= {"tbl": "_input", "group_by": "_group"}
        head = f"WITH _input AS NOT MATERIALIZED (SELECT {', '.join(['_group', *(f'_in_{name}' for name in columns)])})"
        if self.engine.distributed:
            *_, first, second = (name for name in call.function.macro.parameters if name in ORDERED)
            head += f", _all_cuts AS _sampled_cuts(_in_{first}, _in_{second})"
        inliner = Inliner(*self.macros_for(call))
        query = call.function.as_query
        start = inliner.compile(replace(query, body=tokenize(f"{head} SELECT")))[:-1]
        rest = inliner.compile(query, {name: tokenize(value) for name, value in given.items()})
        return render([*start, ",", *fields_as_columns(rest[1:])])

    def macros_for(self, call: Call) -> tuple[dict[str, Macro], frozenset[str]]:
        """The private macros in force for a call, and the names that are defined here or are the engine's templates."""
        flags = {
            "_weighted": "weight" in call.columns or "freq" in call.columns,
            "_has_nu": call.options.get("nu", "0") != "0",
            "_exact_nu": call.exact_nu,
            "_raises_on_underflow": self.engine.raises_on_underflow,
            "_supports_large_joins": self.engine.supports_large_joins,
            "_two_bits_per_level": self.engine.needs_translation,
        }
        from_breaks = break_macros(call.function.name, call.options.get("breaks", "NULL"))
        names = frozenset([*flags, "_critical", *from_breaks, *(f"_{name}" for name in self.engine.templates)])
        known = {name: Macro(name, {}, ["true" if flag else "false"]) for name, flag in flags.items()}
        if default := call.function.macro.parameters.get("confidence"):
            value = critical_value(call.options.get("confidence", render(default)))
            known["_critical"] = Macro("_critical", {"confidence": None}, [value])
        return private_macros(self.backend, names) | known | from_breaks, names

    def _shorten_names(self, tree: exp.Select) -> None:
        """Number a step only if its name is taken, and drop the prefix from columns that cannot clash with the user's."""
        names = {}
        for step in tree.ctes[1:]:
            name = step.alias.rstrip(digits)
            self._step_counts[name] += 1
            names[step.alias] = f"{name}{self._step_counts[name]}" if self._step_counts[name] > 1 else name
        for word in tree.find_all(exp.Identifier):
            if word.arg_key == "table" or isinstance(word.parent, exp.Table | exp.TableAlias):
                word.set("this", names.get(word.name, word.name))
            elif word.name.startswith(_ARGUMENT):
                word.set("this", input_name(word.name.removeprefix(_ARGUMENT)))
            elif word.name != GROUP and not word.name.startswith(VALUE):
                word.set("this", word.name.removeprefix(PREFIX))

    def _adapt_to_engine(self, tree: exp.Select, keys: int, group_key: exp.Expr | None) -> None:
        """Expand the column _group into the user's keys, and turn DuckDB's operators into the engine's templates."""
        names = [key_name(at) for at in range(keys or 1)]
        for item in tree.expressions:
            if item.alias:  # A step quotes a name only to tell it from a parameter, and quotes would fix its case.
                item.args["alias"].set("quoted", False)
            if item.alias == "group_key":
                item.set("this", group_key)
        for node in list(tree.find_all(exp.NullSafeEQ)):
            a, b = node.this.table, node.expression.table
            same = (template_call("null_safe_equal", exp.column(name, a), exp.column(name, b)) for name in names)
            node.replace(exp.and_(*same, wrap=False))
        adapt_operators(tree, self.engine)
        for column in [column for column in tree.find_all(exp.Column) if column.name == GROUP]:
            item = column.parent if isinstance(column.parent, exp.Alias) else column
            copies = [exp.column(name, column.table or None) for name in names]
            _splice(item, [exp.alias_(copy, copy.name) if copy.table else copy for copy in copies])
        if not (keys or self.engine.distributed):  # A constant in PARTITION BY can double the time of the sort.
            for window in tree.find_all(exp.Window):
                window.set("partition_by", [key for key in window.args["partition_by"] if key.name not in names])
        if not self.engine.supports_window_null_ordering:  # No sort key is NULL, so the engine's default will do.
            for term in tree.find_all(exp.Ordered):
                term.set("nulls_first", not term.args.get("desc"))
        if not self.engine.supports_float_partitions:
            floats = {*names, *declared("float partition keys")}
            for window in tree.find_all(exp.Window):
                for key in [key for key in window.args["partition_by"] if key.name in floats]:
                    key.replace(template_call("float_partition_key", key))
        joined = {join.this.name for join in tree.find_all(exp.Join) if join.args.get("on")}
        for step in tree.ctes:
            if not self.engine.supports_materialized:
                step.set("materialized", None)
            elif self.engine.rescans_subqueries and step.alias in joined:
                step.set("materialized", True)


def adapt_operators(tree: exp.Expr, engine: Engine) -> None:
    """Turn DuckDB's operators and casts, in SQL compiled from sql/, into the engine's templates."""
    for quotient in tree.find_all(exp.Div):  # Every division in sql/ has a double operand, so it needs no cast.
        quotient.set("typed", True)
    for node in reversed(list(tree.find_all(exp.BitwiseRightShift, exp.Not, exp.Cast))):
        if isinstance(node, exp.BitwiseRightShift):
            node.replace(template_call("shift", node.this, node.expression))
        elif isinstance(node, exp.Cast):
            if (name := f"as_{node.to.this.name.lower()}") in engine.templates:
                node.replace(template_call(name, node.this))
        elif isinstance(node.this, exp.Is):
            node.replace(template_call("not_null", node.this.this))


def _flatten_structs(tree: exp.Select) -> None:
    """Rewrite unnest({'a': x, 'b': y}) in a select list as x AS a, y AS b. The STRUCT may be a struct_concat."""
    for item in [item for select in tree.find_all(exp.Select) for item in select.expressions]:
        if isinstance(item.unnest(), exp.Explode | exp.Unnest) and item.find(exp.Struct):
            entries = [entry for struct in item.find_all(exp.Struct, bfs=False) for entry in struct.expressions]
            _splice(item, [exp.alias_(entry.expression, entry.this.name) for entry in entries])


def _repartition(tree: exp.Select) -> None:
    """Add DISTRIBUTE BY to the steps that sql/steps/assumptions.sql lists, which would otherwise run in one task."""
    for step in tree.ctes:
        if step.alias.removeprefix(PREFIX).rstrip(digits) in declared("repartitioned steps"):
            step.this.set("distribute", exp.Distribute(expressions=[exp.column(f"{PREFIX}_position")]))


def _splice(item: exp.Expr, items: list[exp.Expr]) -> None:
    parent, key = item.parent, item.arg_key
    assert parent and key
    parent.set(key, [new for old in parent.args[key] for new in (items if old is item else [old])])
