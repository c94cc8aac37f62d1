"""Concatenate several files into one table. Each is read on its own, so their columns may come in any order."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import duckdb

from duckconc._errors import Error
from duckconc._files.inputs import InputFile
from duckconc._files.request import NoSuchName, Request, fold
from duckconc._files.rows import NoRows, Row, Source
from duckconc._sql.text import literal

Load = Callable[[InputFile, Request, bool], Source]
"""Creates the table `raw` from one file. If the flag is true, the columns of a text file are loaded as VARCHAR."""


def load_files(con: duckdb.DuckDBPyConnection, files: list[InputFile], request: Request, load: Load) -> Source:
    """Create the table `raw` from all the files, in their order."""
    if len(files) == 1:
        return _load_with_partition_keys(con, files[0], request, load, False)
    sources, types = {}, {}

    def read(at: int, as_text: bool) -> None:
        sources[at] = _load_with_partition_keys(con, files[at], request, load, as_text)
        raw = con.sql(f"SELECT {', '.join(request.columns)} FROM raw")
        types[at] = tuple(map(str, raw.types))
        con.execute(f"DROP TABLE IF EXISTS file{at}; ALTER TABLE raw RENAME TO file{at}")

    for at in range(len(files)):
        try:
            read(at, False)
        except NoRows:
            con.execute("DROP TABLE IF EXISTS raw")
        except NoSuchName as error:
            raise Error(f"in {files[at].name}, {error}") from None
    if not sources:
        raise NoRows(f"{request.file} has no rows")
    if len(set(types.values())) > 1:  # One file's text may show that the dots of another's numbers group thousands.
        for at in [at for at, source in sources.items() if source.header and set(types[at]) != {"VARCHAR"}]:
            read(at, True)

    def select(at: int) -> str:
        """A 4-byte 0.3 is widened through its text, so that it equals the 0.3 of a file that has 8 bytes."""
        columns = (
            f"{role}::VARCHAR::DOUBLE AS {role}" if kind == "FLOAT" and role in mixed else role
            for role, kind in zip(request.columns, types[at], strict=True)
        )
        return f"SELECT {', '.join(columns)} FROM file{at}"

    mixed = {role for role, *kinds in zip(request.columns, *types.values(), strict=True) if len(set(kinds)) > 1}
    of_each_type = {kinds: select(at) for at, kinds in types.items()}.values()
    con.execute(f"CREATE TABLE raw AS FROM ({' UNION ALL '.join(of_each_type)}) LIMIT 0")
    for at in sources:
        try:
            con.execute(f"INSERT INTO raw {select(at)}; DROP TABLE file{at}")
        except duckdb.ConversionException as error:
            cause = str(error).split("\n")[0]
            raise Error(f"a column of {files[at].name} has another type than in the other files. {cause}") from None
    return _combined_source({files[at].name: source for at, source in sources.items()})


def _load_with_partition_keys(
    con: duckdb.DuckDBPyConnection, file: InputFile, request: Request, load: Load, as_text: bool
) -> Source:
    """Load one file. A group key that it lacks is taken from the name of a folder, such as site=Oslo."""
    request, keys = replace(request, file=file.name), {fold(name): value for name, value in file.partition_keys.items()}
    from_folders = {role: keys[fold(name)] for role, name in request.groups.items() if fold(name) in keys}
    try:
        return load(file, request, as_text)
    except NoSuchName as error:
        if error.name in request.measures.values() and fold(error.name) in keys:
            raise Error(f"only the folders' names give {error.name!r}, and those can serve only --group-by") from None
        if not from_folders:
            raise
    from_file = [role for role in request.groups if role not in from_folders]
    source = load(file, replace(request, group_by=[request.groups[role] for role in from_file]), as_text)
    roles = {role: role for role in request.measures} | {role: f"g{at}" for at, role in enumerate(from_file)}
    values = roles | {role: "NULL::VARCHAR" if key is None else literal(key) for role, key in from_folders.items()}
    select = ", ".join(f"{values[role]} AS {role}" for role in request.columns)
    con.execute(f"CREATE OR REPLACE TABLE raw AS SELECT {select} FROM raw")
    return replace(
        source, column_indexes={role: source.column_indexes[own] for role, own in roles.items() if source.header}
    )


def _combined_source(sources: dict[str, Source]) -> Source:
    def rows() -> Iterator[Row]:
        return ((f"{number} of {name}", cells) for name, source in sources.items() for number, cells in source.rows())

    # A line is taken for short only if it has fewer fields than every header.
    narrowest = min(sources.values(), key=lambda source: len(source.header))
    return replace(narrowest, rows=rows, is_ragged=any(source.is_ragged for source in sources.values()))
