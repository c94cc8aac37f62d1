"""The input rules of the registered aggregates: each function here checks an argument, and returns its values.

Stored and transpiled SQL have the same rules in sql/rules. tests/udfs/test_input_rules.py checks that the messages agree.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._udfs.arrow import is_list, is_text, to_numpy, valid, widen
from duckconc._udfs.batch import BadValue, Batch, Refusal
from duckconc._udfs.column import BOOLEAN, DATE, NUMBER, OTHER, Column

Inputs = tuple[dict[str, Array | None], dict[str, Any]]
"""A count's arguments: first those with a value for each row, then those with one for each group or for all groups."""

_LABEL, _FLAG = "boolean, 0/1 or -1/1", "boolean or 0/1"
_MIN_WEIGHT, _MAX_WEIGHT = 1e-140, 1e140
"""Within these limits a product of two weights does not round to zero, and a sum of such products is finite."""
_MAX_FREQ, _MAX_COPIES = 1e15, 9e18


@dataclass(frozen=True)
class _Rule:
    """The valid values of a numeric option, and the words of the error for any other."""

    holds: Callable[[Array], Array]
    requirement: str
    remedy: str
    absent: float = np.nan
    """The option's value if SQL has left it out of the rows."""
    takes_null: bool = False
    is_narrowed: bool = True
    """Whether SQL sends the option through _narrow_option, which may turn a short decimal into a FLOAT."""


def _integer_rule(low: int, high: int, words: str, *, takes_null: bool = False) -> _Rule:
    def holds(x: Array) -> Array:
        return (x >= low) & (x <= high) & (x == np.floor(x))

    return _Rule(holds, f"a whole number from {words}", "Choose one in that range", takes_null=takes_null)


_LIMIT = _Rule(lambda x: x == x, "a number", "For no limit, pass NULL", takes_null=True, is_narrowed=False)
_RULES = {
    "nu": _Rule(lambda x: (x >= 0) & (x < np.inf), "a finite number >= 0",
                "It is the gap in y that a pair must exceed.{by_name}", 0),
    "confidence": _Rule(lambda x: (x > 0) & (x < 1), "between 0 and 1", "For a 95% interval, pass 0.95", 0.95),
    "max_fpr": _Rule(lambda x: (x > 0) & (x <= 1), "above 0 and at most 1", "For 10%, pass 0.1"),
    "prob": _Rule(lambda x: (x >= 0) & (x <= 1), "from 0 to 1", "For the 20th percentile, pass 0.2"),
    "horizon": _Rule(np.isfinite, "a finite number", "Pass a time in the unit of t", is_narrowed=False),
    "ymin": _LIMIT,
    "ymax": _LIMIT,
    "cause": _integer_rule(1, 2**53 - 1, "1 to 2^53 - 1", takes_null=True),
    "seed": _integer_rule(0, 2**53 - 1, "0 to 2^53 - 1"),
    "reps": _integer_rule(2, 1_000_000, "2 to 1,000,000"),
    "clusters": _integer_rule(1, 10_000, "1 to 10,000"),
    "a": _integer_rule(1, 50_000, "1 to 50,000"),
    "b": _integer_rule(1, 50_000, "1 to 50,000"),
}  # fmt: skip
# Each text option's choices, with its default first, and the remedy for any other value.
CHOICES = {
    "ties": (("half", "drop"), "Half credit is the default"),
    "timewt": (("n", "S", "S/G", "n/G2", "I"), "Harrell's weight is 'n'"),
    "method": (("ovr", "ovo"), "The default is 'ovr'"),
    "average": (("macro", "weighted", "micro"), "The default is 'macro'"),
    "key_average": (("rows", "positives", "groups", "pairs"), "The default is 'rows'"),
}


# Outcomes and predictions


def ordered(batch: Batch, field: str) -> Column:
    return check_ordered(batch.columns[field])


def check_ordered(column: Column) -> Column:
    name = column.name
    if column.kind == OTHER:
        raise bad_type(column, "a number, a boolean, a date, a timestamp or an interval")
    if pa.types.is_floating(column.array.type) and np.isnan(column.numbers.min()):
        raise BadValue(f"{name} has the value NaN. To skip such rows, write nullif({name}, 'NaN')")
    if column.kind == DATE:
        values = column.numbers
        is_finite = (values < np.iinfo(values.dtype).max) & (values > -np.iinfo(values.dtype).max)
        require(is_finite, column, "a finite date or time", "Replace it with a finite one")
    if len(rows := column.overflows()):
        raise bad_value(column, rows[0], "an integer of at most 38 digits", "Subtract an offset, or cast it to DOUBLE")
    return column


def keys(batch: Batch, field: str) -> Array:
    return ordered(batch, field).keys()


def second_model(batch: Batch) -> dict[str, Array | None]:
    return {"p2": keys(batch, "p2")} if "p2" in batch.columns else {}


def as_measurements(column: Column, option: str) -> Array:
    """An outcome as doubles, to be added to or compared with an `option`. Times are refused, since it has no unit."""
    if column.is_time:
        raise BadValue(
            f"{option} has no unit, but {column.name} has the type {column.type_name}. Convert {column.name} to a"
            f" number in the unit you mean, as in epoch({column.name}) / 86400 for days"
        )
    return _exact_doubles(column, f" to go with {option}", "Subtract an offset from it")


def losses(batch: Batch) -> Array:
    column = ordered(batch, "y")
    values = column.scores() if column.is_time else _exact_doubles(column, "", "Cast it to DOUBLE")
    require(np.isfinite(values), column, "finite", "Cap it, or turn it into NULL to skip such rows")
    return values


def coordinates(batch: Batch, field: str) -> Array:
    """A column as finite doubles, for k-means."""
    column = ordered(batch, field)
    values = column.doubles() if column.is_time else as_measurements(column, "a grid")
    require(np.isfinite(values), column, "finite to be clustered", "Use the exact function")
    return values


def labels(batch: Batch) -> Array:
    """1 for the positive class, 0 for the other."""
    y, words = batch.columns["y"], batch.call.function.macro.phrases
    before, after = words["before_y"], words["after_y"]
    if y.kind == BOOLEAN:
        return y.numbers.view(np.uint8)
    if y.kind != NUMBER:
        text, kind = y.text(0), y.type_name
        advice = f"Cast it, or name a class: {before}y = '{text}'{after})"
        if kind == batch.columns["p"].type_name:
            advice = f"Cast it or, if you mean a column, write its name without quotes: {before}{text}{after})"
        raise BadValue(f"y must be {_LABEL}, but has the type {kind}. {advice}")
    values = y.numbers
    if values.dtype.kind != "f" and values.view(f"u{values.itemsize}").max() <= 1:  # One pass settles the usual 0/1.
        return values.astype(np.uint8)
    low, high = values.min(), values.max()
    if not (low >= -1 and high <= 1 and (values.dtype.kind != "f" or _is_label(values).all())):
        row = int(np.argmin(_is_label(values)))
        if "." in (text := y.text(row)).rstrip("0")[:-1]:
            advice = f"The outcome comes first: {before}label{after}){words['for_amount']}{words['for_rate']}"
            raise bad_value(y, row, _LABEL, advice)
        swap = ". If this is the prediction, swap the two" if _is_label_at(batch.columns["p"], row) else ""
        raise bad_value(
            y, row, _LABEL, f"Name the positive class: {before}y = {text}{after}){swap}{words['for_whole']}"
        )
    starts = batch.offsets[:-1]
    if low < 0 and (np.logical_or.reduceat(values < 0, starts) & np.logical_or.reduceat(values == 0, starts)).any():
        raise Refusal(
            f"y must be {_LABEL}, but has both the values -1 and 0. Name the positive class: {before}y = 1{after})"
        )
    return (values > 0).view(np.uint8)


def outcome_rows(batch: Batch) -> Inputs:
    """The inputs of a count of pairs: the columns y, p, weight and event, and the options nu, reverse and decimal."""
    y = ordered(batch, "y")
    gap, is_float = nu(batch), "nu" in batch.columns and batch.columns["nu"].array.type == pa.float64()
    # A floating-point nu makes the sum a DOUBLE even when it is zero.
    in_doubles = (gap > 0) | (is_float and not y.is_time)
    rows: dict[str, Array | None] = {"y": _outcomes(batch, y, in_doubles)}
    event = events(batch) if "event" in batch.columns else None
    rows |= {"event": None if event is None or event.all() else event, "p": keys(batch, "p"), "weight": weights(batch)}
    return rows, {"nu": gap, "decimal": y.is_decimal and not is_float, "reverse": boolean_option(batch, "reverse")}


def _outcomes(batch: Batch, y: Column, in_doubles: Array) -> Array:
    """y as doubles in the groups marked `in_doubles`. The other groups get keys, since doubles could merge their values."""
    if not in_doubles.any():
        return y.keys()
    if in_doubles.all() or not (y.is_long_integer or y.is_decimal):
        return as_measurements(y, "nu")
    is_measured = np.repeat(in_doubles, np.diff(batch.offsets))
    values = np.unique(y.keys(), return_inverse=True)[1].astype(np.float64)
    values[is_measured] = as_measurements(y.where(is_measured), "nu")
    return values


# Events, weights and frequencies


def events(batch: Batch) -> Array:
    """1 for an event, 0 for a censoring."""
    is_risk = "t" in batch.call.function.macro.parameters
    remedy = "Name the code that marks an event, as in status = 2"
    if is_risk:
        remedy = "The order is time, event, risk. For other codes, name the event's, as in status = 2"
    return _flags(batch.columns["event"], remedy)


def causes(batch: Batch) -> tuple[Array, Array]:
    """1 for an event of any kind; and whether it is of the kind that `cause` names."""
    column, cause = batch.columns["event"], option(batch, "cause")
    remedy = "The order is time, event, risk. For competing risks, name the kind of event, as in cause := 1"
    if np.isnan(cause).all():
        return (flags := _flags(column, remedy)), flags > 0
    requirement = "a whole number >= 0 to go with cause"
    codes, cause = _numbers(column, requirement, takes_boolean=True), np.repeat(cause, np.diff(batch.offsets))
    require(~np.isnan(cause) | (codes == 0) | (codes == 1), column, _FLAG, remedy)
    is_whole = (codes >= 0) & (codes == np.floor(codes)) & np.isfinite(codes)
    require(is_whole, column, requirement, "Write 0 for a censoring, and otherwise the kind of event")
    return (codes != 0).view(np.uint8), codes == np.where(np.isnan(cause), 1, cause)


def weights(batch: Batch, label: Array | None = None) -> Array | None:
    """The weights, or None if all are 1, so that the counts are exact integers.

    The largest weight of each group must reach _MIN_WEIGHT; or with a `label`, the largest of each class.
    """
    if not (column := batch.columns.get("weight")):
        return None
    requirement = "a finite number from 0 to 1e140"
    values = _numbers(column, requirement)
    low, high = float(values.min()), float(values.max())
    if low == high == 1:
        return None
    values = column.doubles()
    if not 0 <= low <= high <= _MAX_WEIGHT:
        remedy = "Rescale the weights, or turn bad ones into NULL to skip their rows"
        require((values >= 0) & (values <= _MAX_WEIGHT), column, requirement, remedy)
    if low < _MIN_WEIGHT:
        parts = [values] if label is None else [values * (label == kind) for kind in (0, 1)]
        heaviest = np.concatenate([np.maximum.reduceat(part, batch.offsets[:-1]) for part in parts])
        if len(light := heaviest[(heaviest > 0) & (heaviest < _MIN_WEIGHT)]):
            raise Refusal(
                f"the largest weight of a {'group' if label is None else 'class'} must be at least 1e-140,"
                f" but is {float(light.min())!r}. Rescale the weights"
            )
    return values


def frequencies(batch: Batch) -> Array | None:
    """How many identical rows, its copies, each row stands for; or None if each stands for one."""
    if not (column := batch.columns.get("freq")):
        return None
    requirement = "a whole number from 0 to 1e15"
    values = _numbers(column, requirement)
    low, high = float(values.min()), float(values.max())
    if not 0 <= low <= high <= _MAX_FREQ or values.dtype.kind == "f":
        is_valid = (values >= 0) & (column.doubles() <= _MAX_FREQ) & (values == np.floor(values))
        require(is_valid, column, requirement, "It is the number of identical rows, and not a sampling weight")
    return None if low == high == 1 else values.astype(np.int64, copy=False)


def countable_frequencies(batch: Batch) -> Array | None:
    """Like `frequencies`, for a statistic that counts each group's rows in 64 bits."""
    freq = frequencies(batch)
    if freq is not None and (most := np.add.reduceat(freq, batch.offsets[:-1], dtype=np.float64).max()) > _MAX_COPIES:
        raise Refusal(f"freq may add up to at most 9e18 in a group, but adds up to {most:.15g}. Split the group")
    return freq


def weights_of_copies(batch: Batch, weight: Array | None, freq: Array | None) -> Array | None:
    """The weight of each row's copies together. They enter the sums as one row, so the limit on a weight holds for it."""
    if freq is None or weight is None:
        return weight if freq is None else freq.astype(np.float64)
    require(weight <= _MAX_WEIGHT / freq, batch.columns["weight"], "at most 1e140 / freq", "Rescale the weights")
    return weight * freq


# Options, which have one value for each group


def nu(batch: Batch) -> Array:
    try:
        return option(batch, "nu")
    except BadValue:
        column, function = batch.columns["nu"], batch.call.function
        if "reverse" not in function.macro.parameters or column.kind != NUMBER or column.array.null_count:
            raise
        # A 0/1 value of p with a negative nu suggests harrell_c's order of arguments (time, event, risk).
        if column.numbers[row := int(np.argmax(column.numbers < 0))] < 0 and _is_label_at(batch.columns["p"], row):
            call = "{before_y}t{after_y}, event := event, reverse := true)".format_map(function.macro.phrases)
            remedy = f"With a time, an event and a risk p, write {call}"
            raise bad_value(column, row, _RULES["nu"].requirement, remedy) from None
        raise


def option(batch: Batch, field: str) -> Array:
    """A numeric option's value in each group, with NaN for NULL."""
    rule, column = _RULES[field], batch.columns.get(field)
    if column is None or (rule.takes_null and column.array.null_count == len(column)):
        return np.full(len(batch), float(rule.absent))
    if is_list(column.array.type) and column.array[0].is_valid:
        raise bad_value(column, 0, "one number", _one_result_for_each(batch, column))
    remedy = rule.remedy.format_map(batch.call.function.macro.phrases)
    if column.array.null_count and not rule.takes_null:
        require(valid(column.array), column, rule.requirement, remedy)
    values = _numbers(column, rule.requirement)
    as_doubles = widen if rule.is_narrowed else partial(np.asarray, dtype=np.float64)
    if column.array.null_count:
        values = np.where(is_given := valid(column.array), values, np.float32("nan"))
        require(rule.holds(values) | ~is_given, column, rule.requirement, remedy)
    if (seen := batch.varying(values)) is not None:
        if not column.array.null_count:
            require(rule.holds(values), column, rule.requirement, remedy)
        raise not_constant(batch, column.name, *("NULL" if x != x else f"{x:.15g}" for x in as_doubles(seen[[0, -1]])))
    found = as_doubles(values[batch.offsets[:-1]])
    if not column.array.null_count and not (holds := rule.holds(found)).all():
        raise bad_value(column, batch.offsets[np.argmin(holds)], rule.requirement, remedy)
    return found


def _one_result_for_each(batch: Batch, column: Column) -> str:
    """The advice for a list in the place of a numeric option."""
    macro, name = batch.call.function.macro, column.name
    each = f"each_{name}"  # The table may well have a column of the option's own name, such as `cause`.
    given = [each if x == name else x for x, default in macro.parameters.items() if default is None]
    call = f"{macro.name}({', '.join(given if each in given else [*given, f'{name} := {each}'])}"
    rows = f"FROM preds, unnest({column.text(0)}) AS r({each})"
    if macro.is_table:
        return f"For a result for each, write WITH tbl AS ({rows}) FROM {call}, group_by := {each})"
    return f"For a result for each, write SELECT {each}, {call}) {rows} GROUP BY {each}"


def options(batch: Batch, *fields: str) -> dict[str, Any]:
    return {field: option(batch, field) for field in fields}


def boolean_option(batch: Batch, field: str) -> Array:
    """A boolean option's value in each group. One left out is false, except `reverse` in a function of a `risk`."""
    if not (column := batch.columns.get(field)):
        return np.full(len(batch), field == "reverse" and batch.name_of("p").startswith("risk"))
    values = _flags(column, "Pass true or false")
    if batch.varying(values) is not None:
        raise not_constant(batch, field, "false", "true")
    return values[batch.offsets[:-1]] > 0


def text_option(batch: Batch, field: str) -> Array:
    """A text option's value in each group, as an index into its CHOICES."""
    names, remedy = CHOICES[field]
    if not (column := batch.columns.get(field)):
        return np.zeros(len(batch), np.int8)
    requirement = f"{', '.join(map(repr, names[:-1]))} or {names[-1]!r}"
    require(valid(column.array) & is_text(column.array.type), column, requirement, remedy)
    coded = column.array if pa.types.is_dictionary(column.array.type) else column.array.dictionary_encode()
    indices = np.array([names.index(x) if x in names else -1 for x in coded.dictionary.to_pylist()], np.int8)
    codes = to_numpy(coded.indices)
    values = indices[codes[batch.offsets[:-1]] if batch.varying(codes) is None else codes]
    if values.min() < 0:
        require(indices[codes] >= 0, column, requirement, remedy)
    if len(values) > len(batch) and (seen := batch.varying(values)) is not None:
        raise not_constant(batch, column.name, names[seen[0]], names[seen[-1]])
    return values


def averaging(batch: Batch) -> tuple[Array, Array]:
    """The method and the average of multiclass_auc, by name."""
    method, average = (np.array(CHOICES[field][0])[text_option(batch, field)] for field in ("method", "average"))
    if ((method == "ovo") & (average == "micro")).any():
        raise BadValue(
            "average must be 'macro' or 'weighted' for the method 'ovo', but has the value micro. Use the method 'ovr'"
        )
    return method, average


# Errors and shared checks


def require(holds: Array, column: Column, requirement: str, remedy: str) -> None:
    if not holds.all():
        raise bad_value(column, int(np.argmin(holds)), requirement, remedy)


def bad_value(column: Column, row: int, requirement: str, remedy: str) -> BadValue:
    return BadValue(f"{column.name} must be {requirement}, but has the value {column.text(row)}. {remedy}")


def bad_type(column: Column, requirement: str) -> BadValue:
    name = column.name
    return BadValue(
        f"{name} must be {requirement}, but has the type {column.type_name}."
        f" Use CAST({name} AS DOUBLE), enum_code({name}) or {name} = 'value'. Names take no quotes"
    )


def not_constant(batch: Batch, name: str, *seen: str) -> Refusal:
    return Refusal(
        f"{name} must be the same in every row of a group, but has the values {' and '.join(seen)}."
        f" Pass a constant or a GROUP BY key.{batch.call.function.macro.phrases['by_name']}"
    )


def _numbers(column: Column, requirement: str, *, takes_boolean: bool = False) -> Array:
    if column.kind != NUMBER and not (takes_boolean and column.kind == BOOLEAN):
        raise bad_type(column, requirement)
    return column.numbers


def _flags(column: Column, remedy: str) -> Array:
    if column.array.null_count:
        require(valid(column.array), column, _FLAG, remedy)
    values = _numbers(column, _FLAG, takes_boolean=True)
    if column.kind == NUMBER:
        require((values == 0) | (values == 1), column, _FLAG, remedy)
    return values.astype(bool, copy=False).view(np.uint8)


def _exact_doubles(column: Column, purpose: str, remedy: str) -> Array:
    values = column.doubles()
    if column.is_long_integer and max(-values.min(), values.max()) >= 2**53:
        require(np.abs(values) < 2**53, column, f"within 2^53 of zero{purpose}", remedy)
    return values


def _is_label(values: Array) -> Array:
    return (values == 0) | (values == 1) | (values.astype(np.float64) == -1)


def _is_label_at(column: Column, row: int) -> bool:
    return column.kind in (NUMBER, BOOLEAN) and bool(_is_label(column.numbers[row : row + 1])[0])
