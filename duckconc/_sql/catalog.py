"""Which functions exist and in which ways, read from the headers of the files in sql/."""

import re
from collections.abc import Container
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

from duckconc._sql.macros import PREFIX, Inliner, Macro, Tokens, arguments_of, hoist, parse, render, tokenize
from duckconc._sql.text import STAND_IN, UDF_PREFIX
from duckconc._version import __version__

Way = Literal["registered", "stored", "transpiled"]

_PACKAGE = Path(__file__).parent.parent
# A wheel holds sql/ inside the package; a checkout has it beside the package.
_SQL = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
_PUBLIC_FOLDERS = ("aggregates", "tables", "scalars")
_SHARED_FOLDERS = ("rules", "steps")
_PRIVATE = "Private to duckconc."


@dataclass(frozen=True)
class Function:
    """A public function. Its file starts with a one-line summary, a `ways:` line and a description."""

    macro: Macro
    folder: str
    summary: str
    ways: tuple[str, ...]
    description: str

    @property
    def name(self) -> str:
        return self.macro.name

    @property
    def fields(self) -> list[str]:
        """The fields of a STRUCT result, or the columns after group_key, as the description lists them."""
        found = re.search(r"(?:fields|`group_key`) are `([^`]*)`", self.description)
        return re.split(r",\s*", found[1]) if found else []

    @property
    def is_bounded(self) -> bool:
        """Whether duckconc.query on DuckDB has a form of its own for it. The others run as registered."""
        return "transpiled" in self.ways and self.folder == "aggregates"

    @property
    def as_query(self) -> Macro:
        """An aggregate's _let(_found := counting step, formula) becomes a SELECT of the formula from that step."""
        if self.macro.is_table:
            return self.macro
        (_, _, *counting), formula = arguments_of(self.macro.body)
        body = ["SELECT", "_g", ",", *formula, "AS", "_value", "FROM", *counting, "AS", "_counted"]
        return Macro(self.name, self.macro.parameters, body, True)

    @property
    def signature(self) -> str:
        words = (f"{name} := {render(default)}" if default else name for name, default in self.macro.parameters.items())
        return f"{self.name}({', '.join(words)})"


@cache
def functions() -> dict[str, Function]:
    found = {}
    for path in _files(*_PUBLIC_FOLDERS):
        text = path.read_text(encoding="utf-8")
        summary, ways, *description = re.findall(r"^-- ?(.*)$", text[: text.index("CREATE MACRO")], re.MULTILINE)
        (macro,) = parse(text)
        found[macro.name] = Function(
            macro, path.parent.name, summary, tuple(ways.split(": ")[1].split(", ")), "\n".join(description).strip()
        )
    return found


@cache
def helpers(*folders: str) -> dict[str, Macro]:
    """The private macros. Those in the folders of a way take the place of shared ones of the same name."""
    macros = [macro for path in _files(*_SHARED_FOLDERS, *folders) for macro in parse(path.read_text(encoding="utf-8"))]
    return {macro.name: macro for macro in [*macros, Macro("_version", {}, [f"'{__version__}'"], False)]}


@cache
def _definition(name: str, way: Way) -> str:
    """What follows the name in CREATE MACRO."""
    function = functions()[name]
    macro = function.macro
    parameters = _parameters(macro, narrow=way == "registered" or macro.is_table)
    inliner = Inliner(helpers(way))
    body = render(hoist(inliner.expand(macro.body))) if way in function.ways else _stand_in(function)
    return f"({parameters}) AS {'TABLE ' * macro.is_table}{body}"


def _parameters(macro: Macro, *, narrow: bool) -> str:
    return ", ".join(
        f"{name} := {_narrow(name, default) if narrow else render(default)}" if default else name
        for name, default in macro.parameters.items()
    )


def bounded_functions_in(sql: str) -> set[str]:
    """Those that the text names, and so perhaps calls."""
    return {name for name, function in functions().items() if function.is_bounded} & set(
        re.findall(r"\w+", sql.lower())
    )


def bounded_name(name: str) -> str:
    return f"{PREFIX}_bounded_{name}"


@cache
def bounded_statement(name: str, udfs: str) -> str:
    """SQL that creates a function's form for duckconc.query. `udfs` starts the name of each UDF."""
    function = functions()[name]
    steps = helpers("registered", "bounded") | {"_fn": Macro("_fn", {}, [f"'{name}'"], False)}
    body = render(hoist(Inliner(steps).expand(function.as_query.body))).replace(UDF_PREFIX, udfs)
    parameters = f"{PREFIX}_tbl, {PREFIX}_number, {_parameters(function.macro, narrow=True)}"
    return (
        f"CREATE OR REPLACE TEMP MACRO {bounded_name(name)}({parameters}) AS TABLE {body};\n"
        f"COMMENT ON MACRO TABLE temp.main.{bounded_name(name)} IS '{_PRIVATE}';\n"
    )


def _stand_in(function: Function) -> str:
    """A body with the function's result type that says where the function does run."""
    message = f"{function.name}: this function has no stored form. It runs registered: use duckconc.connect in Python"
    refusal = f"error({{'{STAND_IN}': '{message}'}}['{STAND_IN}'])"
    if function.macro.is_table:
        columns = ", ".join(f'NULL::DOUBLE AS "{name}"' for name in ["group_key", *function.fields])
        return f"SELECT {columns} WHERE {refusal}"
    fields = ", ".join(f'"{name}" DOUBLE' for name in function.fields)
    return f"CASE WHEN count(*) >= 0 THEN CAST({refusal} AS {f'STRUCT({fields})' if fields else 'DOUBLE'}) END"


def create_statements(function: Function, way: Way, schema: str, *, temporary: bool = False) -> str:
    """SQL that creates the macro, with its comment, in `schema`, which is already quoted."""
    name = f"{schema}.{function.name}"
    comment = function.summary.replace("'", "''")
    return (
        f"CREATE OR REPLACE {'TEMP ' * temporary}MACRO {name}{_definition(function.name, way)};\n"
        f"COMMENT ON MACRO {'TABLE ' * function.macro.is_table}{name} IS '{comment}';\n"
    )


def registered_script(schema: str, taken: Container[str], udfs: str) -> str:
    """SQL that creates the registered macros whose names are not `taken`. `udfs` starts the name of each UDF."""
    return "".join(
        create_statements(function, "registered", schema, temporary=schema == "temp.main")
        for function in functions().values()
        if function.name not in taken
    ).replace(UDF_PREFIX, udfs)


def bridge_statement(udf: str, sql_type: str, schema: str) -> str:
    """SQL that creates the macro of sql/registered/bridges.sql for a UDF with a result of that type."""
    rows, settings = f"{PREFIX}_rows", f"{PREFIX}_settings"
    call = _registered_sql("_to_kernel(_rows, _settings)").replace(f"{UDF_PREFIX}kernel", udf)
    refusal = f"CAST({_registered_sql('_no_kernel(_rows)')} AS {sql_type})"
    return (
        f"CREATE OR REPLACE MACRO {schema}.{udf}({rows}, {settings}) AS {call},"
        f" ({PREFIX}_unused, {rows}, {settings}) AS {refusal};\n"
        f"COMMENT ON MACRO {schema}.{udf} IS '{_PRIVATE}';\n"
    )


@cache
def _registered_sql(call: str) -> str:
    return render(Inliner(helpers("registered")).expand(tokenize(call)))


def _narrow(parameter: str, default: Tokens) -> str:
    """Arguments cost time in every row. So a default gets a type that gives its value away, or takes one byte."""
    if parameter == "weight":  # A backup by DuckDB 1.x keeps a STRUCT, but turns an ENUM into text.
        return f"{{'{PREFIX}_one': 1}}"
    if parameter == "ties":
        return f"{default[0]}::ENUM({default[0]})"
    return render(default) + "::TINYINT" * (default == ["0"])


def _files(*folders: str) -> list[Path]:
    return [path for folder in folders for path in sorted((_SQL / folder).glob("*.sql"))]
