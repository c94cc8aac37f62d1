"""The report's options, and how the column names that the user typed are matched with those of a file."""

import difflib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from duckconc._errors import Error

DUPLICATE = "_duplicate"
"""Follows a role in the name of a further column of `raw` that fits the same name, as in y_duplicate3."""
_MAX_NAMES_LISTED = 30


class NoSuchName(Error):
    """The file has no column, table or sheet of this name."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


@dataclass(frozen=True)
class Request:
    file: str
    """The name of the input in messages."""
    outcome: str
    predictions: Sequence[str]
    event: str | None = None
    weight: str | None = None
    group_by: Sequence[str] = ()
    reverse: bool = False
    nu: Decimal = Decimal(0)
    positive: str | None = None
    table: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    entry: str | None = None
    horizons: Sequence[Decimal] = ()
    keep_all_rows: bool = False
    freq: str | None = None
    baseline: str | None = None
    fail_below: float | None = None
    cause: str | None = None
    censored: Sequence[str] = ()

    @cached_property
    def measures(self) -> dict[str, str]:
        """The user's name for each role that holds values: y, p0, p1, ..., and e, w, f and s if they are asked for."""
        predictions = {f"p{at}": name for at, name in enumerate(self.predictions)}
        named = {"y": self.outcome, **predictions, "e": self.event, "w": self.weight, "f": self.freq, "s": self.entry}
        return {role: name for role, name in named.items() if name is not None}

    @cached_property
    def groups(self) -> dict[str, str]:
        """The user's name for each group key: g0, g1, ... A name that is given twice counts once."""
        return {f"g{at}": name for at, name in enumerate(dict.fromkeys(self.group_by))}

    @property
    def columns(self) -> dict[str, str]:
        return self.measures | self.groups

    @property
    def name_count(self) -> int:
        """The number of distinct names asked for, which is what `count_matches` gives for a complete header."""
        return len({fold(name) for name in self.columns.values()})

    @property
    def class_value(self) -> str | None:
        """The value that --positive or --cause names."""
        return self.positive if self.cause is None else self.cause

    @property
    def class_role(self) -> str | None:
        """The role of the column that holds `class_value`, or None if there is no such value."""
        return None if self.class_value is None else "y" if self.event is None else "e"

    @property
    def weight_or_1(self) -> str:
        """SQL for a row's weight."""
        return "1" if self.weight is None else "w"

    @property
    def freq_or_1(self) -> str:
        """SQL for the number of identical rows that a row stands for."""
        return "1" if self.freq is None else "f"

    @property
    def total_weight(self) -> str:
        """SQL for the weight of a row's copies together, which is all that a statistic without an interval needs."""
        return self.weight_or_1 if self.freq is None else "f" if self.weight is None else "w::DOUBLE * f"

    def count_rows(self, condition: str = "true") -> str:
        """SQL for the number of rows that meet a condition, each with its copies."""
        return f"count(*) FILTER ({condition})" if self.freq is None else f"coalesce(sum(f) FILTER ({condition}), 0)"

    def count_matches(self, header: Sequence[str]) -> int:
        """How many of the wanted names a row holds."""
        return len({fold(name) for name in self.columns.values()} & {fold(cell) for cell in header})

    def locate(self, header: Sequence[str]) -> dict[str, int]:
        """For each role, the index of the first column whose name matches."""
        return {role: _matching_indexes(name, header, "column")[0] for role, name in self.columns.items()}

    def locate_all(self, header: Sequence[str]) -> dict[str, int]:
        """Like `locate`, with any further columns that match. Those are loaded too, to be compared with the first."""
        found = {role: _matching_indexes(name, header, "column")[1:] for role, name in self.columns.items()}
        return self.locate(header) | {f"{role}{DUPLICATE}{at}": at for role, indexes in found.items() for at in indexes}


def fold(name: str) -> str:
    """Normalise a name, so that letter case, spacing and invisible characters do not count in a comparison."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\ufeff", "").replace("\u200b", "").casefold().split())


def find(name: str, names: Sequence[str], kind: str) -> int:
    found = _matching_indexes(name, names, kind)
    if len(found) > 1:
        raise Error(f"{name!r} fits more than one {kind}: {listed([names[at] for at in found])}. Rename one of them")
    return found[0]


def pick(name: str | None, names: Sequence[str], kind: str, file: str) -> int:
    """The position of the table or sheet that --table names, or else of the only one."""
    if not names:
        raise Error(f"{file} has no {kind}s")
    if name is None and len(names) > 1:
        raise Error(f"{file} has several {kind}s. Pick one with --table: {listed(names)}")
    return 0 if name is None else find(name, names, kind)


def _matching_indexes(name: str, names: Sequence[str], kind: str) -> list[int]:
    """The positions of `name`. An exact match wins; otherwise letter case and stray spaces do not count."""
    found = [at for at, other in enumerate(names) if other == name]
    found = found or [at for at, other in enumerate(names) if fold(other) == fold(name)]
    if found:
        return found
    close = difflib.get_close_matches(fold(name), [fold(other[:80]) for other in names])
    near = [other for other in names if fold(other) in close or fold(name) in fold(other)]
    advice = f" Did you mean {listed(near)}?" if near else ""
    if "," in name and {fold(one) for one in name.split(",")} <= set(map(fold, names)):
        advice = " Put a space between names, not a comma."
    raise NoSuchName(name, f"there is no {kind} {name!r}.{advice} The {kind}s are {listed(names)}")


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MAX_NAMES_LISTED} more" if len(names) > _MAX_NAMES_LISTED else ""
    return ", ".join(repr(name[:80]) for name in names[:_MAX_NAMES_LISTED]) + more
