"""Replace each call of our scalar functions by its formula.

    before:      difference_test(a, s, 0.7).z
    PostgreSQL:  CASE WHEN ...the checks of a and s... THEN (a::float8 - 0.7::float8) / NULLIF(s::float8, 0) END AS z

DuckDB gets the body of the stored macro, which reads each argument once. The other engines have no common way to name
a value within an expression, so there an argument is repeated wherever the formula reads it. This pass therefore comes
last, when an aggregate of ours has become a short reference to its result.
"""

from __future__ import annotations

import re

import sqlglot
from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.backends import private_macros
from duckconc._sql.inliner import Inliner
from duckconc._sql.text import PREFIX
from duckconc._sql.tokens import Tokens, bracket, render, split, tokenize
from duckconc._warehouse.builder import Builder, adapt_operators
from duckconc._warehouse.calls import Call, bind, checked_by_duckdb, is_scalar_call, is_volatile
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.folding import fold
from duckconc._warehouse.raw_sql import raw_sql, to_duckdb_sql
from duckconc._warehouse.structs import field_read, struct_of
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import POST_GROUP_CLAUSES, clause_nodes, parenthesized, unparenthesized, unqualified_name

_ARGUMENT = f"{PREFIX}_argument_"


def name_scalar_items(select: exp.Select) -> None:
    """Name each select item that is a call, or a field of one. A name that a later clause reads keeps its meaning."""
    later = (node for part in clause_nodes(select, "group", *POST_GROUP_CLAUSES) for node in part.walk())
    taken = {unqualified_name(node) for node in later}
    unnamed = [item for item in select.expressions if _is_unnamed_call(item)]
    taken |= {item.alias_or_name.lower() for item in select.expressions if not _is_unnamed_call(item)}
    for item in unnamed:
        names = (f"{item.name.lower()}_{at}" if at else item.name.lower() for at in range(len(taken) + 1))
        taken.add(name := next(candidate for candidate in names if candidate not in taken))
        item.replace(exp.alias_(item.copy(), name))


def _is_unnamed_call(item: exp.Expr) -> bool:
    return is_scalar_call(unparenthesized(item.this) if isinstance(item, exp.Dot) else item)


def replace_scalars(tree: exp.Query, builder: Builder) -> None:
    written: dict[str, dict[str, exp.Expr]] = {}  # unnest has left a copy of its call for each field.
    for node in reversed(list(filter(is_scalar_call, tree.find_all(exp.Anonymous)))):  # Inner calls first.
        call = bind(node)
        if not builder.engine.needs_translation:
            node.replace(_stored_body(call, call.columns))
            continue
        if (text := node.sql("duckdb")) not in written:
            written[text] = _fields(call, builder)
        if read := _read_of(node):
            read.replace(written[text][read.expressions[1].name if read.expressions else read.name].copy())
        else:
            fields = {name: formula.copy() for name, formula in written[text].items()}
            node.replace(struct_of(fields, builder.engine, of_doubles=True))


def _read_of(call: exp.Expr) -> exp.Expr | None:
    """The node that reads one field of the call: call.field, or the template that read an alias now replaced by the call."""
    reader = call.parent
    while isinstance(reader, exp.Paren):
        reader = reader.parent
    return reader if isinstance(reader, exp.Anonymous) and reader.name == f"{PREFIX}_read_field" else field_read(call)


def _stored_body(call: Call, arguments: dict[str, exp.Expr]) -> exp.Expr:
    given = {name: _ARGUMENT + name for name in arguments} | call.options
    tokens = Inliner(private_macros("stored")).compile(call.function.macro, _tokenized(given))
    pieces = re.split(rf"{_ARGUMENT}(\w+)", f"({render(tokens)})")
    return raw_sql([arguments[piece].copy() if at % 2 else piece for at, piece in enumerate(pieces)])


def _fields(call: Call, builder: Builder) -> dict[str, exp.Expr]:
    """The formula of each field, behind the checks of all the arguments. DuckDB checks the literals beforehand."""
    literals = {name: argument for name, argument in call.columns.items() if _is_literal(argument)}
    arguments = {name: argument for name, argument in call.columns.items() if name not in literals}
    _refuse_unrepeatable(call, arguments, builder.engine)
    if "nullable" in builder.engine.templates:
        arguments = {name: _null_past_the_ends(argument) for name, argument in arguments.items()}
    with_nulls = dict.fromkeys(arguments, exp.null()) | literals
    checked_by_duckdb(f"SELECT {to_duckdb_sql(_stored_body(call, with_nulls))}")

    given = {name: _ARGUMENT + name for name in arguments} | {name: to_duckdb_sql(x) for name, x in literals.items()}
    tokens = _Substituting(*builder.macros_for(call)).compile(call.function.macro, _tokenized(given | call.options))
    (branch,) = sqlglot.parse_one(render(tokens), read="duckdb").unnest().args["ifs"]
    checks = [check for check in branch.this.flatten() if check.find(exp.Column)]
    fields = {}
    for entry in branch.args["true"].unnest().expressions:
        holder = exp.Paren(this=exp.case().when(exp.and_(*checks), entry.expression) if checks else entry.expression)
        fold(holder.this)
        adapt_operators(holder, builder.engine)
        for column in list(holder.find_all(exp.Column)):
            column.replace(parenthesized(arguments[column.name.removeprefix(_ARGUMENT)].copy()))
        fields[entry.this.name] = holder.this if checks else holder
    return fields


def _tokenized(arguments: dict[str, str]) -> dict[str, Tokens]:
    return {name: tokenize(text) for name, text in arguments.items()}


def _is_literal(argument: exp.Expr) -> bool:
    return isinstance(
        argument.this if isinstance(argument, exp.Neg) else argument, exp.Literal | exp.Null | exp.Boolean
    )


def _null_past_the_ends(argument: exp.Expr) -> exp.Expr:
    """Where there is no row, ClickHouse's lag and lead give 0 unless the type is nullable. That would pass for an estimate."""
    argument = argument.copy()
    for shifted in list(argument.find_all(exp.Lag, exp.Lead)):
        shifted.set("this", template_call("nullable", shifted.this))
    return argument


def _refuse_unrepeatable(call: Call, arguments: dict[str, exp.Expr], engine: Engine) -> None:
    for name, argument in arguments.items():
        if any(isinstance(node, exp.Query) or is_volatile(node) for node in argument.walk()):
            raise Error(
                f"{call.function.name}: a subquery or a random value in {name} cannot be transpiled for {engine.dialect},"
                " since it would be repeated. Make it a column first, as in FROM d CROSS JOIN (SELECT ...) AS base"
            )


class _Substituting(Inliner):
    """Expands _let by putting each value in the place of its name, where DuckDB would get a lambda."""

    def _let(self, arguments: list[Tokens], file: str) -> Tokens:
        (name, _, *value), *later = arguments
        rest = [_substituted(tokens, name, value) for tokens in later]
        return self._let(rest, file) if len(rest) > 1 else bracket(self._expand(rest[0], file))


def _substituted(tokens: Tokens, name: str, value: Tokens) -> Tokens:
    """The tokens with `value` in the place of `name`. A value that is a STRUCT is read by its fields, as in name['a']."""
    fields = {key: words for key, _, *words in split(value[1:-1])} if value[0] == "{" else {}
    out: Tokens = []
    for token in tokens:
        out += bracket(value) if token == name and not fields else [token]
        if token == "]" and out[-4:-3] == [name]:
            out[-4:] = bracket(fields[out[-2]])
    return out
