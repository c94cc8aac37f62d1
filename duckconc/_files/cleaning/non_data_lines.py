"""Find the lines of a text file or a sheet that are not data: blank lines, ruled lines, headings and footers."""

import re

import duckdb

from duckconc._files.cleaning.cells import has_value, is_blank
from duckconc._files.request import Request
from duckconc._files.rows import Source, raw_types, warn_about

_WORD = re.compile(r"[^\W_]")
_REMARK = re.compile(r"[:#*=]|^\W|(\s\S+){2}|\d rows?\b|^(end|eof|notes?|sources?|totals?)$", re.IGNORECASE)


def non_data_lines(con: duckdb.DuckDBPyConnection, request: Request, source: Source, dropped: list[int]) -> list[int]:
    """The rowids of the non-data lines, apart from those already `dropped`.

    A line with a prediction is always kept, so leaving these out changes no statistic.
    """
    candidates = _candidates(con, request, source.is_ragged, dropped) if source.header else {}
    found = {
        row_id: row
        for row_id, row in source.lookup(list(candidates))
        if _is_non_data(row[1], len(source.header), *candidates[row_id])
    }
    warn_about("left out, as not data", [source.describe(row) for row in found.values() if "".join(row[1]).strip()])
    return list(found)


def _candidates(
    con: duckdb.DuckDBPyConnection, request: Request, is_ragged: bool, dropped: list[int]
) -> dict[int, list]:
    """The rows without a prediction that are short, hold text, or would make a group of their own.

    Each rowid comes with the last three arguments of `_is_non_data`.
    """
    texts = {role for role, sql_type in raw_types(con).items() if sql_type == "VARCHAR"}
    if not (texts or is_ragged):
        return {}
    filled = {role: has_value(role) if role in texts else f"{role} IS NOT NULL" for role in request.measures}
    has_prediction = " OR ".join(test for role, test in filled.items() if role.startswith("p"))
    text = {role: f"NOT ({filled[role]} OR {is_blank(role)})" for role in filled if role in texts}
    is_unusual = " OR ".join([str(is_ragged), f"NOT ({' OR '.join(filled.values())})", *text.values()])
    is_candidate = f"CASE WHEN {has_prediction} THEN false ELSE {is_unusual} END"
    if not con.execute(f"SELECT 1 FROM raw WHERE {is_candidate} LIMIT 1").fetchall():
        return {}
    if label := request.class_role:
        is_class = f"coalesce({label} IN (SELECT {label} FROM marked WHERE has_prediction), false)"
        filled[label], text[label] = f"({filled[label]} OR {is_class})", f"({text[label]} AND NOT {is_class})"
    keys = ", ".join(f"coalesce(trim({role}), '')" for role in request.groups) or "''"
    found = con.execute(
        f"""WITH marked AS (SELECT rowid AS row_id, {has_prediction} AS has_prediction, [{keys}] AS keys, * FROM raw
                            WHERE rowid NOT IN (SELECT unnest(?::BIGINT[])))
            FROM (SELECT row_id, {" OR ".join(filled.values())} AS has_number,
                         {" OR ".join(text.values()) or "false"} AS has_text,
                         CASE WHEN keys NOT IN (SELECT keys FROM marked WHERE has_prediction) THEN keys END AS new_group
                  FROM marked WHERE NOT has_prediction AND EXISTS (FROM marked WHERE has_prediction))
            WHERE has_text OR (new_group IS NOT NULL)::INTEGER + (NOT has_number)::INTEGER + {int(is_ragged)} > 1""",
        [dropped],
    ).fetchall()
    return {row_id: facts for row_id, *facts in found}


def _is_non_data(cells: list[str], width: int, has_number: bool, has_text: bool, new_group: list[str] | None) -> bool:
    """Judge a candidate by its whole line.

    `has_text` says that text stands where a number belongs. `new_group` holds its keys, if no row of data has them.
    """
    words = [cell.strip() for cell in cells if _WORD.search(cell)]
    is_short, is_remark = len(cells) < width, any(map(_REMARK.search, words[:1]))
    if has_text:
        return is_short or len(words) <= 1
    if has_number:
        return is_short and is_remark
    if len(cells) == 1 or new_group is None:
        return len(cells) == 1
    # A group may be real though it has no values. A line that fills nothing but the key must read like a name.
    if len(words) != 1:
        return not words or (is_remark and (is_short or words[0].endswith(":")))
    return is_remark or not (words[0] in new_group or words[0].isdigit())
