"""Rewrite each way of reading a field of our STRUCT results as call.field.

    auc_ci(y, p)['se']      ->    auc_ci(y, p).se
    unnest(auc_ci(y, p))    ->    auc_ci(y, p).auc, auc_ci(y, p).se, ...

aggregates.py or scalars.py then writes each field on its own, so reading one needs no STRUCT type in the engine.
"""

from __future__ import annotations

from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.catalog import Function
from duckconc._warehouse.calls import function_under_filter, is_scalar_call
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.sources import sources
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import is_aggregate, unparenthesized, unqualified_name


def expand_struct_fields(tree: exp.Query, engine: Engine) -> None:
    """Write each way of reading a field as call.field, and unnest(call) as one of those for each field."""
    named = [alias for alias in tree.find_all(exp.Alias) if _struct_function(alias.this)]
    for node in list(tree.find_all(exp.Dot, exp.Bracket, exp.StructExtract, exp.Explode, exp.Column)):
        struct, wanted = _struct_and_field(node)
        if struct is None:
            continue
        value, function = _resolve_struct(struct, node, named)
        if not function or not (_struct_function(value) or engine.needs_translation):
            continue
        if wanted == "*" and is_scalar_call(value) and not engine.needs_translation:  # DuckDB gets a real STRUCT.
            continue
        if wanted == "*" and isinstance((item := _item(node)).parent, exp.Select):
            select, fields = item.parent, [_field(value, name, engine, True) for name in function.fields]
            select.set("expressions", [new for old in select.expressions for new in (fields if old is item else [old])])
        elif wanted in function.fields:
            node.replace(_field(value, wanted, engine, isinstance(node.parent, exp.Select)))
        elif _struct_function(struct) and wanted == "*":
            raise Error(
                f"{function.name}: unnest cannot be transpiled in this place. Make it an item of the select list"
            )
        elif _struct_function(struct):
            raise Error(f"{function.name}: the result has no field {wanted}. It has {', '.join(function.fields)}")


def field_read(call: exp.Expr) -> exp.Expr | None:
    """The node call.field around `call`, if a field is read from it."""
    while isinstance(call.parent, exp.Paren):
        call = call.parent
    return call.parent if isinstance(call.parent, exp.Dot) and call.arg_key == "this" else None


def struct_of(fields: dict[str, exp.Expr], engine: Engine, *, of_doubles: bool = False) -> exp.Expr:
    """Build the engine's nearest equivalent of a STRUCT. A tuple can name its fields only if all are known to be doubles."""
    if "tuple" in engine.templates:
        values = template_call("tuple", *fields.values())
        types = ", ".join(engine.templates["double_field"].format(name) for name in fields)
        return template_call("named_tuple", values, exp.Var(this=types)) if of_doubles else values
    if "struct" in engine.templates:
        return template_call(
            "struct", *(part for name, key in fields.items() for part in (exp.Literal.string(name), key))
        )
    return exp.Struct(
        expressions=[exp.PropertyEQ(this=exp.to_identifier(name), expression=key) for name, key in fields.items()]
    )


def _struct_function(node: exp.Expr) -> Function | None:
    """The function, if `node` is a call that gives a STRUCT."""
    function = function_under_filter(unparenthesized(node))
    return function if function and function.fields and not function.macro.is_table else None


def _struct_and_field(node: exp.Expr) -> tuple[exp.Expr | None, str]:
    """The expression that `node` may read a field of, and the field's name, which is * for unnest."""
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


def _resolve_struct(struct: exp.Expr, node: exp.Expr, named: list[exp.Alias]) -> tuple[exp.Expr, Function | None]:
    """What to read the field from, and the function of ours that made the STRUCT, if any.

    The alias of an aggregate in the same SELECT is replaced by its call. Any other alias stays a column.
    """
    struct, select = unparenthesized(struct), node.find_ancestor(exp.Select)
    if not isinstance(struct, exp.Column) or not select:
        return struct, _struct_function(struct)
    aliases = [alias for alias in named if alias.alias.lower() == struct.name.lower()]
    if not aliases or (isinstance(node, exp.Column) and _is_table(struct, select)):
        return struct, None
    local = next((alias for alias in aliases if alias.parent is select), None)
    if local and is_scalar_call(unparenthesized(local.this)):  # The name may be a column too, so resolver.py decides.
        return struct, _struct_function(local.this)
    if local and unqualified_name(struct) and _is_after_grouping(node, local):
        return unparenthesized(local.this), _struct_function(local.this)
    other = next((alias for alias in aliases if alias is not local), None)
    return struct, _struct_function(other.this) if other else None


def _is_table(name: exp.Column, select: exp.Select | None) -> bool:
    while select:
        if any(source.alias_or_name.lower() == name.name.lower() for source in sources(select)):
            return True
        select = select.find_ancestor(exp.Select)
    return False


def _is_after_grouping(node: exp.Expr, alias: exp.Alias) -> bool:
    """Whether `node` is evaluated after grouping, where the alias of an aggregate is in scope."""
    while node.parent and node.parent is not alias.parent:
        node = node.parent
        if is_aggregate(node):
            return False
    if node.arg_key == "expressions":
        return (node.index or 0) > (alias.index or 0)
    return node.arg_key in ("having", "qualify", "order", "windows", "distinct")


def _item(node: exp.Expr) -> exp.Expr:
    """The select item that holds `node`, with its alias, which DuckDB ignores on an unnested STRUCT."""
    return node.parent if isinstance(node.parent, exp.Alias) else node


def _field(value: exp.Expr, name: str, engine: Engine, is_item: bool) -> exp.Expr:
    if _struct_function(value):  # The item gets its alias later, after the query's names are resolved.
        call = value.copy()
        return exp.Dot(
            this=exp.Paren(this=call) if isinstance(call, exp.Filter) else call, expression=exp.to_identifier(name)
        )
    read = template_call("read_field", value, exp.Var(this=name))
    return exp.alias_(read, name) if is_item else read
