"""Find the header of a delimited file, and how the rows below it are written."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from duckconc._errors import Error
from duckconc._files.request import Request

HEADER_ROWS = 100
"""How many lines are searched for the header, and how many rows are sampled below it."""
PLAIN_NUMBER = re.compile(r"(-?\d+(\.\d+)?([eE][-+]?\d+)?)?")
_DELIMITERS = ",;\t| "
_COMMENT_MARK = r"[#%!*]|//|--|;(?= )"
# The mark of a comment, and a lead-in such as "columns:".
_COMMENT = re.compile(rf" *(?P<mark>{_COMMENT_MARK})(?:{_COMMENT_MARK}|['/])* *(?P<lead>\w[\w ]*: +)?")
_SPACED_CELL = re.compile(r'"((?:""|[^"])*)"(?!\S)|(\S+)')

csv.field_size_limit(2**31 - 1)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    line: int
    """The line on which the header starts, counted from 1."""
    skip: int
    """How many lines come before the rows."""
    header: list[str]
    bare_mark: bool = False
    """Whether a comment mark stood alone before the names. It may begin a comment, or be a column's name, as # can."""
    comment: str | None = None
    """The mark that starts a comment line, if the file has one."""
    starts_with_numbers: bool = False
    """Whether most rows start with a number. If so, a mark before a number means that the row is commented out."""
    aligned: bool = False
    """Whether the columns are padded with spaces, so that a run of spaces is one delimiter."""

    def is_comment(self, cells: list[str]) -> bool:
        """Whether a record is a comment.

        A line that starts with the mark may still be data if it has all its fields. `--,0,0.1` is data, and so is
        `#7,0,0.1` unless the other rows start with plain numbers.
        """
        if self.comment is None or not (first := cells[0].lstrip()).startswith(self.comment):
            return False
        if len(cells) < len(self.header):
            return True
        rest = first.lstrip(self.comment)
        is_spaced = rest[:1].isspace() or (self.delimiter == " " and not rest)
        is_commented_out = self.starts_with_numbers and bool(rest and PLAIN_NUMBER.fullmatch(rest))
        return self.comment in ("#", "%", "//") and (is_spaced or is_commented_out)

    def records(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """The line number and the cells of each record below the header, from the lines of the whole file."""
        body = islice(lines, self.skip, None)
        if self.aligned:
            yield from ((at, _split_on_spaces(line)) for at, line in enumerate(body, self.skip + 1) if line.strip())
            return
        reader, done = csv.reader(body, delimiter=self.delimiter, skipinitialspace=self.delimiter != " "), 0
        for cells in reader:
            if cells:
                yield self.skip + done + 1, cells
            done = reader.line_num

    def rows(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        """The records that are not comments."""
        return (record for record in self.records(lines) if not self.is_comment(record[1]))

    def sample(self, head: str) -> list[tuple[int, list[str]]]:
        """The first rows that may be data. Ruled lines and lines of one field are skipped, as they show no columns."""
        rows = list(islice(self.rows(io.StringIO(head)), HEADER_ROWS))
        if len(head) > 100_000:  # The head may end within its last row.
            rows = rows[:-1] or rows
        return [(line, cells) for line, cells in rows if len(cells) > 1 and re.search(r"\w", "".join(cells))]

    def usual_width(self, head: str) -> int:
        widths = Counter(len(cells) for _, cells in self.sample(head))
        return max(widths, key=lambda width: (widths[width], width), default=0)


def find_layout(head: str, request: Request) -> Layout:
    """Take for the header the line, under any delimiter, with most of the wanted names, or else with most words."""
    lines = io.StringIO(head).readlines()
    candidates: list[Layout] = []
    for at in range(min(len(lines), HEADER_ROWS)):
        found = list(_candidates_at(lines, at, request))
        candidates += found
        if any(one.delimiter != " " and request.count_matches(one.header) == request.name_count for one in found):
            break  # No later line can score higher.
    layout = max(candidates, key=lambda one: _score(one, lines, request), default=Layout(",", 1, 1, []))
    if request.count_matches(layout.header) < request.name_count:
        return layout
    rivals = [_refined(one, lines, head) for one in [layout, *_later_candidates(layout, lines, request)]]
    if plain := [one for one in rivals if not _COMMENT.match(lines[one.line - 1])]:
        return plain[-1]
    fitting = [one for one in rivals if one.usual_width(head) == len(one.header)] or rivals
    if any(request.locate(one.header) != request.locate(fitting[0].header) for one in fitting):
        raise Error(
            f"lines {fitting[0].line} and {fitting[-1].line} of {request.file} could both be the header. "
            "Remove the comment mark from the one that is"
        )
    return fitting[-1]


def _candidates_at(lines: list[str], at: int, request: Request) -> Iterator[Layout]:
    """Read one line as a header under each delimiter.

    A comment mark is kept only as part of a name that was asked for.
    """
    comment = _COMMENT.match(lines[at])
    for delimiter in _DELIMITERS:
        header, length = _first_record(lines[at : at + 4], delimiter)
        layout = Layout(delimiter, at + 1, at + length, header)
        if comment:
            rest = lines[at][comment.end() :]
            names, length = _first_record([rest.removeprefix(delimiter), *lines[at + 1 : at + 4]], delimiter)
            is_bare = not comment["lead"] and not re.search(r"\w", "".join(header[:1]))
            if request.count_matches(names) > request.count_matches(header) - (is_bare or delimiter == " "):
                layout = Layout(delimiter, at + 1, at + length, names, is_bare, comment["mark"])
        if delimiter != " " or request.count_matches(layout.header) == request.name_count:
            yield layout


def _score(layout: Layout, lines: list[str], request: Request) -> tuple[int, bool, int]:
    names = sum(not PLAIN_NUMBER.fullmatch(cell) for cell in layout.header)
    below = _first_record(lines[layout.skip : layout.skip + 3], layout.delimiter)[0]
    matches = request.count_matches(layout.header)
    if matches == request.name_count:  # The first such line wins, since a later one may repeat it among the rows.
        return matches, layout.delimiter != " ", -layout.line
    return matches, layout.delimiter != " ", min(names, len(below)) if layout.skip < len(lines) else names


def _later_candidates(first: Layout, lines: list[str], request: Request) -> Iterator[Layout]:
    """Later lines, before the first row, that also hold the names, since `first` may be a remark about the columns."""
    for at in range(first.skip, min(len(lines), HEADER_ROWS)):
        found = [
            one for one in _candidates_at(lines, at, request) if request.count_matches(one.header) == request.name_count
        ]
        yield from found[:1]
        if not found and lines[at].strip() and not _COMMENT.match(lines[at]):
            return


def _refined(layout: Layout, lines: list[str], head: str) -> Layout:
    """Add to a layout what the other lines show: the comment mark, the rows' delimiter, and padding by spaces."""
    is_commented = layout.comment is not None
    firsts = [bool(cells[0] and PLAIN_NUMBER.fullmatch(cells[0])) for _, cells in layout.sample(head)]
    is_numeric = 2 * sum(firsts) > len(firsts)
    marks = (found["mark"] for line in lines[: layout.line - (not is_numeric)] if (found := _COMMENT.match(line)))
    layout = replace(layout, comment=layout.comment or next(marks, None), starts_with_numbers=is_numeric)
    names = [name for name in layout.header if name]
    if is_commented and layout.usual_width(head) < len(names):  # numpy's header may have another delimiter.
        others = [replace(layout, delimiter=one, header=names, bare_mark=False) for one in _DELIMITERS]
        others.append(replace(others[-1], aligned=True))
        layout = next((one for one in others if one.usual_width(head) == len(names)), layout)
    if layout.delimiter != " " or layout.aligned:
        return layout
    # Two spaces in a row either pad a column or stand for an empty cell. Empty cells leave every row equally long.
    rows = [cells for _, cells in layout.sample(head)]
    is_padded = "" in layout.header[1:-1] or any("" in cells[:-1] for cells in rows)
    width = layout.usual_width(head)
    fits = 0 <= width - len(layout.header) <= 1 and all(len(cells) == width for cells in rows if "" in cells[:-1])
    aligned = replace(layout, header=names, aligned=True)
    is_even = {len(cells) for _, cells in aligned.sample(head)} == {len(names)}
    return aligned if is_padded and (is_even or not fits or "" in layout.header[1:-1]) else layout


def _first_record(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The first record, and how many lines it takes."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        return next(reader, []), reader.line_num
    except csv.Error:
        return [], 1


def _split_on_spaces(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)]
