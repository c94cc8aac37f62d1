"""One argument of a function, as an Arrow array that sql/backends/registered/fields.sql has packed."""

from collections.abc import Callable
from functools import cache, cached_property

import duckdb
import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._sql.scratch import ask_duckdb
from duckconc._sql.text import PREFIX, literal
from duckconc._udfs.arrow import as_decimals, as_keys, decimal_words, from_numpy, is_text, nearest_doubles, to_numpy

NUMBER, BOOLEAN, DATE, INTERVAL, OTHER = "number", "boolean", "date", "interval", "other"
_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_HUGEINT = pa.decimal128(38, 0)
_LARGEST = (1 << 127) - 1


class Column:
    def __init__(self, name: str, array: pa.Array, type_name: str | None = None) -> None:
        """`name` is the function's own word for the argument. `type_name` is DuckDB's, if Arrow's type hides it."""
        self._given = array
        if isinstance(array, pa.StructArray) and array.type.names == [f"{PREFIX}_micros"]:
            array, type_name = array.field(0), "INTERVAL"
        elif isinstance(array, pa.UnionArray) and array.type.field(0).name == f"{PREFIX}_uuid":
            type_name = "UUID"
        elif isinstance(array, pa.NullArray):  # DuckDB does not always set the null_count of such an array.
            array = pa.nulls(len(array), pa.int8())
        elif isinstance(array, pa.ExtensionArray):  # BIGNUM; and with arrow_lossless_conversion, several others.
            type_name = getattr(array.type, "type_name", "").upper() or None
            array = _unwrapped(array)
        self.name, self.array, self._type_name = name, array, type_name
        self.kind = INTERVAL if type_name == "INTERVAL" else _kind(array.type)

    def __len__(self) -> int:
        return len(self.array)

    def select_rows(self, pick: Callable[[pa.Array], pa.Array]) -> "Column":
        """A column of the rows that `pick` takes from an array."""
        return Column(self.name, pick(self._given if self._type_name == "BIGNUM" else self.array), self._type_name)

    def where(self, mask: Array | None) -> "Column":
        """A column of the rows at which `mask` is true. None keeps all."""
        return self if mask is None else self.select_rows(lambda array: array.filter(from_numpy(mask)))

    @property
    def is_time(self) -> bool:
        return self.kind in (DATE, INTERVAL)

    @property
    def is_decimal(self) -> bool:
        return pa.types.is_decimal(self.array.type)

    @property
    def is_exact(self) -> bool:
        """Whether the type is an integer or a decimal."""
        return self.kind == NUMBER and not pa.types.is_floating(self.array.type)

    @property
    def is_long_integer(self) -> bool:
        """Whether the type can hold whole numbers that a double cannot. HUGEINT arrives as a DECIMAL of 38 digits."""
        return self.kind == NUMBER and self.array.type in (pa.int64(), pa.uint64(), _HUGEINT)

    @cached_property
    def numbers(self) -> Array:
        """The values in their own NumPy type, except that a decimal becomes the nearest double."""
        if not self.is_decimal:
            return to_numpy(self.array)
        values = nearest_doubles(self.array)
        if len(rows := self.overflows()):
            values = values.copy()
            values[rows] = [float(self.text(row)) for row in rows]
        return values

    def doubles(self) -> Array:
        """The values as doubles. A time is in microseconds, or in nanoseconds if its type has them."""
        if self.is_time:
            return self.numbers * 10.0 ** max(6 - self._digits, 0) * self._seconds_per_unit
        return self.numbers.astype(np.float64, copy=False)

    def scores(self) -> Array:
        """The values as doubles for a result, such as a curve's thresholds. A time is in seconds."""
        if not self.is_time:
            return self.doubles()
        ticks = self.keys() * self._seconds_per_unit
        return nearest_doubles(as_decimals(ticks, ticks >> 63, self._digits))

    def keys(self) -> Array:
        """float64 or int64 values that order exactly as the column does."""
        return as_keys(self.array)

    def overflows(self) -> Array:
        """The rows that hold an integer of more than 38 digits."""
        if self.array.type != _HUGEINT:
            return np.empty(0, np.int64)
        low, high = decimal_words(self.array)
        near = np.flatnonzero((high >= 10**38 >> 64) | (high <= -(10**38) >> 64)).tolist()
        return np.array([row for row in near if abs(_int128(low[row], high[row])) >= 10**38], np.int64)

    @property
    def type_name(self) -> str:
        if pa.types.is_dictionary(self.array.type):
            return f"ENUM({', '.join(map(literal, self.array.dictionary.to_pylist()))})"
        return self._type_name or _evaluate("typeof(x)", self.array.slice(0, 1))[0]

    def text(self, row: int) -> str:
        """A value as DuckDB writes it."""
        if not self.array[row].is_valid:
            return "NULL"
        if self._type_name == "BIGNUM":
            return str(_bignum(self._given.storage[row].as_py()))
        return self._texts(self.array.slice(row, 1))[0]

    def distinct_texts(self) -> tuple[Array, list[str]]:
        """The distinct values as DuckDB writes them, and before those each row's index among them. None may be NULL."""
        if self.array.type.num_fields:  # Arrow cannot encode a nested type.
            return np.arange(len(self)), self._texts(self.array)
        coded = self.array if pa.types.is_dictionary(self.array.type) else self.array.dictionary_encode()
        return to_numpy(coded.indices), self._texts(coded.dictionary)

    def _texts(self, values: pa.Array) -> list[str]:
        """The usual labels are written without DuckDB, which takes some milliseconds to start."""
        if values.type == _HUGEINT:
            return [str(_int128(*halves)) for halves in zip(*decimal_words(values), strict=True)]
        if pa.types.is_boolean(values.type):
            return ["true" if x else "false" for x in values.to_pylist()]
        if is_text(values.type) or (pa.types.is_integer(values.type) and self.kind != INTERVAL):
            return [*map(str, values.to_pylist())]
        return _evaluate(f"{'to_microseconds(x)' if self.kind == INTERVAL else 'x'}::VARCHAR", values)

    @property
    def _digits(self) -> int:
        """How many decimal places of a second the type of a time has."""
        return 6 if self.kind == INTERVAL else _DIGITS[getattr(self.array.type, "unit", "s")]

    @property
    def _seconds_per_unit(self) -> int:
        return 86400 if pa.types.is_date32(self.array.type) else 1


def _evaluate(expression: str, values: pa.Array) -> list[str]:
    return [text for (text,) in ask_duckdb(f"SELECT {expression} FROM given", given=pa.table({"x": values}))]


@cache
def _kind(kind: pa.DataType) -> str:
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return NUMBER
    if pa.types.is_date(kind) or pa.types.is_timestamp(kind):
        return DATE
    return BOOLEAN if pa.types.is_boolean(kind) else OTHER


def _unwrapped(array: pa.ExtensionArray) -> pa.Array:
    storage, name = array.storage, getattr(array.type, "type_name", array.type.extension_name)
    if name == "hugeint" or (name == "arrow.bool8" and _booleans_are_bits()):
        kind = pa.bool_() if name == "arrow.bool8" else _HUGEINT
        return pa.Array.from_buffers(kind, len(storage), storage.buffers(), offset=storage.offset)
    if name == "arrow.bool8":
        return storage.cast(pa.bool_())
    if name != "bignum":
        return storage
    values = [0 if data is None else max(-_LARGEST, min(_bignum(data), _LARGEST)) for data in storage.to_pylist()]
    words = np.frombuffer(b"".join(value.to_bytes(16, "little", signed=True) for value in values), np.int64)
    return as_decimals(words[0::2], words[1::2], 0, storage)


def _bignum(data: bytes) -> int:
    """Decode DuckDB's BIGNUM: three bytes of header and the magnitude. A negative number has all its bits inverted."""
    value = int.from_bytes(data[3:], "big")
    return value if data[0] & 0x80 else value + 1 - (1 << 8 * (len(data) - 3))


def _int128(low: np.int64, high: np.int64) -> int:
    return int(high) << 64 | int(low) % (1 << 64)


@cache
def _booleans_are_bits() -> bool:
    """With arrow_lossless_conversion, DuckDB 1.4 announces a byte for each nested BOOLEAN, but sends a bit."""
    with duckdb.connect(config={"arrow_lossless_conversion": True, "autoinstall_known_extensions": False}) as con:
        table = con.sql("SELECT [{'a': true}, {'a': true}]").to_arrow_table()
    return bool(to_numpy(table[0].chunk(0).values.field(0).storage)[0] != 1)
