"""Recognise a column of group keys as dates or periods, and place each key in time."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

_MONTH_NAMES = [  # In English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_PIECES = {
    "YEAR": r"(?:(?:fy|cy|y) )?(?P<year>(?:1[89]|2[01])\d\d)",
    "YY": r"(?:(?:fy|cy) )?(?P<year>(?:19|2[01])?\d\d)",
    "HALF": r"[hs] (?P<half>[12])",
    "QUARTER": r"(?:q|qtr|quarter|t) (?P<quarter>0?[1-4])",
    "MONTH": r"(?P<month>\d\d?)",
    "NAME": r"(?P<name>[a-z]{3,9})",
    "WEEK": r"(?:w|wk|week|kw|cw) (?P<week>\d\d?)",
    "DAY": r"(?P<day>\d\d?)(?: (?:st|nd|rd|th))?",
    "CLOCK": r"(?: (?:t )?(?P<hour>\d\d?) (?P<minute>\d\d)(?: (?P<second>\d\d))?(?: \d+)*(?: (?P<noon>[ap]m)| z| utc)?)?",
}
# A form is matched against the key's runs of digits and of letters, joined by spaces. So 2024-Q1 is "2024 q 1".
_FORMS = [
    "YEAR MONTH DAYCLOCK",
    "YEAR (?:m |p )?MONTH",
    "YEAR(?: 0)?",
    r"YEAR(?P<month>\d\d)(?P<day>\d\d)?(?: 0)?",
    r"YEAR MONTH DAY \d{4} \d\d \d\d",  # A week as pandas writes it.
    r"YEAR (?:\d\d|\d{4})",  # A season or a span of years.
    r"fy (?P<year>\d\d)",
    "MONTH YEAR",
    "NAME(?: YY)?",
    "YEAR NAME(?: DAY)?",
    "DAY NAME YYCLOCK",
    "NAME DAY YYCLOCK",
    "DAY NAME",
    "(?:YY )?QUARTER",
    "QUARTER YY",
    "(?P<quarter>[1-4]) [qt] YY",
    "(?:YY )?HALF",
    "HALF YY",
    "(?P<half>[12]) h YY",
    "(?:YY )?WEEK",
    "WEEK YY",
    "(?:m|month) MONTH",
]
_DAY_FIRST, _MONTH_FIRST = "DAY MONTH YYCLOCK", "MONTH DAY YYCLOCK"
_UNITS = ["year", "half", "quarter", "month", "week", "day"]
_UNIT_IN_NAME = re.compile(
    r"(?:\b|_)(year|yr|quarter|qtr|month|week|day|date|period)s?(?:_?(?:no|nr|num|number|id|index|key))?$"
)
_MAX_OTHER_KEYS = 2
"""Keys such as "development" may stand among the periods."""
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Periods:
    places: dict[str, float]
    """For each key that is a period, a number that grows with time."""
    unit: int
    """Larger for a shorter period."""
    has_year: bool


def as_periods(column: str, keys: Sequence[str]) -> Periods | None:
    """Read a column's distinct keys as periods, or give None if they are none or their order is in doubt."""
    day_first, month_first = (_read([*_FORMS, form], keys) for form in (_DAY_FIRST, _MONTH_FIRST))
    if not day_first or not month_first:
        return day_first or month_first or _numbered(column, keys)
    if len(day_first.places) != len(month_first.places):
        return max(day_first, month_first, key=lambda one: len(one.places))
    one, other = (sorted(found.places, key=found.places.__getitem__) for found in (day_first, month_first))
    if day_first == month_first or any(re.match(r"\d+\.\d+\.", key) for key in keys):  # Only days come before a dot.
        return day_first
    if one == other:
        return Periods({key: at for at, key in enumerate(one)}, day_first.unit, True)
    warnings.warn(
        f"the dates of {column!r}, such as {one[1]!r}, may start with the day or the month, so they are not put in order. "
        "Write them as 2024-12-31",
        stacklevel=1,
    )
    return None


def _numbered(column: str, keys: Sequence[str]) -> Periods | None:
    """Plain numbers are periods if the column's name says so, as "month" or "week_no" does."""
    named = _UNIT_IN_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z])| ", "_", column.strip()).lower())
    places = {key: float(key) for key in keys if re.fullmatch(r"-?\d{1,15}(\.0)?", key)}
    if not named or not _is_enough(len(places), len(keys)):
        return None
    unit = {"yr": "year", "qtr": "quarter", "date": "day", "period": "month"}.get(named[1], named[1])
    return Periods(places, _UNITS.index(unit), has_year=unit == "year")


def _is_enough(periods: int, keys: int) -> bool:
    return keys - periods <= _MAX_OTHER_KEYS and periods > keys - periods


def _read(forms: list[str], keys: Sequence[str]) -> Periods | None:
    patterns = [re.compile(re.sub("|".join(_PIECES), lambda piece: _PIECES[piece[0]], form)) for form in forms]
    places, kinds = {}, set()
    for seen, key in enumerate(keys, 1):
        words = " ".join(re.findall(r"\d+|[^\W\d_]+", _plain(key)))
        for found in filter(None, (pattern.fullmatch(words) for pattern in patterns)):
            parts = {name: text for name, text in found.groupdict().items() if text}
            with suppress(KeyError, ValueError):
                places[key] = (_start(parts) - datetime.min) / timedelta(days=1)
                units = [at for at, unit in enumerate(_UNITS) if unit in parts or (unit == "month" and "name" in parts)]
                kinds.add((units[-1], "year" in parts))
                break
        if seen - len(places) > _MAX_OTHER_KEYS:
            return None
    is_mixed = len({has_year for _, has_year in kinds}) > 1
    return Periods(places, *max(kinds)) if _is_enough(len(places), len(keys)) and not is_mixed else None


def _plain(key: str) -> str:
    """The key in lower case, without accents or the Chinese and Japanese signs for year, month and day."""
    return re.sub("[年月日]", " ", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", key).lower()))


def _start(parts: dict[str, str]) -> datetime:
    """When a period starts. Raises KeyError or ValueError if there is no such period."""
    number = {name: int(text) for name, text in parts.items() if text.isdigit()}
    year = number.get("year", _LEAP_YEAR)
    if year < 100:
        year = datetime.strptime(parts["year"], "%y").year
    if "week" in number:
        if number["week"] > 53:
            raise ValueError
        return datetime(year, 1, 1) + timedelta(days=6.8 * number["week"])  # So weeks 0 and 53 stay in their year.
    month = _MONTHS[parts["name"]] if "name" in parts else number.get("month", 1)
    month += 3 * (number.get("quarter", 1) - 1) + 6 * (number.get("half", 1) - 1)
    hour = number.get("hour", 0)
    if "noon" in parts:
        hour = hour % 12 + 12 * (parts["noon"] == "pm")
    return datetime(year, month, number.get("day", 1), hour, number.get("minute", 0), number.get("second", 0))
