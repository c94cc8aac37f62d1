"""Code the column of classes or kinds of event, by the values that --positive, or --cause and --censored, name."""

import re
import shlex
import warnings

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.words import DASHES, FALSE, MISSING, TRUE, trimmed
from duckconc._files.request import Request, listed
from duckconc._sql.text import literal

NAME_THE_EVENT = "Name the value that marks an event with --positive, or with --cause if other events compete with it"


class _Classes:
    """A column of `raw` that holds a few distinct values."""

    def __init__(self, con: duckdb.DuckDBPyConnection, role: str, name: str) -> None:
        self._con, self.role, self.name = con, role, name
        self.cell = f"lower({trimmed(role)})"
        self.is_empty = f"coalesce({self.cell} = '', true)"
        self.is_present = f"{self.cell} NOT IN ({MISSING})"
        self.is_class = f"{self.is_present} AND {self.cell} NOT IN ({DASHES})"

    def values(self, condition: str, by: str | None = None) -> list[str]:
        """The distinct cells that meet a condition. OFFSET keeps DuckDB from pushing the filter down to every row."""
        classes, by = f"(SELECT {self.role} FROM raw GROUP BY {self.role} OFFSET 0)", by or self.cell
        select = f"SELECT min({trimmed(self.role)}) FROM {classes} WHERE {condition} GROUP BY {by} ORDER BY {by}"
        return [value for (value,) in self._con.execute(select).fetchall()]

    def spelt(self, value: str) -> str:
        """SQL for whether a cell is the value, in any letter case."""
        return f"{self.cell} = lower({trimmed(literal(value))})"

    def named(self, flag: str, value: str) -> str:
        """SQL for whether a cell is the value that a flag names, which must occur.

        The file may spell it otherwise, as 1.0 for 1. But 250.1 and 250.10 may be two codes, so equal numbers are
        merged only in a column of truth values.
        """
        number, wanted = _as_number(self.cell), _as_number(f"lower({trimmed(literal(value))})")
        is_named = f"({self.spelt(value)} OR ({self.is_present} AND {number} = {wanted}))"
        spellings = self.values(is_named)
        if not spellings:
            seen = listed(self.values(f"{self.cell} <> ''")[:10])
            rest = f"whose values include {seen}" if seen else "which is empty"
            raise Error(f"{flag} {value!r} is not a value of column {self.name!r}, {rest}")
        is_boolean_code = f"coalesce({number} IN (-1, 0, 1) AND NOT regexp_matches({self.cell}, '^0\\d'), false)"
        if len(spellings) == 1 or not self.values(f"{self.is_class} AND NOT {is_boolean_code}"):
            return is_named
        if len({re.sub(r"[.,]0*$", "", one) for one in spellings}) < len(spellings) or not self.values(
            self.spelt(value)
        ):
            raise Error(
                f"{flag} {value!r} fits {listed(spellings)} in column {self.name!r}, which may be one class or "
                "several. Spell each class in one way, and so that no two are the same number"
            )
        return f"({self.spelt(value)})"


def class_sql(con: duckdb.DuckDBPyConnection, request: Request, role: str) -> str:
    """SQL for a cell's code, which is NULL where the cell is missing."""
    column = _Classes(con, role, request.columns[role])
    if request.cause is not None:
        return _cause_sql(column, request.cause, request)
    return _positive_sql(column, request.positive or "")


def _positive_sql(column: _Classes, positive: str) -> str:
    """SQL for 1 where a cell is the --positive class, and 0 where it is another."""
    is_positive = column.named("--positive", positive)
    if len(positives := column.values(column.spelt(positive), by=trimmed(column.role))) > 1:
        warnings.warn(f"these values count as positive: {listed(positives)}", stacklevel=1)
    if len(negatives := column.values(f"{column.is_class} AND {is_positive} IS NOT true")) > 1:
        notice = f"these values count as negative: {listed(negatives)}"
        if column.role == "e":
            notice = (
                f"these values of {column.name!r} count as censored: {listed(negatives)}. "
                f"If some are competing events, pass --cause {shlex.quote(positive)} in place of --positive"
            )
        warnings.warn(notice, stacklevel=1)
    return f"CASE WHEN {is_positive} THEN 1 WHEN {column.is_class if negatives else column.is_present} THEN 0 END"


def _cause_sql(column: _Classes, cause: str, request: Request) -> str:
    """SQL for 0 where a row is censored, 1 for an event of the --cause, and 2 for a competing event."""
    is_cause = column.named("--cause", cause)
    named = [column.named("--censored", value) if value.strip() else column.is_empty for value in request.censored]
    is_censored = " OR ".join(named) or _is_zero(column)
    if column.values(f"{is_cause} AND ({is_censored})"):
        raise Error(
            f"--cause {cause!r} is a value that means censored. Name a kind of event with --cause, "
            "and the values that mean censored with --censored"
        )
    if not column.values(is_censored):
        advice = "If another value means censored, name it with --censored"
        if column.values(column.is_empty):
            advice += "; for the empty cells, which are now skipped, pass --censored ''"
        lacking = "empty cell" if named else "0"
        warnings.warn(f"no row counts as censored, since {column.name!r} has no {lacking}. {advice}", stacklevel=1)
    competing = column.values(f"{column.is_class} AND ({is_cause} OR {is_censored}) IS NOT true")
    if len(competing) > 1:
        warnings.warn(f"these values count as competing events: {listed(competing)}", stacklevel=1)
    return f"CASE WHEN {is_cause} THEN 1 WHEN {is_censored} THEN 0 WHEN {column.is_class} THEN 2 END"


def _is_zero(column: _Classes) -> str:
    """SQL for the censored rows where --censored is not given. Only among whole numbers is it plain which they are."""
    is_code = f"regexp_full_match({column.cell}, '\\d+([.,]0*)?|true|false')"
    if others := column.values(f"{column.is_class} AND NOT {is_code}"):
        raise Error(
            f"--cause needs to know which values of column {column.name!r} mean censored, since {others[0][:80]!r} is "
            f"not a code such as 0, 1 or 2. Name them with --censored. The values are {listed(column.values(column.is_class))}"
        )
    return f"{_as_number(column.cell)} = 0"


def _as_number(text: str) -> str:
    return f"""CASE WHEN {text} IN ({TRUE}) THEN 1 WHEN {text} IN ({FALSE}) THEN 0
                    ELSE TRY_CAST(replace({text}, ',', '.') AS DOUBLE) END"""
