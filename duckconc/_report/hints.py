"""Hints for results that suggest a mistake or a forgotten flag. The report prints them, and never acts on them."""

from collections.abc import Iterator

import duckdb

from duckconc._files.cleaning.validation import has_row, is_time
from duckconc._files.request import Request, listed
from duckconc._report.statistics import Analysis


def hints(con: duckdb.DuckDBPyConnection, request: Request, analysis: Analysis) -> Iterator[str]:
    yield from _on_direction(request, analysis)
    if is_time(con, "y"):
        return
    if analysis.kind == "continuous" and not request.nu:
        yield from _on_classes(con, request)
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
