"""Read the lists of names that sql/steps/assumptions.sql declares, so that they are kept beside the steps."""

import re
from functools import cache

from duckconc._sql import backends
from duckconc._sql.macros import MacroError

FILE = "steps/assumptions.sql"


@cache
def declared(title: str) -> frozenset[str]:
    """The names on the line `-- title: a, b`."""
    if not (line := re.search(rf"^-- {title}: (.*)$", backends.files()[FILE], re.MULTILINE)):
        raise MacroError(FILE, f"the list of {title} is missing")
    return frozenset(re.findall(r"\w+", line[1]))
