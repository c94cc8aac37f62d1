"""Build the query that computes one call, from the steps in sql/."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import sqlglot
from sqlglot import exp

from duckconc._sql.backends import helpers
from duckconc._sql.catalog import fields_as_columns
from duckconc._sql.inliner import Inliner
from duckconc._sql.macros import Macro
from duckconc._sql.text import PREFIX
from duckconc._sql.tokens import render, tokenize
from duckconc._warehouse.calls import Call, critical_value
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.pruning import prune
from duckconc._warehouse.spelling import spelled

GROUP, VALUE = f"{PREFIX}_group", f"{PREFIX}_value"
_ARGUMENT = f"{PREFIX}_in_"
ORDERED = ("y", "t", "p", "risk", "p1", "p2")
"""The parameters that are outcomes or predictions."""


def key_name(at: int) -> str:
    return f"{GROUP}{at}"


def value_names(call: Call) -> dict[str, str]:
    """The column for each field of an aggregate's result; or for the result itself, under no name."""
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
    constant_options = True
    """Whether options must be constants, which are checked beforehand. Otherwise they are columns like the rest."""
    gives_every_group = False
    """Whether a result has a row for each group, even for one whose rows are all skipped."""
    columns_read: frozenset[str] = frozenset()
    """Those that the builder itself reads from a step, and that must stay though no SQL uses them."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.way = "transpiled for a cluster" if engine.distributed else "transpiled"
        self.serial: Iterator[int] = itertools.count()
        self._steps: Counter[str] = Counter()

    def columns_of(self, select: exp.Select) -> set[str] | None:
        """The names that a FROM clause gives, in lower case, if there is an engine at hand to ask."""
        return None

    def query(self, call: Call, source: exp.Select, keys: list[exp.Expr], shown: exp.Expr | None = None) -> exp.Select:
        """For a table function, its result, with `shown` as group_key. For an aggregate, the keys and `value_names`.

        `source` has the FROM and WHERE clauses; the arguments and keys are added to its columns.
        """
        columns = {name: argument for name, argument in call.columns.items() if name not in ("tbl", "group_by")}
        add_inputs(source, keys, columns)
        for clause, rows in self.engine.fence.items():
            source.set(clause, {"limit": exp.Limit, "offset": exp.Offset}[clause](expression=exp.Var(this=rows)))
        if not keys:  # Outside the fence, where the planner sees that it is a constant and spares a sort.
            source = exp.select(f"0 AS {key_name(0)}", "*").from_(
                source.subquery(f"{PREFIX}_given", copy=False), copy=False
            )
        tree = sqlglot.parse_one(self._compiled(call, list(columns)), read="duckdb")
        assert isinstance(tree, exp.Select)
        tree.set("order", None)
        _write_out_structs(tree)
        for item in tree.expressions if not call.function.macro.is_table else []:
            if name := value_names(call).get(item.alias or VALUE):
                item.set("alias", exp.to_identifier(name))
        prune(tree, self.columns_read)
        if self.engine.distributed:
            _spread_timelines(tree)
        self._name(tree)
        self._fit(tree, len(keys), shown)
        tree.ctes[0].set("this", source)
        return tree

    def _compiled(self, call: Call, columns: list[str]) -> str:
        given = {name: f"_in_{name}" for name in columns} | call.options
        if call.function.macro.is_table:
            given |= {"tbl": "_input", "group_by": "_group"}
        head = f"WITH _input AS NOT MATERIALIZED (SELECT {', '.join(['_group', *(f'_in_{name}' for name in columns)])})"
        if self.engine.distributed:
            *_, first, second = (name for name in call.function.macro.parameters if name in ORDERED)
            head += f", _all_cuts AS _sampled_cuts(_in_{first}, _in_{second})"
        facts = {
            "_weighted": "weight" in call.columns,
            "_gapped": call.options.get("nu", "0") != "0",
            "_exact_nu": call.exact_nu,
            "_raises_underflow": self.engine.raises_underflow,
            "_joins_well": self.engine.joins_well,
            "_two_bits_a_level": self.engine.is_foreign,
        }
        names = frozenset([*facts, "_critical", *(f"_{name}" for name in self.engine.spellings)])
        known = {name: Macro(name, {}, ["true" if fact else "false"]) for name, fact in facts.items()}
        if default := call.function.macro.parameters.get("confidence"):
            value = critical_value(call.options.get("confidence", render(default)))
            known["_critical"] = Macro("_critical", {"confidence": None}, [value])
        inliner = Inliner(helpers(self.way, names) | known, names)
        query = call.function.as_query
        start = inliner.compile(replace(query, body=tokenize(f"{head} SELECT")))[:-1]
        rest = inliner.compile(query, {name: tokenize(value) for name, value in given.items()})
        return render([*start, ",", *fields_as_columns(rest[1:])])

    def _name(self, tree: exp.Select) -> None:
        """Number a step only if the query has another of its name. Columns that no user's SQL can meet lose the prefix."""
        names = {}
        for step in tree.ctes[1:]:
            name = step.alias.rstrip("0123456789")
            self._steps[name] += 1
            names[step.alias] = f"{name}{self._steps[name]}" if self._steps[name] > 1 else name
        for word in tree.find_all(exp.Identifier):
            if word.arg_key == "table" or isinstance(word.parent, exp.Table | exp.TableAlias):
                word.set("this", names.get(word.name, word.name))
            elif word.name.startswith(_ARGUMENT):
                word.set("this", input_name(word.name.removeprefix(_ARGUMENT)))
            elif word.name != GROUP and not word.name.startswith(VALUE):
                word.set("this", word.name.removeprefix(PREFIX))

    def _fit(self, tree: exp.Select, keys: int, shown: exp.Expr | None) -> None:
        """Turn the one column _group into the keys, and DuckDB's operators into the engine's."""
        names = [key_name(at) for at in range(keys or 1)]
        for item in tree.expressions:
            if item.alias == "group_key":
                item.set("this", shown)
        for node in reversed(list(tree.find_all(exp.NullSafeEQ, exp.BitwiseRightShift, exp.Not, exp.Cast))):
            if isinstance(node, exp.NullSafeEQ):
                a, b = node.this.table, node.expression.table
                same = (spelled("same", exp.column(name, a), exp.column(name, b)) for name in names)
                node.replace(exp.and_(*same, wrap=False))
            elif isinstance(node, exp.BitwiseRightShift):
                node.replace(spelled("shift", node.this, node.expression))
            elif isinstance(node, exp.Cast):
                if (name := f"as_{node.to.this.name.lower()}") in self.engine.spellings:
                    node.replace(spelled(name, node.this))
            elif isinstance(node.this, exp.Is):
                node.replace(spelled("not_null", node.this.this))
        for quotient in tree.find_all(exp.Div):  # Each has a double in it, so it needs no cast.
            quotient.set("typed", True)
        for column in [column for column in tree.find_all(exp.Column) if column.name == GROUP]:
            item = column.parent if isinstance(column.parent, exp.Alias) else column
            copies = [exp.column(name, column.table or None) for name in names]
            _splice(item, [exp.alias_(copy, copy.name) if copy.table else copy for copy in copies])
        if not (keys or self.engine.distributed):  # A constant in PARTITION BY can double the time of the sort.
            for window in tree.find_all(exp.Window):
                window.set("partition_by", [key for key in window.args["partition_by"] if key.name not in names])
        if self.engine.plain_order_only:  # No key of ours is NULL, so the engine's default will do.
            for term in tree.find_all(exp.Ordered):
                term.set("nulls_first", not term.args.get("desc"))
            for window in tree.find_all(exp.Window):
                for key in [
                    key
                    for key in window.args["partition_by"]
                    if key.name in (*names, "_outcome", "_prediction", "_other")
                ]:
                    key.replace(spelled("as_part", key))
        joined = {join.this.name for join in tree.find_all(exp.Join) if join.args.get("on")}
        for step in tree.ctes:
            if not self.engine.materializes:
                step.set("materialized", None)
            elif self.engine.rescans and step.alias in joined:
                step.set("materialized", True)


def _write_out_structs(tree: exp.Select) -> None:
    """unnest({'a': x, 'b': y}) in a select list becomes x AS a, y AS b. It may hold a struct_concat."""
    for item in [item for select in tree.find_all(exp.Select) for item in select.expressions]:
        if isinstance(item.unnest(), exp.Explode | exp.Unnest) and item.find(exp.Struct):
            entries = [entry for struct in item.find_all(exp.Struct, bfs=False) for entry in struct.expressions]
            _splice(item, [exp.alias_(entry.expression, entry.this.name) for entry in entries])


def _spread_timelines(tree: exp.Select) -> None:
    """Where Spark broadcasts the larger side of a join, a timeline ends up in one task, and all its levels would follow."""
    for step in tree.ctes:
        if step.alias.startswith(f"{PREFIX}_timeline"):
            step.this.set("distribute", exp.Distribute(expressions=[exp.column(f"{PREFIX}_position")]))


def _splice(item: exp.Expr, items: list[exp.Expr]) -> None:
    parent, key = item.parent, item.arg_key
    assert parent and key
    parent.set(key, [new for old in parent.args[key] for new in (items if old is item else [old])])
