"""Turn the cells of the table `raw`, as people write them, into the values of the view `data`."""

import re
from dataclasses import dataclass

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.classes import NAME_THE_EVENT, class_sql
from duckconc._files.cleaning.words import DASHES, FALSE, MISSING, MISSING_NUMBER, TRUE, trimmed
from duckconc._files.request import Request
from duckconc._files.rows import Source, raw_types
from duckconc._sql.text import literal

THREE_DECIMALS = r"-?\d+\.\d{3}"
"""A number such as 1.234, whose dot could group thousands.

The readers of JSON and workbooks know that it is a decimal point, and append a zero to make that plain in the text.
"""
_UP_TO_MICROSECONDS = r":\d\d\.\d{6}"
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class _ColumnProfile:
    """What the cells of a text column look like.

    Each string is an example cell, or None if the column has no such cell.
    """

    dot: str | None
    """A number that can only be read with a decimal dot, such as 0.5."""
    comma: str | None
    """A number that can only be read with a decimal comma, such as 0,5."""
    ambiguous: str | None
    """A number that can be read with either mark, to different values, such as 1.234."""
    ambiguous_with_comma: str | None
    unreadable: str | None
    """A cell that is no number, truth value or word for a missing value."""
    all_integers: bool
    all_dates: bool
    nanoseconds: str | None
    """A time with digits beyond the microseconds."""

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves to be in use."""
        return {mark for mark, example in ((".", self.dot), (",", self.comma)) if example}


def clean(con: duckdb.DuckDBPyConnection, request: Request, source: Source) -> None:
    """Create the view `data` from `raw`.

    Where text has to be parsed, the result is stored so that it is parsed once.
    """
    delimiter = source.delimiter  # Only in CSV does a DOUBLE column show which decimal mark the file uses.
    types = raw_types(con)
    values = {"row_id": "rowid"} | {role: role for role in types}
    for role in request.groups:
        values[role] = _group_key_sql(con, role, types.pop(role))
    if request.class_role:
        values[request.class_role] = class_sql(con, request, request.class_role)
        del types[request.class_role]
    profiles = {
        role: _profile(con, role) for role, sql_type in types.items() if sql_type.startswith(("VARCHAR", "ENUM"))
    }
    marks_in_file = {mark for profile in profiles.values() for mark in profile.marks}
    fractions = " OR ".join(f"{role} <> trunc({role})" for role, sql_type in types.items() if sql_type == "DOUBLE")
    if delimiter and profiles and fractions and con.execute(f"SELECT 1 FROM raw WHERE {fractions} LIMIT 1").fetchall():
        marks_in_file.add(".")
    for role, sql_type in types.items():
        if role in profiles:
            _check_readable(con, request, source, role, profiles[role])
            marks = _decimal_marks(request, profiles[role], marks_in_file, dot_is_usual=delimiter != ";")
            _check_unambiguous(con, request, source, role, profiles[role], marks)
            values[role] = _number_sql(role, profiles[role], min(marks, default="."))
        elif sql_type in ("DOUBLE", "FLOAT"):
            values[role] = f"CASE WHEN NOT isnan({role}) THEN {role} END"
        elif sql_type in ("TIME", "TIME_NS", "TIME WITH TIME ZONE"):
            values[role] = f"epoch_ns({role})::DECIMAL(18, 0) * 0.000000001"  # The statistics take no time of day.
        elif sql_type == "BOOLEAN":
            values[role] = f"{role}::TINYINT"
    select = f"SELECT {', '.join(f'{value} AS {role}' for role, value in values.items())} FROM raw"
    if profiles or request.class_role:
        con.execute(f"CREATE TABLE cleaned AS {select}; DROP TABLE raw; CREATE VIEW data AS FROM cleaned")
    else:
        con.execute(f"CREATE VIEW data AS {select}")


def has_value(role: str) -> str:
    """SQL for whether a text cell holds something like a number, a truth value, or a word for a missing value."""
    cell = f"lower({trimmed(role)})"
    return rf"""CASE WHEN {role} BETWEEN '0' AND ':' OR {role} BETWEEN '-0' AND '-:' THEN true
                     WHEN regexp_matches({role}, '\d') THEN NOT regexp_matches({role}, '[A-Za-z]{{2}}')
                     ELSE {cell} IN ({MISSING_NUMBER}, {TRUE}, {FALSE}, 'inf', '-inf', 'infinity', '-infinity')
                          AND NOT {is_blank(role)} END"""


def is_blank(role: str) -> str:
    return f"coalesce(lower({trimmed(role)}) IN ('', {DASHES}), true)"


def approximate_number(role: str, sql_type: str, request: Request) -> str:
    """SQL for the cell as a DOUBLE, or NULL. It never fails, but guesses the decimal mark, so no statistic may use it."""
    if sql_type.startswith(("DATE", "TIME", "INTERVAL")):
        return "NULL::DOUBLE"
    if not sql_type.startswith(("VARCHAR", "ENUM")):
        return f"TRY_CAST({role} AS DOUBLE)"
    cell = f"lower({trimmed(role)})"
    bare = _strip_formatting(cell)
    digits = rf"""CASE WHEN regexp_matches({cell}, '\..*,|^[^,]*,(\d?\d?|\d{{4,}})(\D|$)[^.]*$|^-?0,')
                       THEN replace(replace({bare}, '.', ''), ',', '.') ELSE replace({bare}, ',', '') END"""
    is_positive = f"{cell} = lower({trimmed(literal(request.class_value or ''))})"
    text = f"({is_positive})::INTEGER" if role == request.class_role else "NULL"
    fast_path = f"TRY_CAST(replace({role}::VARCHAR, ',', '.') AS DOUBLE)"
    scale = f"CASE WHEN contains({cell}, '%') THEN 100 ELSE 1 END"
    return f"""CASE WHEN {fast_path} IS NOT NULL THEN {fast_path} WHEN {cell} IN ({MISSING}) THEN NULL
                    WHEN {cell} IN ({TRUE}) THEN 1 WHEN {cell} IN ({FALSE}) THEN 0
                    ELSE coalesce(TRY_CAST({digits} AS DOUBLE) / {scale}, {text}) END"""


def approximate_count(role: str, sql_type: str, request: Request) -> str:
    """Like `approximate_number`, for a whole number. So the mark in 1,234 or 1.234 groups thousands."""
    number = approximate_number(role, sql_type, request)
    if not sql_type.startswith(("VARCHAR", "ENUM")):
        return number
    return rf"""CASE WHEN regexp_full_match({trimmed(role)}, '[1-9]\d{{0,2}}([.,]\d{{3}})+')
                     THEN regexp_replace({trimmed(role)}, '[.,]', '', 'g')::DOUBLE ELSE {number} END"""


def _strip_formatting(cell: str) -> str:
    """SQL for a number without its currency, percent sign or spaces between thousands, and with (5) and 5- as -5."""
    for pattern, replacement in (
        ("^[=']|\"", ""),
        ("\u2212", "-"),
        (r"[\pZ]*[$€£¥%][\pZ]*", ""),
        (r"[\pZ'\x{2019}](\d{3})", r"\1"),
        (r"^\((.+)\)$", r"-\1"),
        (r"^([\d.,]+)-$", r"-\1"),
    ):
        cell = f"regexp_replace({cell}, {literal(pattern)}, {literal(replacement)}, 'g')"
    return cell


def _parses_with(bare: str, mark: str) -> str:
    """SQL for whether a number is well formed, if `mark` is its decimal mark and the other mark groups thousands."""
    group = f"[{_OTHER_MARK[mark]}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})"
    return rf"regexp_full_match({bare}, '[-+]?(({whole}([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?|inf|infinity)')"


def unambiguous_decimal(mark: str) -> str:
    """A pattern for numbers whose `mark` cannot be taken to group thousands."""
    return rf"-?(0[{mark}]\d+|\d+[{mark}](\d\d?|\d{{4,}}))"


def _is_plain_decimal(role: str, mark: str) -> str:
    """SQL for a cheap test that finds the usual cells, which need no cleaning and cannot be misread."""
    return f"regexp_full_match({role}::VARCHAR, '{unambiguous_decimal(mark)}')"


def _profile(con: duckdb.DuckDBPyConnection, role: str) -> _ColumnProfile:
    """Profile a column. The plain numbers are first reduced to one example each, so the costly tests see few cells."""
    examples = f"""SELECT min({role}::VARCHAR) AS {role} FROM raw
                   GROUP BY CASE WHEN {_is_plain_decimal(role, ".")} THEN '0.5' WHEN {_is_plain_decimal(role, ",")} THEN '0,5'
                                 WHEN regexp_full_match({role}::VARCHAR, '-?[0-9]{{1,38}}') THEN '0'
                                 ELSE {role}::VARCHAR END"""
    (row,) = con.execute(
        f"""
        SELECT min(cell) FILTER (dot AND NOT comma), min(cell) FILTER (comma AND NOT dot),
               min(cell) FILTER (dot AND comma AND regexp_matches(bare, '[.,]')),
               min(cell) FILTER (dot AND comma AND contains(bare, ',')),
               coalesce(min(cell) FILTER (NOT dot AND NOT comma AND NOT regexp_matches(cell, '^[0-9]{{4}}-')),
                        min(cell) FILTER (NOT dot AND NOT comma)),
               bool_and(regexp_full_match(cell, '[-+]?[0-9]{{1,38}}')),
               bool_and(CASE WHEN dot OR comma OR NOT regexp_matches(cell, '^[0-9]{{4}}') THEN false
                             ELSE TRY_CAST(cell AS TIMESTAMP) IS NOT NULL END),
               min(cell) FILTER (regexp_matches(cell, '{_UP_TO_MICROSECONDS}0*[1-9]'))
        FROM (SELECT *, {_parses_with("bare", ".")} AS dot, {_parses_with("bare", ",")} AS comma
              FROM (SELECT cell, {_strip_formatting("lower(cell)")} AS bare
                    FROM (SELECT {trimmed(role)} AS cell FROM ({examples}))
                    WHERE lower(cell) NOT IN ({MISSING_NUMBER}, {TRUE}, {FALSE})))
        """
    ).fetchall()
    return _ColumnProfile(*row)


def _check_readable(
    con: duckdb.DuckDBPyConnection, request: Request, source: Source, role: str, profile: _ColumnProfile
) -> None:
    if profile.all_dates and profile.nanoseconds:
        is_beyond = rf"""year(TRY_CAST({trimmed(role)} AS TIMESTAMP)) NOT BETWEEN 1678 AND 2261
                         OR regexp_matches({role}::VARCHAR, '\.\d{{9}}0*[1-9]')"""
        for row_id, time in con.execute(f"SELECT rowid, {role} FROM raw WHERE {is_beyond} LIMIT 1").fetchall():
            raise Error(
                f"column {request.columns[role]!r} has fractions of microseconds, and {time!r}{source.where(row_id)} "
                "cannot be held in nanoseconds. Empty that cell, or round the times to microseconds"
            )
    value = profile.unreadable
    if value is None or profile.all_dates:
        return
    advice = "Correct or empty the cell, or delete the row if it is not data"
    if re.match(r"\d+([-./:])\d+\1\d+|\d+:\d\d", value):
        advice = "Write dates as 2024-12-31, and durations as numbers"
    elif value.startswith(("{", "[")):
        advice = f"If the column holds objects, name one field, as in {request.columns[role]}.p"
    elif role == "y" and request.event is None:
        advice = "If it is a class, name the positive one with --positive; if the row is not data, delete it"
    elif role == "e":
        advice = f"{NAME_THE_EVENT}. If the row is not data, delete it"
    where = _where(con, source, role, value)
    raise Error(
        f"column {request.columns[role]!r} has the value {value[:80]!r}, which is not a number{where}. {advice}"
    )


def _where(con: duckdb.DuckDBPyConnection, source: Source, role: str, value: str) -> str:
    ((row_id,),) = con.execute(f"SELECT min(rowid) FROM raw WHERE {trimmed(role)} = ?", [value]).fetchall()
    return source.where(row_id)


def _decimal_marks(request: Request, profile: _ColumnProfile, marks_in_file: set[str], dot_is_usual: bool) -> set[str]:
    """The column's possible decimal marks: by --decimal, or else by its own cells, or else by the other columns."""
    marks = {request.decimal} if request.decimal else profile.marks or marks_in_file
    return {"."} if not marks and dot_is_usual and not profile.ambiguous_with_comma else marks


def _check_unambiguous(
    con: duckdb.DuckDBPyConnection,
    request: Request,
    source: Source,
    role: str,
    profile: _ColumnProfile,
    marks: set[str],
) -> None:
    if profile.ambiguous and len(marks) != 1:
        value = profile.ambiguous_with_comma or profile.ambiguous
        raise Error(
            f"column {request.columns[role]!r} has the ambiguous value {value!r}{_where(con, source, role, value)}: "
            "its separator may mark decimals or thousands, and the other values do not settle it. "
            "Pass --decimal . or --decimal ,"
        )


def _number_sql(role: str, profile: _ColumnProfile, mark: str) -> str:
    cell = f"lower({trimmed(role)})"
    if profile.all_dates:
        time = rf"""CASE WHEN regexp_matches({cell}, ':[\d.]+ ?[-+]\d')
                         THEN make_timestamp(epoch_us(TRY_CAST({trimmed(role)} AS TIMESTAMPTZ)))
                         ELSE TRY_CAST({trimmed(role)} AS TIMESTAMP) END"""
        digits = rf"rpad(regexp_extract({cell}, '{_UP_TO_MICROSECONDS}(\d+)', 1), 3, '0')::INTEGER"
        return f"make_timestamp_ns(1000 * epoch_us({time}) + {digits})" if profile.nanoseconds else time
    if profile.all_integers:
        number = f"TRY_CAST({cell} AS HUGEINT)"
        fast_path = f"WHEN TRY_CAST({role}::VARCHAR AS BIGINT) IS NOT NULL THEN {role}::VARCHAR::BIGINT"
    else:
        fast_path = f"WHEN {_is_plain_decimal(role, mark)} THEN replace({role}::VARCHAR, ',', '.')::DOUBLE"
        bare = _strip_formatting(cell)
        by = {one: f"replace(replace({bare}, '{other}', ''), ',', '.')" for one, other in _OTHER_MARK.items()}
        digits = by[mark]
        if profile.marks - {mark}:
            digits = f"CASE WHEN {_parses_with(bare, mark)} THEN {digits} ELSE {by[_OTHER_MARK[mark]]} END"
        # An exponent gives 12.3% the very double of 0.123, which a division need not.
        number = f"""CASE WHEN contains({cell}, '%')
                          THEN coalesce(TRY_CAST({digits} || 'e-2' AS DOUBLE), CAST({digits} AS DOUBLE) / 100)
                          ELSE CAST({digits} AS DOUBLE) END"""
    return f"""CASE {fast_path} WHEN {cell} IN ({MISSING_NUMBER}) THEN NULL WHEN {cell} IN ({TRUE}) THEN 1
                    WHEN {cell} IN ({FALSE}) THEN 0 ELSE {number} END"""


def _group_key_sql(con: duckdb.DuckDBPyConnection, role: str, sql_type: str) -> str:
    """SQL for a group key. Text stays as it is written, so that 007 and NA are names. Plain integers become numbers."""
    if sql_type != "VARCHAR":
        return role if "INT" in sql_type and sql_type.isalpha() and sql_type != "INTERVAL" else f"{role}::VARCHAR"
    key = f"nullif({trimmed(role)}, '')"
    ((is_trimmed, is_integer),) = con.execute(
        f"""SELECT bool_and({role} IS NOT DISTINCT FROM {key}),
                   bool_and(TRY_CAST({key} AS BIGINT)::VARCHAR IS NOT DISTINCT FROM {key})
            FROM (SELECT DISTINCT {role} FROM raw)"""
    ).fetchall()
    return (role if is_trimmed else key) + ("::BIGINT" if is_integer else "")
