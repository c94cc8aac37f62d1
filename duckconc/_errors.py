"""The exception that duckconc's Python calls raise. Errors in a query are DuckDB's own."""

import re

INTERRUPTED = "Query interrupted"
"""DuckDB's own message for a cancelled query."""
OUT_OF_MEMORY = "the rows do not fit in memory"
"""Part of the error of an aggregate whose group is too large. The command line looks for it, to retry by strips."""
_FAILED_CAST = re.compile(
    r"(?:Failed to cast value: )?Could not convert string '(\w+: .*)' to (?:BOOL|DOUBLE)$", re.DOTALL
)


class Error(ValueError):
    """A request that duckconc refuses; the message gives the cause and the remedy."""


def missing_extra(task: str, package: str, extra: str) -> ImportError:
    return ImportError(f'{task} needs {package}. Run: pip install "duckconc[{extra}]", or pip install {package}')


def in_plain_words(error: BaseException | str) -> str:
    """Strip DuckDB's wording from the message of a function that raised its error by a failing cast."""
    return _FAILED_CAST.sub(r"\1", str(error))
