"""The prefixes of our names in a database, and conversions between Python values and DuckDB's text."""

import math
import re
from pathlib import Path

PREFIX = "_duckconc"
UDF_PREFIX = f"{PREFIX}_udf_"
STAND_IN = f"{PREFIX}_needs_python"
"""Marks the body of a stored function that only raises an error, since the function needs Python."""
_UNITS = ["bytes", "KiB", "MiB", "GiB", "TiB"]


def size_in_bytes(setting: str) -> float:
    """The least size that DuckDB shows as this setting, such as '953.6 MiB'.

    Any other text means that there is no limit. DuckDB shows that as '16383.9 PiB', which it cannot read back.
    """
    if not (found := re.fullmatch(rf"([\d.]+) ({'|'.join(_UNITS)})", re.sub("byte$", "bytes", setting))):
        return math.inf
    # DuckDB truncates the figure, and counts its fraction in whole units of the next smaller size.
    return math.ceil(float(found[1]) * 1024) * 1024.0 ** (_UNITS.index(found[2]) - 1)


def quote(*names: str) -> str:
    """A quoted identifier, qualified if there are several names."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def file_literal(path: Path) -> str:
    """A path as a string literal. DuckDB takes a file name as a glob pattern, so wildcards are escaped."""
    return literal(re.sub(r"[\[*?]", r"[\g<0>]", str(path.absolute())))
