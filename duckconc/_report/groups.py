"""The groups' names, and the order in which the text and the page show them."""

import math
import re
from dataclasses import dataclass
from typing import Any

from duckconc._report.periods import Periods, as_periods

MIDNIGHT = r"(?<=\d{4}-\d\d-\d\d) 00:00:00(\+00)?$"
_MAX_SERIES = 25


@dataclass(frozen=True)
class Moment:
    """A group's place in time."""

    place: float
    label: str
    series: str
    """The group's other keys, such as its site. It is empty if there are none."""


@dataclass(frozen=True)
class Groups:
    """Each index is that of a group in the order of the keys, which is the order of JSON and CSV."""

    names: list[list[str]]
    order: list[int]
    moments: dict[int, Moment]
    """It is empty unless the groups make a few series in time. A group whose key is no period has no entry."""

    def label(self, at: int) -> str:
        return ", ".join(self.names[at])


def arrange(columns: list[str], keys: list[Any]) -> Groups:
    """Put groups in order of time, where their keys are periods. They are given in the order of their keys."""
    rows = [key if isinstance(key, tuple) else (key,) for key in keys]
    texts = [_texts(column) for column in zip(*rows, strict=True)]
    names = [["(missing)" if text is None else text for text in row] for row in zip(*texts, strict=True)]
    periods = {
        at: found
        for at, (name, column) in enumerate(zip(columns, texts, strict=False))
        if (found := as_periods(name, [text for text in dict.fromkeys(column) if text is not None]))
    }
    time = _time_columns(periods)
    if not time:
        return Groups(names, list(range(len(names))), {})
    others = [at for at in range(len(columns)) if at not in time]

    def places(row: list[str], indexes: list[int]) -> tuple[float, ...]:
        return tuple(periods[at].places.get(row[at], math.inf) for at in indexes if at in periods)

    series = [", ".join(row[at] for at in others) for row in names]
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(series))}
    when = [places(row, time) for row in names]

    def sort_key(at: int) -> tuple[Any, ...]:
        own_series = (places(names[at], others), ranks[series[at]])
        return (when[at], own_series) if 0 in time else (own_series, when[at])

    order = sorted(range(len(names)), key=sort_key)
    steps = {one: step for step, one in enumerate(sorted({one for one in when if math.inf not in one}))}
    if len(steps) < 2 or len(ranks) > _MAX_SERIES:
        return Groups(names, order, {})
    moments = {
        at: Moment(when[at][0] if len(time) == 1 else steps[when[at]], " ".join(names[at][k] for k in time), series[at])
        for at in order
        if when[at] in steps
    }
    return Groups(names, order, moments)


def _texts(keys: tuple[Any, ...]) -> list[str | None]:
    """A column's keys as text. Timestamps that all fall on midnight are shown as dates."""
    texts = [None if key is None else str(key) for key in keys]
    if all(re.search(MIDNIGHT, text) for text in texts if text):
        return [text and re.sub(MIDNIGHT, "", text) for text in texts]
    return texts


def _time_columns(periods: dict[int, Periods]) -> list[int]:
    """The columns that make up the time, from the longest period to the shortest. A month by itself needs its year."""
    chosen: list[int] = []
    for at in sorted(periods, key=lambda at: (periods[at].unit, at), reverse=True):
        chosen.insert(0, at)
        if periods[at].has_year:
            break
    return chosen
