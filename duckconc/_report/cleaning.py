"""Turn the cells of the table `raw`, as people write them, into the values of the view `data`."""

import re
import warnings
from dataclasses import dataclass

import duckdb

from duckconc._errors import Error
from duckconc._report.request import Request, listed
from duckconc._schema import literal

_NO_LABEL = (
    "'', 'na', 'n/a', 'n.a.', '#n/a', '#na', '#nv', '<na>', 'nan', '-nan', 'nat', 'null', '\\n', '.', '?', 'missing', "
    "'#div/0!', '#value!', '#num!', '#ref!', '#name?', '#null!'"
)
# Where nothing else is negative, these are the negative class, as in + and -.
_BLANKS = "'-', '--', '\u2013', '\u2014'"
_NO_NUMBER = f"{_NO_LABEL}, {_BLANKS}, 'none'"
_TRUE = "'true', 't', 'yes', 'y', 'wahr', 'ja', 'vrai', 'oui', 'verdadero'"
_FALSE = "'false', 'f', 'no', 'n', 'falsch', 'nein', 'faux', 'non', 'falso'"
_SPACES = literal(" \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a")
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class _Survey:
    """An example of each kind of cell in a text column, or None."""

    dot: str | None
    comma: str | None
    either: str | None
    either_with_comma: str | None
    unreadable: str | None
    all_integers: bool
    all_dates: bool

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves to be in use."""
        return {mark for mark, example in ((".", self.dot), (",", self.comma)) if example}


def clean(con: duckdb.DuckDBPyConnection, request: Request, delimiter: str | None) -> None:
    """`delimiter` is that of a CSV file, and None for other formats, whose numbers say nothing about their text."""
    raw = con.table("raw")
    types = dict(zip(raw.columns, map(str, raw.types), strict=True))
    values = {role: role for role in types}
    if "g" in types:
        values["g"] = _group(con, types.pop("g"))
    if request.labelled:
        values[request.labelled] = _label(con, request, request.labelled)
        del types[request.labelled]
    surveys = {role: _survey(con, role) for role, kind in types.items() if kind.startswith(("VARCHAR", "ENUM"))}
    elsewhere = {mark for survey in surveys.values() for mark in survey.marks}
    fractions = " OR ".join(f"{role} <> trunc({role})" for role, kind in types.items() if kind == "DOUBLE")
    if delimiter and surveys and fractions and con.execute(f"SELECT 1 FROM raw WHERE {fractions} LIMIT 1").fetchall():
        elsewhere.add(".")
    for role, kind in types.items():
        if role in surveys:
            values[role] = _number(request, role, surveys[role], elsewhere, dot_is_usual=delimiter != ";")
        elif kind in ("DOUBLE", "FLOAT"):
            values[role] = f"CASE WHEN NOT isnan({role}) THEN {role} END"
        elif kind == "BOOLEAN":
            values[role] = f"{role}::TINYINT"
    select = f"SELECT {', '.join(f'{value} AS {role}' for role, value in values.items())} FROM raw"
    if surveys or request.labelled:
        con.execute(f"CREATE TABLE cleaned AS {select}; DROP TABLE raw; CREATE VIEW data AS FROM cleaned")
    else:
        con.execute(f"CREATE VIEW data AS {select}")


def _text(role: str) -> str:
    return f"trim({role}::VARCHAR, {_SPACES})"


def _bare(cell: str) -> str:
    """The digits, signs and marks of a number, without its unit or the spaces that group thousands."""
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


def _fits(bare: str, mark: str) -> str:
    group = f"[{_OTHER[mark]}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})"
    return rf"regexp_full_match({bare}, '[-+]?(({whole}([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?|inf|infinity)')"


def clear_decimal(mark: str) -> str:
    """A pattern for numbers whose `mark` cannot be taken to group thousands."""
    return rf"-?(0[{mark}]\d+|\d+[{mark}](\d\d?|\d{{4,}}))"


def _plain(role: str, mark: str) -> str:
    """Most cells need no cleaning and cannot be misread; one cheap test finds them."""
    return f"regexp_full_match({role}::VARCHAR, '{clear_decimal(mark)}')"


def _survey(con: duckdb.DuckDBPyConnection, role: str) -> _Survey:
    examples = f"""SELECT min({role}::VARCHAR) AS {role} FROM raw
                   GROUP BY CASE WHEN {_plain(role, ".")} THEN '0.5' WHEN {_plain(role, ",")} THEN '0,5'
                                 WHEN regexp_full_match({role}::VARCHAR, '-?[0-9]{{1,38}}') THEN '0'
                                 ELSE {role}::VARCHAR END"""
    (row,) = con.execute(
        f"""
        SELECT min(cell) FILTER (dot AND NOT comma), min(cell) FILTER (comma AND NOT dot),
               min(cell) FILTER (dot AND comma AND regexp_matches(bare, '[.,]')),
               min(cell) FILTER (dot AND comma AND contains(bare, ',')),
               min(cell) FILTER (NOT dot AND NOT comma),
               bool_and(regexp_full_match(cell, '[-+]?[0-9]{{1,38}}')),
               bool_and(CASE WHEN dot OR comma OR NOT regexp_matches(cell, '^[0-9]{{4}}') THEN false
                             ELSE TRY_CAST(cell AS TIMESTAMP) IS NOT NULL END)
        FROM (SELECT *, {_fits("bare", ".")} AS dot, {_fits("bare", ",")} AS comma
              FROM (SELECT cell, {_bare("lower(cell)")} AS bare FROM (SELECT {_text(role)} AS cell FROM ({examples}))
                    WHERE lower(cell) NOT IN ({_NO_NUMBER}, {_TRUE}, {_FALSE})))
        """
    ).fetchall()
    return _Survey(*row)


def _number(request: Request, role: str, survey: _Survey, elsewhere: set[str], dot_is_usual: bool) -> str:
    name, cell = request.columns[role], f"lower({_text(role)})"
    if survey.all_dates:
        return rf"""CASE WHEN regexp_matches({cell}, ':[\d.]+ ?[-+]\d')
                         THEN make_timestamp(epoch_us(TRY_CAST({_text(role)} AS TIMESTAMPTZ)))
                         ELSE TRY_CAST({_text(role)} AS TIMESTAMP) END"""
    if survey.unreadable is not None:
        advice = "Correct or empty the cell"
        if re.match(r"\d+([-./:])\d+\1\d+|\d+:\d\d", survey.unreadable):
            advice = "Write dates as 2024-12-31, and durations as numbers"
        elif role == ("y" if request.event is None else "e"):
            advice = "If it is a class, name the positive one with --positive"
        raise Error(f"column {name!r} has the value {survey.unreadable[:80]!r}, which is not a number. {advice}")
    marks = {request.decimal} if request.decimal else survey.marks or elsewhere
    if not marks and dot_is_usual and not survey.either_with_comma:
        marks = {"."}
    if survey.either and len(marks) != 1:
        raise Error(
            f"column {name!r} has the ambiguous value {survey.either_with_comma or survey.either!r}: its separator "
            "may mark decimals or thousands, and the other values do not settle it. Pass --decimal . or --decimal ,"
        )
    mark = min(marks, default=".")
    if survey.all_integers:
        number = f"TRY_CAST({cell} AS HUGEINT)"
        quick = f"WHEN TRY_CAST({role}::VARCHAR AS BIGINT) IS NOT NULL THEN {role}::VARCHAR::BIGINT"
    else:
        quick = f"WHEN {_plain(role, mark)} THEN replace({role}::VARCHAR, ',', '.')::DOUBLE"
        bare = _bare(cell)
        by = {one: f"replace(replace({bare}, '{other}', ''), ',', '.')" for one, other in _OTHER.items()}
        digits = by[mark]
        if survey.marks - {mark}:
            digits = f"CASE WHEN {_fits(bare, mark)} THEN {digits} ELSE {by[_OTHER[mark]]} END"
        # An exponent gives 12.3% the very double of 0.123, which a division need not.
        number = f"""CASE WHEN contains({cell}, '%')
                          THEN coalesce(TRY_CAST({digits} || 'e-2' AS DOUBLE), CAST({digits} AS DOUBLE) / 100)
                          ELSE CAST({digits} AS DOUBLE) END"""
    return f"""CASE {quick} WHEN {cell} IN ({_NO_NUMBER}) THEN NULL WHEN {cell} IN ({_TRUE}) THEN 1
                    WHEN {cell} IN ({_FALSE}) THEN 0 ELSE {number} END"""


def _label(con: duckdb.DuckDBPyConnection, request: Request, role: str) -> str:
    def meaning(text: str) -> str:
        return f"""CASE WHEN {text} IN ({_TRUE}) THEN 1 WHEN {text} IN ({_FALSE}) THEN 0
                        ELSE TRY_CAST(replace({text}, ',', '.') AS DOUBLE) END"""

    cell, wanted = f"lower({_text(role)})", f"lower({_text(literal(request.positive or ''))})"
    label = f"""CASE WHEN {cell} = {wanted} THEN 1 WHEN {cell} IS NULL OR {cell} IN ({_NO_LABEL}) THEN NULL
                     WHEN {meaning(cell)} = {meaning(wanted)} THEN 1 ELSE 0 END"""
    if not con.execute(f"SELECT 1 FROM raw WHERE {label} = 1 LIMIT 1").fetchall():
        seen = con.execute(f"SELECT DISTINCT {cell} FROM raw WHERE {cell} <> '' ORDER BY 1 LIMIT 10").fetchall()
        raise Error(
            f"--positive {request.positive!r} is not a value of column {request.columns[role]!r}, "
            f"whose values include {listed([value for (value,) in seen])}"
        )
    negatives = con.execute(
        f"SELECT DISTINCT {cell} FROM raw WHERE {label} = 0 AND {cell} NOT IN ({_BLANKS}) ORDER BY 1"
    ).fetchall()
    if len(negatives) > 1:
        warnings.warn(f"these values count as negative: {listed([value for (value,) in negatives])}", stacklevel=1)
    return f"CASE WHEN {cell} = {wanted} OR {cell} NOT IN ({_BLANKS}) THEN {label} END" if negatives else label


def _group(con: duckdb.DuckDBPyConnection, kind: str) -> str:
    """Keys stay as they are written, so that 007 and NA are names. Plain integers become numbers."""
    if kind != "VARCHAR":
        return "g" if "INT" in kind and kind.isalpha() and kind != "INTERVAL" else "g::VARCHAR"
    key = f"nullif({_text('g')}, '')"
    ((is_trimmed, is_integer),) = con.execute(
        f"""SELECT bool_and(g IS NOT DISTINCT FROM {key}),
                   bool_and(TRY_CAST({key} AS BIGINT)::VARCHAR IS NOT DISTINCT FROM {key})
            FROM (SELECT DISTINCT g FROM raw)"""
    ).fetchall()
    return ("g" if is_trimmed else key) + ("::BIGINT" if is_integer else "")
