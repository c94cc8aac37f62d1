"""Build the query that computes one call, from the steps in sql/."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sqlglot
from sqlglot import exp

from duckconc._sql import catalog
from duckconc._sql.macros import PREFIX, Inliner, Macro, Tokens, render, tokenize
from duckconc._warehouse.calls import Call
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.spelling import spelled

GROUP, VALUE = f"{PREFIX}_g", f"{PREFIX}_value"
_INPUT = f"{PREFIX}_input"


def key_name(at: int) -> str:
    return f"{GROUP}{at}"


def input_name(parameter: str) -> str:
    return f"{PREFIX}_in_{parameter}"


def add_inputs(source: exp.Select, keys: list[exp.Expr], columns: dict[str, exp.Expr]) -> None:
    source.select(
        *(exp.alias_(key.copy(), key_name(at)) for at, key in enumerate(keys)),
        *(exp.alias_(argument.copy(), input_name(name)) for name, argument in columns.items()),
        copy=False,
    )


class Builder:
    constant_options = True
    """Whether options must be constants, which are checked beforehand. Otherwise they are columns like the rest."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.serial: Iterator[int] = itertools.count()

    def folders(self) -> list[str]:
        """Those of sql/ whose steps are used."""
        return ["transpiled", *["distributed"] * self.engine.distributed]

    def query(self, call: Call, source: exp.Select, keys: list[exp.Expr], shown: exp.Expr | None = None) -> exp.Select:
        """For a table function, its result, with `shown` as group_key. For an aggregate, the keys and VALUE.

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
        body = render(self._expand(call, list(columns)))
        tree = sqlglot.parse_one(body, read="duckdb")
        assert isinstance(tree, exp.Select)
        self._fit(tree, len(keys), shown)
        next(cte for cte in tree.ctes if cte.alias == _INPUT).set("this", source)
        return tree

    def _expand(self, call: Call, columns: list[str]) -> Tokens:
        macro = call.function.as_query
        inliner = Inliner(self._helpers(call), self.serial)
        given = {name: f"_in_{name}" for name in columns} | call.options
        if call.function.macro.is_table:
            given |= {"tbl": "_input", "group_by": "_g"}
        tokens = _fields_as_columns(
            inliner.call(macro, [tokenize(f"{name} := {value}") for name, value in given.items()])
        )
        y, p = (f"_in_{name}" for name in macro.parameters if name in ("y", "t", "p", "risk"))
        cuts = f", _all_cuts AS _cuts({y}, {p})" * self.engine.distributed
        head = inliner.expand(tokenize(f"WITH _input AS NOT MATERIALIZED (SELECT 1) {cuts}"))
        return [*head, ",", *tokens[2:-1]] if tokens[1] == "WITH" else [*head, *tokens[1:-1]]

    def _helpers(self, call: Call) -> dict[str, Macro]:
        helpers = dict(catalog.helpers(*self.folders()))
        for name in [*self.engine.spellings, "same_group", "group_key"]:
            helpers.pop(f"_{name}", None)
        gapped = call.options.get("nu", "0") != "0"
        flags = {
            "_weighted": "weight" in call.columns,
            "_may_underflow": "weight" in call.columns and self.engine.raises_underflow,
            "_gapped": gapped,
            "_long_sorts": self.engine.long_sorts,
            "_exact_nu": call.exact_nu,
            "_in_doubles": gapped or call.function.name == "cindex_bounds",
        }
        constants = {name: str(value).lower() for name, value in flags.items()} | {"_fn": f"'{call.function.name}'"}
        helpers |= {name: Macro(name, {}, [value], False) for name, value in constants.items()}
        # What was left out needs no check.
        for name, check in [("weight", "_check_weight"), ("weight", "_check_heavy"), ("event", "_check_event")]:
            if name not in call.columns:
                helpers[check] = Macro(check, helpers[check].parameters, ["true"], False)
        if not (gapped and call.function.macro.is_table):
            helpers["_near_pairs"] = helpers["_no_near_pairs"]
        return helpers

    def _fit(self, tree: exp.Select, keys: int, shown: exp.Expr | None) -> None:
        """Turn the one column _g into the keys, and DuckDB's shorthands into what every engine has."""
        tree.set("order", None)
        names = [key_name(at) for at in range(keys or 1)]
        for node in list(tree.find_all(exp.Anonymous)):
            if node.name == f"{PREFIX}_same_group":
                a, b = (table.name for table in node.expressions)
                node.replace(exp.and_(*(spelled("same", exp.column(name, a), exp.column(name, b)) for name in names)))
            elif node.name == f"{PREFIX}_group_key":
                node.replace(shown)
            elif node.name == f"{PREFIX}_double" and isinstance(node.expressions[0], exp.Boolean):
                node.replace(exp.Literal.number(int(node.expressions[0].this)))
        for column in [column for column in tree.find_all(exp.Column) if column.name == GROUP]:
            item = column.parent if isinstance(column.parent, exp.Alias) else column
            copies = [exp.column(name, column.table or None) for name in names]
            _splice(item, [exp.alias_(copy, copy.name) if copy.table else copy for copy in copies])
        for select in tree.find_all(exp.Select):
            for item in list(select.expressions):
                if isinstance(item.unnest(), exp.Explode | exp.Unnest) and (struct := item.find(exp.Struct)):
                    _splice(item, [exp.alias_(entry.expression, entry.this.name) for entry in struct.expressions])
        if not self.engine.distributed:
            _trim_keys(tree, idle=[] if keys else names)
        if self.engine.plain_order_only:  # No key of ours is NULL, so the engine's default will do.
            for term in tree.find_all(exp.Ordered):
                term.set("nulls_first", not term.args.get("desc"))
            for window in tree.find_all(exp.Window):
                for key in [key for key in window.args.get("partition_by") or [] if key.name in names]:
                    key.replace(spelled("as_part", key))
        for cte in tree.find_all(exp.CTE):
            if not self.engine.materializes:
                cte.set("materialized", None)


def _trim_keys(tree: exp.Select, idle: list[str]) -> None:
    """Drop repeated keys, and `idle` ones from PARTITION BY, where a constant can double the time of the sort."""
    for group in tree.find_all(exp.Group):
        group.set("expressions", list(dict.fromkeys(group.expressions)))
    for window in tree.find_all(exp.Window):
        keys = dict.fromkeys(window.args.get("partition_by") or [])
        window.set("partition_by", [key for key in keys if key.name not in idle])


def _splice(item: exp.Expr, items: list[exp.Expr]) -> None:
    parent, key = item.parent, item.arg_key
    assert parent and key
    parent.set(key, [new for old in parent.args[key] for new in (items if old is item else [old])])


def _fields_as_columns(tokens: Tokens) -> Tokens:
    """_found['name'] becomes the counting step's column _name."""
    out: Tokens = []
    for token in tokens:
        out.append(token)
        if token == "]" and out[-4] == "_found":
            out[-4:] = ["_" + out[-2].strip("'")]
    return out
