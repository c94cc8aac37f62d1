"""Align a header with rows that have more fields than it has names, or fewer.

R's write.table, for one, starts each row with a row name that the header does not list. Other programs end each row
with a delimiter. Both give one field too many, but only the first shifts the names. A wrong guess would silently read
the wrong columns, so a file is refused unless the evidence agrees.
"""

import re
import warnings
from dataclasses import replace
from itertools import pairwise

from duckconc._errors import Error
from duckconc._files.delimited.decoding import TextFile
from duckconc._files.delimited.header import Layout
from duckconc._files.request import Request

_ID_NAME = re.compile(
    r"(.*[\W_])?(id|no|nr|num|number|name|key|code|index)\.?|id[\W_].*|.*(?-i:[a-z]I[dD])|\w?id|\W*|unnamed.*"
    r"|(i|n|idx|seq|row|obs|case|subj|subject|patient|participant|person|sample|record|customer|user|item)(id)?",
    re.IGNORECASE,
)
_INTEGER = re.compile(r"\d+")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")


def align_header(layout: Layout, text: TextFile, request: Request) -> Layout:
    """The layout with a name, which may be empty, for each field of a row."""
    sample = layout.sample(text.head)
    width, names = layout.usual_width(text.head), len(layout.header)
    if not sample:
        return layout
    first_line = next(line for line, cells in sample if len(cells) == width)
    rows = [cells for _, cells in sample if len(cells) == width]
    mismatch = (
        f"the header on line {layout.line} of {request.file} has {names} fields, but a row has {width} "
        f"(line {first_line}), so it is not clear which column each name stands for. "
    )
    if width > names:
        is_quoted = _is_quoted_as_by_r(text.head.split("\n"), layout, first_line)
        has_row_names = _starts_with_row_names(layout, rows, request, is_quoted)
        if has_row_names is None and any(any(cells[names:]) for cells in rows):
            raise Error(f"{mismatch}Give every column a name, and quote the values that hold {layout.delimiter!r}")
        if has_row_names is None:
            raise Error(
                f"{mismatch}Add a name at the header's start if the rows begin with row names, or else at its end"
            )
        if has_row_names and not layout.bare_mark:
            warnings.warn(
                f"the header on line {layout.line} lacks a name, so the first field of each row is read as a row name",
                stacklevel=1,
            )
    else:
        may_be_named_by_mark = layout.bare_mark and layout.delimiter != " " and not _is_id_name(layout.header[0])
        has_row_names = may_be_named_by_mark and _is_row_numbers([cells[0] for cells in rows])
        if _is_padded_at_wrong_end(layout, rows, request):
            return align_header(replace(layout, header=layout.header[:-1]), text, request)
        is_short = width < _width_without_padding(layout.header)
        if is_short and not _lacks_only_trailing_cells(layout, rows, text, request):
            raise Error(f"{mismatch}Give each column one name, and quote the names that hold {layout.delimiter!r}")
    if has_row_names:  # A mark such as # that names a column is not a comment mark.
        comment = None if layout.bare_mark and layout.delimiter != " " else layout.comment
        return replace(layout, header=["", *layout.header], comment=comment)
    return layout


def _starts_with_row_names(layout: Layout, rows: list[list[str]], request: Request, is_quoted: bool) -> bool | None:
    """True if the extra field is a leading row name, False if it follows a trailing delimiter, and None if in doubt."""
    names, indexes = len(layout.header), request.locate(layout.header)
    columns = [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    first, second = columns[:2]
    ends_empty = not any(map(any, columns[names:]))
    if layout.bare_mark and layout.delimiter != " " and (not ends_empty or _may_be_row_names(first)):
        return True
    # Compare two readings: each name stays over its own field, or shifts one field to the right.
    outcome = indexes.get("e", indexes["y"])  # The event if there is one, since it is the likelier to be binary.
    stays_binary, turns_binary = (_is_binary(columns[outcome + shift]) for shift in (0, 1))
    numbers = [at for role, at in indexes.items() if role in request.measures and role != request.class_role]
    may_stay, may_shift = (all(_has_values(columns[at + shift]) for at in numbers) for shift in (0, 1))
    if not may_shift or not _may_be_row_names(first) or any(map(any, columns[names + 1 :])):
        return False if ends_empty else None
    if not may_stay or (is_quoted and all(map(_INTEGER.fullmatch, first))):
        return True

    # The first column could hold row names, or the header's first name could be its own. All signs must agree.
    favours_shift = is_quoted or (turns_binary and not stays_binary)
    favours_staying = stays_binary and not turns_binary
    if not _is_id_name(layout.header[0]):
        # An unquoted decimal comma also adds a field, as it splits one number into two integers.
        may_be_decimal_comma = layout.delimiter == "," and all(map(_INTEGER.fullmatch, columns[-2] + columns[-1]))
        favours_shift |= _is_row_numbers(first) if ends_empty else not may_be_decimal_comma
        if ends_empty and _is_row_numbers(first) and not turns_binary and 0 not in numbers:
            return None
    elif _is_row_numbers(second):
        favours_shift = True
    elif not _may_be_identifiers(second):
        favours_staying = True
    if favours_shift == favours_staying:
        return None
    return True if favours_shift else False if ends_empty else None


def _is_padded_at_wrong_end(layout: Layout, rows: list[list[str]], request: Request) -> bool:
    """Whether a spreadsheet has padded the header of a file with row names at its end, and not at its start.

    Each name then stands one column to the left of its values.
    """
    if layout.header[-1].strip() or len(rows[0]) != len(layout.header) or not layout.header[0].strip():
        return False
    indexes = request.locate(layout.header)
    outcome, columns = indexes.get("e", indexes["y"]), [list(column) for column in zip(*rows, strict=True)]
    is_numbered = _is_row_numbers(columns[0]) and (_is_row_numbers(columns[1]) or not _is_id_name(layout.header[0]))
    return is_numbered and any(columns[-1]) and _is_binary(columns[outcome + 1]) and not _is_binary(columns[outcome])


def _lacks_only_trailing_cells(layout: Layout, rows: list[list[str]], text: TextFile, request: Request) -> bool:
    """Whether short rows only leave out their empty last cells.

    Otherwise the header's extra name could stand before the wanted ones, and shift them.
    """
    indexes = request.locate(layout.header)
    if set(indexes.values()) == set(range(max(indexes.values()) + 1)):
        return True
    if layout.delimiter != " ":
        outcome = indexes.get("e", indexes["y"])
        spare = range(max(0, outcome - _width_without_padding(layout.header) + len(rows[0])), outcome + 1)
        if [at for at in spare if at < len(rows[0]) and _is_binary([cells[at] for cells in rows])] == [outcome]:
            return True
    with text.open() as lines:  # The role p0 is the first prediction.
        return any(
            len(cells) >= _width_without_padding(layout.header) and _NUMBER.fullmatch(cells[indexes["p0"]])
            for _, cells in layout.rows(lines)
        )


def _is_quoted_as_by_r(lines: list[str], layout: Layout, row_line: int) -> bool:
    """R quotes the header and the row names, even those that are numbers, but not the numbers in a row."""
    row = lines[row_line - 1]
    has_bare_number = any(map(_NUMBER.fullmatch, row.split(layout.delimiter)))
    return lines[layout.line - 1].startswith('"') and row.startswith('"') and has_bare_number


def _width_without_padding(cells: list[str]) -> int:
    return max((at for at, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _is_id_name(name: str) -> bool:
    return bool(_ID_NAME.fullmatch(name.strip()))


def _may_be_row_names(column: list[str]) -> bool:
    """Row names are distinct, and are whole numbers or text. R also writes 1.1 for a second copy of row 1."""
    fractions = [cell for cell in column if _NUMBER.fullmatch(cell) and not re.fullmatch(r"\d+|[1-9]\d*\.\d", cell)]
    return all(column) and len(set(column)) == len(column) and not fractions


def _is_row_numbers(column: list[str]) -> bool:
    """Whether the column goes up by one in each row. The last row is excused, since it may be a summary."""
    cells = column if _INTEGER.fullmatch(column[-1]) else column[:-1]
    steps = {int(b) - int(a) for a, b in pairwise(cells)} if all(map(_INTEGER.fullmatch, cells)) else set()
    return len(cells) > 2 and steps == {1}


def _may_be_identifiers(column: list[str]) -> bool:
    """Like `_may_be_row_names`, but a value may repeat in adjacent rows, as a patient's does over several visits."""
    changes = sum(a != b for a, b in pairwise(column))
    return _may_be_row_names(list(dict.fromkeys(column))) and changes + 1 == len(set(column)) > 2


def _is_binary(column: list[str]) -> bool:
    return len({cell.strip() for cell in column} - {"", "NA"}) == 2


def _has_values(column: list[str]) -> bool:
    words = ("true", "false", "yes", "no", "t", "f", "y", "n")
    return any(re.match(r"\W*\d", cell) or cell.lower() in words for cell in column)
