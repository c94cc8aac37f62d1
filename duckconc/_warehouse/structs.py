"""The STRUCT results of our aggregates. Each field is a column of its own, so that reading one needs no STRUCT type."""

from __future__ import annotations

from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.catalog import Function
from duckconc._warehouse.calls import function_under_filter
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.sources import sources
from duckconc._warehouse.spelling import spelled
from duckconc._warehouse.trees import bare_name, is_aggregate, unbracketed


def write_out_fields(tree: exp.Query, engine: Engine) -> None:
    """Write each way of reading a field as call.field, and unnest(call) as one of those for each field."""
    named = [alias for alias in tree.find_all(exp.Alias) if _function(alias.this)]
    for node in list(tree.find_all(exp.Dot, exp.Bracket, exp.StructExtract, exp.Explode, exp.Column)):
        whole, wanted = _parts(node)
        if whole is None:
            continue
        value, function = _meant(whole, node, named)
        if not function or not (_function(value) or engine.is_foreign):
            continue
        if wanted == "*" and isinstance((item := _item(node)).parent, exp.Select):
            select, fields = item.parent, [_field(value, name, engine, True) for name in function.fields]
            select.set("expressions", [new for old in select.expressions for new in (fields if old is item else [old])])
        elif wanted in function.fields:
            node.replace(_field(value, wanted, engine, isinstance(node.parent, exp.Select)))
        elif _function(whole) and wanted == "*":
            raise Error(
                f"{function.name}: unnest cannot be transpiled in this place. Make it an item of the select list"
            )
        elif _function(whole):
            raise Error(f"{function.name}: the result has no field {wanted}. It has {', '.join(function.fields)}")


def field_read(call: exp.Expr) -> exp.Expr | None:
    """The call.field that a call, with any FILTER, is part of."""
    while isinstance(call.parent, exp.Paren):
        call = call.parent
    return call.parent if isinstance(call.parent, exp.Dot) and call.arg_key == "this" else None


def struct_of(fields: dict[str, exp.Expr], engine: Engine, *, of_doubles: bool = False) -> exp.Expr:
    """The engine's nearest thing to a STRUCT. A tuple's fields have names only where their types are known."""
    if "tuple" in engine.spellings:
        values = spelled("tuple", *fields.values())
        types = ", ".join(engine.spellings["double_field"].format(name) for name in fields)
        return spelled("named_tuple", values, exp.Var(this=types)) if of_doubles else values
    if "struct" in engine.spellings:
        return spelled("struct", *(part for name, key in fields.items() for part in (exp.Literal.string(name), key)))
    return exp.Struct(
        expressions=[exp.PropertyEQ(this=exp.to_identifier(name), expression=key) for name, key in fields.items()]
    )


def _function(node: exp.Expr) -> Function | None:
    """The function, if `node` is a call that gives a STRUCT."""
    function = function_under_filter(unbracketed(node))
    return function if function and function.fields and not function.macro.is_table else None


def _parts(node: exp.Expr) -> tuple[exp.Expr | None, str]:
    """What `node` may read a field of, and the field's name; or * for all."""
    if isinstance(node, exp.Column):
        before = [part.copy() for part in node.parts[-2::-1]]
        return exp.Column(
            **dict(zip(("this", "table", "db"), before, strict=False))
        ) if before else None, node.name.lower()
    if isinstance(node, exp.Explode):
        return node.this, "*"
    key = node.expressions[0] if isinstance(node, exp.Bracket) and node.expressions else node.args.get("expression")
    if isinstance(key, exp.Identifier | exp.Star) or (key and key.is_string):
        return node.this, key.name.lower()
    return None, ""


def _meant(whole: exp.Expr, node: exp.Expr, named: list[exp.Alias]) -> tuple[exp.Expr, Function | None]:
    """A call for itself or for its alias in the same SELECT; a column for the alias in another."""
    whole, select = unbracketed(whole), node.find_ancestor(exp.Select)
    if not isinstance(whole, exp.Column) or not select:
        return whole, _function(whole)
    aliases = [alias for alias in named if alias.alias.lower() == whole.name.lower()]
    if not aliases or (isinstance(node, exp.Column) and _is_table(whole, select)):
        return whole, None
    own = next((alias for alias in aliases if alias.parent is select), None)
    if own and bare_name(whole) and _is_after_grouping(node, own):
        return unbracketed(own.this), _function(own.this)
    other = next((alias for alias in aliases if alias is not own), None)
    return whole, _function(other.this) if other else None


def _is_table(name: exp.Column, select: exp.Select | None) -> bool:
    while select:
        if any(source.alias_or_name.lower() == name.name.lower() for source in sources(select)):
            return True
        select = select.find_ancestor(exp.Select)
    return False


def _is_after_grouping(node: exp.Expr, alias: exp.Alias) -> bool:
    """Whether the alias of an aggregate is in sight there."""
    while node.parent and node.parent is not alias.parent:
        node = node.parent
        if is_aggregate(node):
            return False
    if node.arg_key == "expressions":
        return (node.index or 0) > (alias.index or 0)
    return node.arg_key in ("having", "qualify", "order", "windows", "distinct")


def _item(node: exp.Expr) -> exp.Expr:
    """DuckDB ignores the alias of an unnested STRUCT."""
    return node.parent if isinstance(node.parent, exp.Alias) else node


def _field(value: exp.Expr, name: str, engine: Engine, is_item: bool) -> exp.Expr:
    if _function(value):  # It is named once the names of the query are resolved.
        call = value.copy()
        return exp.Dot(
            this=exp.Paren(this=call) if isinstance(call, exp.Filter) else call, expression=exp.to_identifier(name)
        )
    read = spelled("read_field", value, exp.Var(this=name))
    return exp.alias_(read, name) if is_item else read
