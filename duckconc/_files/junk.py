"""Find the lines of a text file or a sheet that are not rows: spaces, rules, headings and footers."""

import re
from itertools import islice
from typing import NamedTuple

import duckdb

from duckconc._files.cleaning import has_value, is_blank
from duckconc._files.request import Request
from duckconc._files.rows import Source, notify

_WORD = re.compile(r"[^\W_]")
_REMARK = re.compile(r"[:#*=]|^\W|(\s\S+){2}|\d rows?\b|^(end|eof|notes?|sources?|totals?)$", re.IGNORECASE)


class _Suspect(NamedTuple):
    has_number: bool
    has_text: bool
    """There is text where a number belongs."""
    is_new_group: bool
    is_footer: bool
    """It stands below the data, with a key of its own that is longer than any other."""


def junk_rows(con: duckdb.DuckDBPyConnection, request: Request, source: Source, gone: list[int]) -> list[int]:
    """Their places in `raw`, besides those `gone`. A line with a prediction is never junk, so no statistic changes."""
    suspects = _suspects(con, request, source.is_ragged, gone)
    found = {}
    for at, row in enumerate(islice(source.rows(), max(suspects, default=-1) + 1)):
        if at in suspects and _is_junk(row[1], source, suspects[at]):
            found[at] = row
    notify("left out, as not data", [source.describe(row) for row in found.values() if "".join(row[1]).strip()])
    return list(found)


def _suspects(
    con: duckdb.DuckDBPyConnection, request: Request, is_ragged: bool, gone: list[int]
) -> dict[int, _Suspect]:
    """The rows without a prediction that are short, hold text, or would make a group of their own."""
    raw = con.table("raw")
    texts = {role for role, kind in zip(raw.columns, raw.types, strict=True) if str(kind) == "VARCHAR"}
    if not (texts or is_ragged):
        return {}
    filled = {role: has_value(role) if role in texts else f"{role} IS NOT NULL" for role in request.measures}
    scored = " OR ".join(test for role, test in filled.items() if role.startswith("p"))
    text = {role: f"NOT ({filled[role]} OR {is_blank(role)})" for role in filled if role in texts}
    is_unusual = " OR ".join([str(is_ragged), f"NOT ({' OR '.join(filled.values())})", *text.values()])
    if not con.execute(
        f"SELECT 1 FROM raw WHERE CASE WHEN {scored} THEN false ELSE {is_unusual} END LIMIT 1"
    ).fetchall():
        return {}
    if label := request.labelled:
        is_class = f"coalesce({label} IN (SELECT {label} FROM marked WHERE scored), false)"
        filled[label], text[label] = f"({filled[label]} OR {is_class})", f"({text[label]} AND NOT {is_class})"
    has_text = " OR ".join(text.values())
    key = " || chr(0) || ".join(f"coalesce({role}, '')" for role in request.groups) or "''"
    found = con.execute(
        f"""WITH marked AS (SELECT rowid AS place, {scored} AS scored, {key} AS key, * FROM raw
                            WHERE rowid NOT IN (SELECT unnest(?::BIGINT[]))),
                 known AS (SELECT key, max(place) AS place FROM marked WHERE scored GROUP BY key)
            SELECT place, has_number, has_text, is_new,
                   place > (SELECT max(place) FROM known) AND count(*) OVER (PARTITION BY key) = 1
                       AND length(key) > (SELECT max(length(key)) FROM known)
            FROM (SELECT place, key, {" OR ".join(filled.values())} AS has_number, {has_text or "false"} AS has_text,
                         key NOT IN (SELECT key FROM known) AS is_new
                  FROM marked WHERE NOT scored AND EXISTS (FROM known))
            WHERE has_text OR (is_new AND ({is_ragged} OR NOT has_number)) OR ({is_ragged} AND NOT has_number)""",
        [gone],
    ).fetchall()
    return {place: _Suspect(*facts) for place, *facts in found}


def _is_junk(cells: list[str], source: Source, suspect: _Suspect) -> bool:
    words = [cell.strip() for cell in cells if _WORD.search(cell)]
    is_short, is_remark = len(cells) < source.width, any(map(_REMARK.search, words[:1]))
    if suspect.has_text:
        return is_short or len(words) <= 1
    if suspect.has_number:
        return is_short and (is_remark or suspect.is_footer)
    if len(cells) == 1 or not suspect.is_new_group:
        return len(cells) == 1
    # A group may be real though it has no values. A line that fills nothing but the key must read like a name.
    if len(words) != 1:
        return not words or (is_remark and (is_short or words[0].endswith(":")))
    keys = [cells[at].strip() for role, at in source.places.items() if role.startswith("g") and at < len(cells)]
    return is_remark or suspect.is_footer or not (words[0] in keys or words[0].isdigit())
