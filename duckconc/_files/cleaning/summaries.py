"""Find the summary rows of `raw`, which are totals and averages of other rows, and warn of rows that may be such."""

import re
from collections.abc import Callable

import duckdb
import numpy as np
from numpy.typing import NDArray

from duckconc._files.cleaning.cells import approximate_count, approximate_number
from duckconc._files.cleaning.count_totals import classify_counted_rows
from duckconc._files.cleaning.summary_rule import Values, classify_rows
from duckconc._files.request import Request
from duckconc._files.rows import Source, raw_types, warn_about

_ROWS_AT_EACH_END = 10_000
_MAX_NON_BINARY_ROWS = 1000
# Such a word proves nothing, since a site or a firm may have it in its name. The row is kept, with a notice.
_SUMMARY_WORD = re.compile(
    r"\b((sub|grand)?tota+l\w{0,3}|totaux|sums?|overall|summe|(ins)?gesamt\w*|somm[ae]|summ?a|итого|means?|averages?|avg"
    r"|median|mittelwert|durchschnitt|moyenne|promedio|gemiddelde)\b|[合总總][计計]|平均",
    re.IGNORECASE,
)


def summary_rows(con: duckdb.DuckDBPyConnection, request: Request, source: Source, dropped: list[int]) -> list[int]:
    """The rowids of the rows that are certainly summaries."""
    sure, doubtful = _by_figures(con, request, source, dropped)
    if request.freq is not None:
        sure, doubtful = _by_counts(con, request, source, dropped, sure, doubtful)
    warn_about("left out, as a summary of other rows", source.describe_all(sure))
    warn_about("used as data, but delete it if it is a total or an average", source.describe_all(doubtful))
    return sure


def _by_figures(
    con: duckdb.DuckDBPyConnection, request: Request, source: Source, dropped: list[int]
) -> tuple[list[int], list[int]]:
    """The rowids of the summaries and of the doubtful rows, by the rule of summary_rule.py."""
    row_ids, values, other_rows = _read_candidates(con, request, dropped)
    sure, doubtful = classify_rows(values, other_rows)
    if len(kept := np.flatnonzero(~sure)):
        ends = kept[[0, -1]]
        doubtful[ends] |= [_is_lone_third_class(values[kept, 0], values[at, 0]) for at in ends]
        if not other_rows.any():  # Reaching the last line of a large file is slow.
            doubtful |= np.isin(row_ids, _labelled(source, row_ids[ends].tolist(), _has_summary_word))
    return row_ids[sure].tolist(), row_ids[doubtful].tolist()


def _by_counts(
    con: duckdb.DuckDBPyConnection,
    request: Request,
    source: Source,
    dropped: list[int],
    sure_by_figures: list[int],
    doubtful_by_figures: list[int],
) -> tuple[list[int], list[int]]:
    """The same for a table of counts, by the rule of count_totals.py.

    Such a table is small and regular, so its figures add up by chance more often. Without a fitting count they need a label.
    """
    types = raw_types(con)
    numbers = [approximate_number(role, types[role], request) for role in _figure_roles(request)]
    columns = ["rowid", approximate_count("f", types["f"], request), *numbers]
    select = ", ".join(f"coalesce(({column})::DOUBLE, 'nan') AS c{at}" for at, column in enumerate(columns))
    read = np.column_stack(list(con.execute(f"SELECT {select} FROM raw ORDER BY rowid").fetchnumpy().values()))
    read[~(np.abs(read) < 1e100)] = np.nan  # A sum of products of such numbers could overflow.
    labelled: list[int] = []
    if len(read) <= 2 * _ROWS_AT_EACH_END:
        labelled = _labelled(source, list(range(len(read))), _labels_a_total_count) + _labelled_in_raw(
            con, "COLUMNS(*)"
        )
        if request.class_role:  # There a label is no outcome, though it would pass for a negative class.
            read[np.isin(read[:, 0], _labelled_in_raw(con, request.class_role)), 2] = np.nan
    sure = sorted(set(sure_by_figures) & set(labelled))
    read = read[(read[:, 1] > 0) & ~np.isin(read[:, 0], dropped + sure)]
    if not len(read):
        return sure, []
    row_ids, counts, is_labelled = read[:, 0].astype(int), read[:, 1], np.isin(read[:, 0], labelled)
    is_total, is_doubtful = classify_counted_rows(read[:, 2:], counts, is_labelled)
    is_doubtful |= np.isin(row_ids, sure_by_figures)
    is_doubtful |= np.isin(row_ids, doubtful_by_figures) & (counts == counts.max())
    is_doubtful |= is_labelled & (np.isin(row_ids, row_ids[[0, -1]]) | np.isnan(read[:, 2:]).any(axis=1))
    return sorted(sure + row_ids[is_total].tolist()), row_ids[is_doubtful & ~is_total].tolist()


def _labelled(source: Source, row_ids: list[int], is_label: Callable[[str], bool]) -> list[int]:
    """Those of the rows that have a label among the first cells of their line."""
    return [at for at, (_, cells) in source.lookup(row_ids) if any(map(is_label, cells[:3]))]


def _labelled_in_raw(con: duckdb.DuckDBPyConnection, columns: str) -> list[int]:
    """The rows with a label in these columns of `raw`, which are all that can be seen of a format without lines."""
    rows = con.execute(f"SELECT rowid, coalesce({columns}::VARCHAR, '') FROM raw").fetchall()
    return [row_id for row_id, *cells in rows if any(map(_labels_a_total_count, cells))]


def _labels_a_total_count(cell: str) -> bool:
    """The margins of a pivot table are also called All."""
    return _has_summary_word(cell) or cell.strip(" ()").lower() == "all"


def _read_candidates(
    con: duckdb.DuckDBPyConnection, request: Request, dropped: list[int]
) -> tuple[NDArray[np.intp], Values, Values]:
    """The rowids and numbers of the rows that may be summaries, and the sums and counts of all other rows.

    To bound the work, only the two ends of a large file are fetched, and between them the rows whose outcome is not 0
    or 1, if those are few.
    """
    types, ((size,),) = raw_types(con), con.execute("SELECT count(*) FROM raw").fetchall()
    roles = _figure_roles(request)
    numbers = ", ".join(f"{approximate_number(role, types[role], request)} AS {role}" for role in roles)
    table = f"(SELECT rowid AS row_id, {numbers} FROM raw)"

    def rows(condition: str) -> Values:
        columns = con.execute(f"SELECT coalesce(COLUMNS(*)::DOUBLE, 'nan') FROM {table} WHERE {condition}").fetchnumpy()
        return np.column_stack(list(columns.values()))

    start, end = _ROWS_AT_EACH_END, max(size - _ROWS_AT_EACH_END, _ROWS_AT_EACH_END)
    inner, other_rows = np.empty((0, 1 + len(roles))), np.zeros((2, len(roles)))
    if start < end:
        is_inner, is_non_binary = f"row_id >= {start} AND row_id < {end}", f"{roles[0]} NOT IN (0, 1, 'nan')"
        aggregates = [f"{how}({role}) FILTER (WHERE isfinite({role}))" for how in ("sum", "count") for role in roles]
        ((non_binary_count, *found),) = con.execute(
            f"SELECT count_if({is_non_binary}), {', '.join(aggregates)} FROM {table} WHERE {is_inner}"
        ).fetchall()
        if 0 < (non_binary_count or 0) <= _MAX_NON_BINARY_ROWS:
            inner = rows(f"{is_inner} AND {is_non_binary}")
        is_counted = np.isfinite(inner[:, 1:])
        other_rows = np.nan_to_num(np.array(found, float)).reshape(2, -1)
        other_rows -= [inner[:, 1:].sum(axis=0, where=is_counted), is_counted.sum(axis=0)]
    read = np.vstack([rows(f"row_id < {start}"), inner, rows(f"row_id >= {end}")])
    read[~(np.abs(read) < 1e150)] = np.nan  # A sum of such numbers could overflow.
    read = read[~np.isnan(read[:, 1:]).all(axis=1) & ~np.isin(read[:, 0], dropped)]
    return read[:, 0].astype(int), read[:, 1:], other_rows


def _figure_roles(request: Request) -> list[str]:
    return ["y" if request.event is None else "e", *(role for role in request.measures if role.startswith("p"))]


def _is_lone_third_class(outcomes: Values, own: float) -> bool:
    """Whether no other row has this outcome, while two other outcomes fill most of the file."""
    counts = np.sort(np.unique(outcomes[~np.isnan(outcomes)], return_counts=True)[1])[-2:]
    return bool(np.sum(outcomes == own) == 1 and counts.min() > 1 and counts.sum() >= 0.7 * len(outcomes))


def _has_summary_word(cell: str) -> bool:
    return len(cell) <= 40 and bool(_SUMMARY_WORD.search(cell))
