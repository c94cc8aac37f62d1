"""The report for programs: every record, as JSON or CSV."""

import json
import math
from typing import Any

from duckconc._files.request import Request
from duckconc._report.statistics import Analysis, Record
from duckconc._spreadsheet import as_csv_text

_AFTER_THE_TESTS = ("gini", "baseline", "passed")
_LAST = ("normalized_gini_", "uno_c")


def every_record(analysis: Analysis, request: Request, with_overall: bool, with_bands: bool) -> list[Record]:
    """The records to print. The key of a group by several columns becomes an object with a field for each."""
    records, names = analysis.records(True, with_bands), request.groups.values()
    if len(names) > 1:
        records = [record | {"group": dict(zip(names, record["group"], strict=True))} for record in records]
    if not with_overall:
        return records
    overall = [{"overall": True} | record for record in analysis.records(False, with_bands)]
    return overall + [{"overall": False} | record for record in records if names]


def as_json(records: list[Record]) -> str:
    """JSON has no Infinity or NaN, so those are written as strings."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: strict(item) for name, item in value.items()}
        if isinstance(value, list):
            return [strict(item) for item in value]
        return json.dumps(value) if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(strict(records), allow_nan=False) + "\n"


def as_csv(records: list[Record]) -> str:
    rows = list(map(_flattened, records))
    # The last record has the columns of a key, and the first has a test against every later prediction.
    names = list(dict.fromkeys([*rows[-1], *rows[0]]))
    names.sort(key=_place)
    if any(name.startswith("group.") for name in names) and "group" in names:
        names.remove("group")
    return as_csv_text(names, ([row.get(name) for name in names] for row in rows))


def _place(column: str) -> tuple[bool, bool]:
    """Newer fields come after those of earlier releases, for programs that read by position."""
    is_last = not column.startswith("group.") and column.rpartition(".")[2].startswith(_LAST)
    return is_last, column.partition(".")[0] in _AFTER_THE_TESTS


def _flattened(record: Record) -> Record:
    flat: Record = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{key}": item for key, item in value.items()}
        elif name in ("tests", "horizons"):
            for entry in value:
                (_, key), *fields = entry.items()
                prefix = f"vs_{key}" if name == "tests" else f"at_{key:.15g}"
                flat |= {f"{prefix}.{field}": item for field, item in fields}
        else:
            flat[name] = str(value).lower() if isinstance(value, bool) else value
    return flat
