"""Stata, SPSS and SAS files, which pyreadstat reads."""

import codecs
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from duckconc._errors import Error, missing_extra
from duckconc._files.request import Request, fold, pick

FORMATS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}
_DAY = 86_400_000_000
# The display formats of dates, with the microseconds in their unit, and the day from which the program counts.
_DATES = {
    "Stata": ({r"%-?t[cC]": 1000, r"%-?t?d": _DAY}, "1960-01-01"),
    "SPSS": ({r"[AEJS]?DATE|YMDHMS": 10**6}, "1582-10-14"),
    "SAS": (
        {r"DATETIME|.*AMPM|.*8601D[TNZ]": 10**6, r"(WEEK|WORD)?DATE|MMDDYY|DDMMYY|YYMMDD|.*8601DA": _DAY},
        "1960-01-01",
    ),
}
_XPT_RECORD = 80


def read(path: Path, file_format: str, request: Request, scratch: Path) -> pa.Table:
    """Read the columns that were asked for. The codes that the file marks as missing become NULL."""
    if file_format == "xport":
        path = _extract_data_set(path, request, scratch / "member.xpt")
    values, metadata = _read_decoded(path, file_format, request)
    names = {role: metadata.column_names[at] for role, at in request.locate(metadata.column_names).items()}
    columns = {}
    for name, cells in values.items():
        # A 4-byte float keeps its type: widened to a double, its 0.3 would lie above a horizon of 0.3.
        is_float = metadata.readstat_variable_types[name] == "float"
        column = pa.array(cells, pa.float32() if is_float else None, from_pandas=True)
        columns[name] = _as_dates(column, metadata.original_variable_types[name] or "", *_DATES[FORMATS[file_format]])
    numbers = {name for role, name in names.items() if role in request.measures and role != request.class_role}
    classes = {fold(value) for value in (request.class_value or "", *request.censored)}
    for role, name in names.items():
        labels = metadata.variable_value_labels.get(name, {})
        is_named = role == request.class_role and not classes.isdisjoint(map(fold, labels.values()))
        if name not in numbers and (
            is_named or (role in request.groups and name != names.get(request.class_role or ""))
        ):
            columns[name] = _with_value_labels(columns[name], labels)
    return pa.table(columns)


def _read_decoded(path: Path, file_format: str, request: Request) -> tuple[dict[str, Any], Any]:
    """The columns and the metadata. Several encodings are tried, since a file may declare a wrong one, or none."""
    try:
        import pyreadstat
    except ImportError:
        raise missing_extra(
            f"reading the {FORMATS[file_format]} file {request.file}", "pyreadstat", "readstat"
        ) from None

    def read(encoding: str | None, **options: Any) -> Any:
        options |= {"encoding": encoding} if encoding and file_format != "por" else {}
        return getattr(pyreadstat, f"read_{file_format}")(str(path), output_format="dict", **options)

    encodings = ["utf-8", None, "iso8859-1"] if file_format == "dta" else [None, "utf-8", "iso8859-1"]
    if request.encoding:
        encodings = [request.encoding]
        with suppress(LookupError):  # iconv lacks some of Python's names, such as latin-1.
            encodings.append(codecs.lookup(request.encoding).name)
    for encoding in encodings:
        try:
            metadata = read(encoding, metadataonly=True)[1]
            wanted = {metadata.column_names[at] for at in request.locate(metadata.column_names).values()}
            values = read(encoding, usecols=list(wanted), disable_datetime_conversion=True)[0]
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            cause = str(error)
            continue
        if encoding == "iso8859-1" and not request.encoding:
            warnings.warn("the file's text was read as Latin-1; --encoding names another code page", stacklevel=1)
        return values, metadata
    advice = "If its text is at fault, name the code page with --encoding"
    raise Error(f"the {FORMATS[file_format]} file {request.file} cannot be read: {cause}. {advice}")


def _extract_data_set(path: Path, request: Request, target: Path) -> Path:
    """Copy one data set of a SAS transport file, since pyreadstat would read later ones as rows of the first."""
    content = path.read_bytes()
    headers = re.finditer(rb"HEADER RECORD\*{7}(LIBRARY|LIBV8  |MEMBER |MEMBV8 ) HEADER RECORD!{7}", content)
    starts = [header.start() for header in headers if header.start() % _XPT_RECORD == 0]
    members = [(a, b) for a, b in zip(starts, [*starts[1:], None], strict=True) if content[a + 20 : a + 23] == b"MEM"]
    width = 32 if content[20:25] == b"LIBV8" else 8
    names = [content[a + 168 : a + 168 + width].decode("latin-1").strip(" \0") for a, _ in members]
    start, end = members[pick(request.table, names, "data set", request.file)]
    target.write_bytes(content[: members[0][0]] + content[start:end])
    return target


def _as_dates(column: pa.Array, display_format: str, units: dict[str, int], epoch: str) -> pa.Array:
    """Convert a column whose display format is that of a date.

    pyreadstat's own conversion ends at the year 9999, cuts fractions of days off, and wraps durations at a day.
    """
    unit = next((unit for pattern, unit in units.items() if re.match(pattern, display_format)), None)
    if unit is None or not (pa.types.is_integer(column.type) or pa.types.is_floating(column.type)):
        return column
    numbers = column.to_numpy(zero_copy_only=False).astype(float)
    fractions, wholes = np.modf(np.nan_to_num(numbers))
    if np.abs(wholes).max(initial=0) > 9e18 / unit:  # No timestamp is so large, but the numbers keep their order.
        return column
    ticks = wholes.astype(np.int64) * unit + np.rint(fractions * unit).astype(np.int64)
    if len(np.unique(ticks)) < len(np.unique(wholes + fractions)):  # They differ by less than a microsecond.
        return column
    times = np.datetime64(epoch, "us") + ticks
    is_date = not (ticks % _DAY).any()
    return pa.array(times.astype("datetime64[D]") if is_date else times, mask=np.isnan(numbers))


def _with_value_labels(column: pa.Array, labels: dict[Any, str]) -> pa.Array:
    """Replace each code by its label.

    A label that two codes share keeps the code beside it, so that they stay apart.
    """
    if not (labels or pa.types.is_floating(column.type)):
        return column
    shown = list(labels.values())

    def text(code: Any) -> str:
        plain = str(int(code) if isinstance(code, float) and code.is_integer() else code)
        label = labels.get(code, plain)
        return f"{label} ({plain})" if shown.count(label) > 1 else label

    codes = column.dictionary_encode()
    return pa.array(map(text, codes.dictionary.to_pylist()), pa.string()).take(codes.indices)
