"""Hints for results that suggest a mistake or a forgotten flag. The report prints them, and never acts on them."""

import shlex
from collections.abc import Iterator

import duckdb

from duckconc._files.cleaning.validation import has_row, is_time
from duckconc._files.reading import Reading
from duckconc._files.request import Request, listed
from duckconc._report.statistics import Analysis
from duckconc._sql.text import quote


def hints(con: duckdb.DuckDBPyConnection, request: Request, reading: Reading, analysis: Analysis) -> Iterator[str]:
    if reading.multiclass_advice:  # The other hints would take the columns for models.
        yield reading.multiclass_advice
        return
    yield from _on_direction(request, analysis)
    if request.cause is not None and not request.horizons:
        yield _on_cause_without_horizon(con, request)
    if is_time(con, "y"):
        return
    if analysis.kind == "continuous" and not request.nu:
        yield from list(_on_classes(con, request)) or _on_rates(con, request)
    if analysis.kind == "censored" and request.entry is None and has_row(con, "y::DOUBLE < 0"):
        yield f"{request.outcome!r} has negative times, which are used. If they mean missing, empty those cells"


def _on_direction(request: Request, analysis: Analysis) -> Iterator[str]:
    backwards = [one["prediction"] for one in analysis.overall if one["ci_high"] is not None and one["ci_high"] < 0.5]
    if backwards:
        advice = "If a larger value means a smaller outcome, as with a risk score, pass --reverse"
        if analysis.kind == "censored":
            advice = "If a larger value means an earlier event, as with a risk score, pass --reverse"
        if request.reverse:
            advice = "Perhaps --reverse should be left out"
        if len(backwards) < len(analysis.overall):
            advice += ". It turns every prediction round, so to compare these with the others, negate their columns"
        yield f"the whole interval of {listed(backwards)} lies below 0.5, so the ranking runs backwards. {advice}"


def _on_cause_without_horizon(con: duckdb.DuckDBPyConnection, request: Request) -> str:
    advice = "add --horizon with a time"
    if request.entry is not None:
        advice = "--horizon is needed, which cannot go with --entry"
    elif is_time(con, "y"):
        advice = "give the time as a number of days, and add --horizon"
    return f"Harrell's C counts the competing events as censored. For an AUC and a C that allow for them, {advice}"


def _on_classes(con: duckdb.DuckDBPyConnection, request: Request) -> Iterator[str]:
    """Hints for an outcome that is taken as a number, though a binary one may be meant."""
    name = repr(request.outcome)
    ((low, high),) = con.execute("SELECT min(y), max(y) FROM data").fetchall()
    shown_low, shown_high = (str(value).removesuffix(".0") for value in (low, high))

    def has_between(condition: str = "true") -> bool:
        select = f"SELECT 1 FROM data WHERE y > ? AND y < ? AND {condition} LIMIT 1"
        return bool(con.execute(select, [low, high]).fetchall())

    if low != high and not has_between():
        yield (
            f"{name} has only the values {shown_low} and {shown_high}, and is taken as a number. "
            f"If they are classes, name the positive one, as in --positive {shown_high}"
        )
    elif ((low < 0 and high == 1) or (low == 0 and high > 2)) and not has_between("y NOT IN (0, 1)"):
        code = shown_low if low else shown_high
        yield (
            f"{name} has only the values 0, 1 and {code}, and is taken as a number. "
            f"If {code} means missing, empty those cells to get the AUC"
        )
    elif 0 <= low < high <= 1 and not is_time(con, "p0") and not has_row(con, "p0::DOUBLE NOT IN (0, 1)"):
        prediction = request.predictions[0]
        yield f"{name} lies between 0 and 1, and {prediction!r} is binary. Perhaps --outcome and --prediction are swapped"


def _on_rates(con: duckdb.DuckDBPyConnection, request: Request) -> Iterator[str]:
    """A hint for a table whose outcome is the share or the number of positives among the rows that it counts."""
    role = "f" if request.freq is not None else "w"
    if role not in request.measures or is_time(con, role) or has_row(con, f"y < 0 OR {role} <> trunc({role})"):
        return
    outcome, count = quote(request.outcome), quote(request.measures[role])
    if not has_row(con, "y > 1"):
        # A weight is more often an exposure, so it must give whole numbers of positives.
        if role == "w" and has_row(con, "abs(y::DOUBLE * w - round(y::DOUBLE * w)) > 0.001 + 0.00005 * w"):
            return
        what, positives = "share", f"round({outcome} * {count})"
    elif role == "f" and not has_row(con, "y > f OR y <> trunc(y)") and _has_a_row_for_each_prediction(con, request):
        what, positives = "number", outcome
    else:
        return
    sql = (
        f"SELECT *, unnest([1, 0]) AS is_positive, unnest([{positives}, {count} - {positives}]) AS copies "
        f"FROM {quote(request.file)}"
    )
    yield (
        f"{request.outcome!r} is taken as a number that each counted row has. If it is the {what} of positives among "
        f"{request.measures[role]!r} rows, this C-index is not their AUC. For that, give each class a row, as with "
        f"duckconc query {shlex.quote(sql)} --format csv > counts.csv, "
        "and report on that file with --outcome is_positive --freq copies"
    )


def _has_a_row_for_each_prediction(con: duckdb.DuckDBPyConnection, request: Request) -> bool:
    keys = ", ".join([*request.groups, *(f"p{at}" for at in range(len(request.predictions)))])
    return not con.execute(f"SELECT 1 FROM data GROUP BY {keys} HAVING count(*) > 1 LIMIT 1").fetchall()
