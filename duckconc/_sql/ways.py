"""Which parts of sql/ each way of running is made of, and the rule that a name has one definition."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from duckconc._sql.macros import Macro, MacroError, parse
from duckconc._version import __version__

_PACKAGE = Path(__file__).parent.parent
# A wheel holds sql/ inside the package; a checkout has it beside the package.
_SQL = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
_SUPPLIED = "supplied.sql"

_SHARED = ("rules/", "steps/")
_DUCKDB = (*_SHARED, "engines/duckdb/", "engines/one_machine/")
_WAREHOUSE = (*_SHARED, "engines/warehouse/")
_STRIPS = ("ways/registered/fields.sql", "ways/registered/strips.sql")
WAYS = {
    "registered": (*_DUCKDB, "ways/registered/"),
    "stored": (*_DUCKDB, "ways/stored/"),
    "transpiled": (*_WAREHOUSE, "engines/one_machine/", "ways/transpiled/", "ways/windows/"),
    "transpiled for a cluster": (*_WAREHOUSE, "engines/cluster/", "ways/transpiled/", "ways/windows/"),
    "query on DuckDB": (*_DUCKDB, *_STRIPS, "ways/query_duckdb/", "ways/windows/"),
    "query on Spark": (*_WAREHOUSE, "engines/cluster/", "ways/query_spark/", "ways/windows/"),
}


@cache
def files() -> dict[str, str]:
    """The text of each file, by its path within sql/."""
    return {path.relative_to(_SQL).as_posix(): path.read_text("utf-8") for path in sorted(_SQL.rglob("*.sql"))}


@cache
def macros() -> list[Macro]:
    return checked(files())


@cache
def helpers(way: str, spelled: frozenset[str] = frozenset()) -> dict[str, Macro]:
    """The private macros of a way. `spelled` are the names that the transpiler supplies in an engine's own words."""
    return in_force(macros(), way, spelled) | {"_version": Macro("_version", {}, [f"'{__version__}'"])}


def checked(texts: Mapping[str, str]) -> list[Macro]:
    """All macros and declarations. Only a declared name may be defined twice, and it takes the declared defaults."""
    found = [macro for file, text in texts.items() for macro in parse(text, file)]
    declared = {macro.name: macro for macro in found if macro.file == _SUPPLIED}
    _by_name(macro for macro in found if macro.name not in declared)
    for at, macro in enumerate(found):
        if (macro.file == _SUPPLIED) == bool(macro.body):
            raise MacroError(macro.file, f"{macro.name}: DECLARE belongs in sql/{_SUPPLIED}, and CREATE elsewhere")
        if macro.body and (declaration := declared.get(macro.name)):
            if list(macro.parameters.items()) != [(name, None) for name in declaration.parameters]:
                wanted = f"{macro.name}({', '.join(declaration.parameters)})"
                raise MacroError(macro.file, f"sql/{_SUPPLIED} asks for {wanted}, with no defaults here")
            found[at] = replace(macro, parameters=declaration.parameters)
    return found


def in_force(found: list[Macro], way: str, spelled: frozenset[str] = frozenset()) -> dict[str, Macro]:
    own = _by_name(macro for macro in found if macro.file.startswith(WAYS[way]))
    declared = {macro.name for macro in found if not macro.body}
    if missing := declared - own.keys() - spelled:
        raise MacroError(_SUPPLIED, f"the way {way!r} does not supply {', '.join(sorted(missing))}")
    for macro in found:
        if macro.name in spelled and (macro is own.get(macro.name) or macro.name not in declared):
            raise MacroError(macro.file, f"{macro.name} is also spelled in duckconc/_warehouse/engines.py")
    return own


def _by_name(found: Iterable[Macro]) -> dict[str, Macro]:
    named: dict[str, Macro] = {}
    for macro in found:
        if (first := named.setdefault(macro.name, macro)) is not macro:
            raise MacroError(macro.file, f"{macro.name} is already defined in sql/{first.file}")
    return named
