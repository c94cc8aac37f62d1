"""--baseline: find the group that is named, and test each other group against it."""

import re
from typing import Any

import duckdb

from duckconc._errors import Error
from duckconc._files.request import Request, fold, listed
from duckconc._report.groups import MIDNIGHT, Groups


def find_baseline(request: Request, groups: Groups) -> int | None:
    """The baseline's index among the groups. An exact name wins; otherwise letter case and spacing do not count."""
    if request.baseline is None:
        return None

    def plain(name: str) -> str:
        return ",".join(re.sub(rf"{MIDNIGHT}|(?<=\d)\.0$", "", key.strip()) for key in fold(name).split(","))

    labels, wanted = [groups.label(at) for at in range(len(groups.names))], plain(request.baseline)
    found = [at for at, label in enumerate(labels) if label == request.baseline]
    found = found or [at for at, label in enumerate(labels) if plain(label) == wanted]
    if len(found) > 1:
        fitting = listed([labels[at] for at in found])
        raise Error(f"--baseline {request.baseline!r} fits more than one group: {fitting}. Rename one of them")
    if not found:
        raise Error(
            f"--baseline {request.baseline!r} is not a group of {listed(list(request.groups.values()))}. "
            f"The groups are {listed([labels[at] for at in groups.order])}"
        )
    return found[0]


def baseline_tests(con: duckdb.DuckDBPyConnection, records: list[dict[str, Any]], baseline: int) -> list[Any]:
    """The test of each of one model's records against the baseline's. The baseline's own has no values."""
    estimates = [[record[field] for record in records] for field in ("c", "se")]
    rows = con.execute(
        """SELECT difference_test(c, se, $3::DOUBLE, $4::DOUBLE)
           FROM (SELECT unnest($1::DOUBLE[]) AS c, unnest($2::DOUBLE[]) AS se, generate_subscripts($1::DOUBLE[], 1) AS i)
           ORDER BY i ASC""",
        [*estimates, records[baseline]["c"], records[baseline]["se"]],
    ).fetchall()
    return [dict.fromkeys(test) if at == baseline else test for at, (test,) in enumerate(rows)]
