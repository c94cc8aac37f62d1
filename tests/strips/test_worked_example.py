"""The example of docs/strips.md, against a count of all pairs, the stages themselves and pair_counts."""

import re

import numpy as np
import oracle
import pyarrow as pa
import pytest
from support import ROOT, load, one

from duckconc._strips import columns
from duckconc._strips.pairs import Pairs

PAGE = ROOT / "docs" / "strips.md"
if not PAGE.exists():
    pytest.skip("the tests run outside the checkout", allow_module_level=True)
TEXT = PAGE.read_text(encoding="utf-8")


def table(first_heading):
    """The rows of the page's table that starts with this heading, as dicts."""
    lines = re.search(rf"^\| {first_heading} \|.*?\n\n", TEXT, re.MULTILINE | re.DOTALL)[0].strip().splitlines()
    header, _, *body = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return [dict(zip(header, cells, strict=True)) for cells in body]


ROWS = [(float(row["y"]), float(row["p"]), 1, int(row["event"])) for row in table("row")]
P_CUT, Y_CUT = map(float, re.search(r"cut at `p = (\S+)` and the time ranges at `y = (\S+)`", TEXT).groups())
STRIPS = [[row for row in ROWS if row[1] < P_CUT], [row for row in ROWS if row[1] >= P_CUT]]
ON_PAGE = {row["task"]: [int(row[name]) for name in Pairs.fields] for row in table("task")}


def all_pairs(rows):
    counts = oracle.counts(rows)
    return np.array([counts[name] for name in Pairs.fields])


def between_strips(before):
    """The pairs from two strips in which both rows have a y below `before`."""
    low, high = ([row for row in strip if row[0] < before] for strip in STRIPS)
    return all_pairs(low + high) - all_pairs(low) - all_pairs(high)


def as_arrow(rows):
    y, p, _, event = map(pa.array, zip(*rows, strict=True))
    return {"y": y, "p": p, "e": event}


def test_the_totals_are_those_of_all_pairs():
    expected = {
        "strip 0": all_pairs(STRIPS[0]),
        "strip 1": all_pairs(STRIPS[1]),
        "time range 0": between_strips(Y_CUT),
        "time range 1": between_strips(np.inf) - between_strips(Y_CUT),
        "total": all_pairs(ROWS),
    }
    assert {task: counts.tolist() for task, counts in expected.items()} == ON_PAGE


def test_each_task_gives_its_line_of_the_totals():
    pairs, found, grid = Pairs(decimal=False, with_tied_y=True), {}, []
    for number, rows in enumerate(STRIPS):
        found[f"strip {number}"], cells = pairs.count_strip(
            columns.from_arrow(as_arrow(rows), 0.0), number, np.array([Y_CUT])
        )
        grid.append(cells)
    for number, cells in enumerate(zip(*grid, strict=True)):
        found[f"time range {number}"] = pairs.count_time_range(list(cells), is_first=number == 0)
    lines = {task: [sums[name].item() for name in Pairs.fields] for task, sums in found.items()}
    assert lines | {"total": np.sum([*lines.values()], axis=0).tolist()} == ON_PAGE


def test_the_total_is_what_pair_counts_gives(registered):
    load(registered, **as_arrow(ROWS))
    counts = one(registered, "SELECT pair_counts(y, p, event := e) FROM d")
    assert [counts[name] for name in Pairs.fields] == ON_PAGE["total"]
