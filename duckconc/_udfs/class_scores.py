"""Check the `y`, `scores` and `classes` of multiclass_auc, and find which of a row's scores is for its own class."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import distinct, order_by, ranks
from duckconc._kernels.parallel import Groups
from duckconc._udfs import arguments
from duckconc._udfs.arrow import as_keys, fields_of, flattened, is_list, is_text, to_numpy, valid
from duckconc._udfs.batch import BadValue, Batch, Refusal
from duckconc._udfs.column import BOOLEAN, NUMBER, Column

_MAX_SHOWN_KEYS = 20


class ClassScores(NamedTuple):
    label: Array
    """For each row, the index of its own class among its scores."""
    scores: Array
    """A matrix with a row for each row, padded to the largest width."""
    width: Array
    """Each group's number of scores in a row."""


def class_scores(batch: Batch) -> ClassScores:
    if not is_text(batch.columns["y"].array.type):
        arguments.ordered(batch, "y")
    kind = batch.columns["scores"].array.type
    if is_list(kind):
        return _from_lists(batch)
    if not (pa.types.is_map(kind) or _is_named_struct(batch.columns["scores"])):
        raise BadValue(
            "scores must be a list of numbers, or a STRUCT or MAP with the labels as its keys, but has the type"
            f" {batch.columns['scores'].type_name}. Write it as {{'cat': p_cat, 'dog': p_dog}}"
        )
    if any(x.array.null_count < len(x) for x in map(batch.columns.get, ("place", "classes")) if x):
        raise BadValue(
            "classes cannot go with scores that are a STRUCT or a MAP, whose keys are the classes."
            " Leave classes out, and pass method and average by name"
        )
    return _from_maps(batch) if pa.types.is_map(kind) else _from_structs(batch)


# A STRUCT or a MAP. The scores are put in the order of their keys, so that the order as written changes no bit.


def _is_named_struct(column: Column) -> bool:
    """The fields of (a, b) have empty names on DuckDB 1.x, and numbered ones on 2.0."""
    kind = column.array.type
    return pa.types.is_struct(kind) and not all(x.name in ("", f"element{at}") for at, x in enumerate(kind, 1))


def _from_structs(batch: Batch) -> ClassScores:
    fields = fields_of(batch.columns["scores"].array)
    names = sorted(fields)
    columns = [_checked(batch, fields[name], batch.is_kept) for name in names]
    _require_two(len(names))
    label = _among(names, batch.columns["y"])
    if label.min() < 0:
        raise _no_key(batch, int(np.argmin(label)), names)
    return ClassScores(label, _on_one_scale(columns).reshape(len(names), -1).T, np.full(len(batch), len(names)))


def _on_one_scale(columns: list[Column]) -> Array:
    """The columns' values one after another, as keys of one type."""
    if len({x.array.type for x in columns}) == 1:
        return as_keys(pa.concat_arrays([x.array for x in columns]))
    for column in columns:
        is_wide = column.is_long_integer or (column.is_decimal and column.array.type.precision > 15)
        if is_wide and len(np.unique(column.doubles())) < len(np.unique(column.keys())):
            raise Refusal(
                f"scores of several types are compared as doubles, which would merge values of the type"
                f" {column.type_name}. Cast all the scores to one type"
            )
    return np.concatenate([x.doubles() for x in columns])


def _from_maps(batch: Batch) -> ClassScores:
    entries, is_kept, lengths = _items(batch)
    _require_two(lengths.min())
    scores = _padded(_checked(batch, entries.field(1), is_kept).keys(), lengths, 0)
    codes, texts = Column("scores", entries.field(0)).distinct_texts()
    names, code_of_text = np.unique(np.array(texts, object), return_inverse=True)
    keys = _padded(code_of_text.astype(np.int32)[codes if is_kept is None else codes[is_kept]], lengths, len(names))
    if (keys[:, 1:] < keys[:, :-1]).any():
        order = np.argsort(keys, axis=1)
        keys, scores = (np.take_along_axis(x, order, axis=1) for x in (keys, scores))

    def keys_of(row: int) -> list[str]:
        return list(names[keys[row, : lengths[row]]])

    changes = np.flatnonzero((keys[1:] != keys[:-1]).any(axis=1)) + 1
    if len(changes := np.setdiff1d(changes, batch.offsets)):
        raise Refusal(
            f"scores must have the same keys in every row of a group, but has {_listed(keys_of(changes[0] - 1))} and"
            f" {_listed(keys_of(changes[0]))}. Give each row one score for each class"
        )
    is_own = keys == _among(list(names), batch.columns["y"])[:, None]
    if not (has_key := is_own.any(axis=1)).all():
        raise _no_key(batch, row := int(np.argmin(has_key)), keys_of(row))
    return ClassScores(is_own.argmax(axis=1).astype(np.int32), scores, lengths[batch.offsets[:-1]])


def _among(names: list[str], labels: Column) -> Array:
    """For each row, the index of its label's text in `names`, or -1."""
    codes, texts = labels.distinct_texts()
    index = {name: at for at, name in enumerate(names)}
    return np.array([index.get(text, -1) for text in texts], np.int32)[codes]


def _no_key(batch: Batch, row: int, keys: list[str]) -> BadValue:
    y = batch.columns["y"]
    as_text = "" if is_text(y.array.type) else ". A label must be written as its key is, so a cast may help"
    return BadValue(
        f"y has the value {y.text(row)}, which is not among the keys of scores, {_listed(keys)}."
        f" Add it with its score, or filter such rows out{as_text}"
    )


def _listed(keys: list[str]) -> str:
    return f"[{', '.join(keys[:_MAX_SHOWN_KEYS])}{', ...' if len(keys) > _MAX_SHOWN_KEYS else ''}]"


# A list, with or without `classes`


def _from_lists(batch: Batch) -> ClassScores:
    items, is_kept, lengths = _items(batch)
    keys, starts = _checked(batch, items, is_kept).keys(), batch.offsets[:-1]
    if "classes" in batch.columns:
        _check_classes(batch, lengths)
    width, widest = np.minimum.reduceat(lengths, starts).astype(np.int64), np.maximum.reduceat(lengths, starts)
    if (uneven := np.flatnonzero(width != widest)).size:
        raise Refusal(
            f"scores must be equally long in every row of a group, but has the lengths {width[uneven[0]]} and"
            f" {widest[uneven[0]]}. Give each row one score for each class"
        )
    _require_two(width.min())
    return ClassScores(_places(batch, width), _padded(keys, lengths, 0), width)


def _check_classes(batch: Batch, lengths: Array) -> None:
    """Refuse a bad `classes`. SQL looks each label up in that list, and sends the list only with a row that does not fit."""
    y, classes = batch.columns["y"], batch.columns["classes"]
    if classes.array.null_count == len(classes):
        return
    row = int(np.argmax(valid(classes.array)))
    text, listed = classes.text(row), classes.array[row].values if is_list(classes.array.type) else None
    if listed is None or is_text(listed.type) != is_text(y.array.type):
        raise BadValue(
            f"classes must be a list of labels like y, which has the type {y.type_name}, but has the value {text}."
            " Pass method and average by name"
        )
    if listed.null_count or len(set(map(str, listed.to_pylist()))) < len(listed):
        raise arguments.bad_value(classes, row, "free of NULLs and repeats", "List each label once")
    if len(listed) != lengths[row]:
        raise BadValue(
            f"classes must be as long as scores, which has {lengths[row]} entries, but has the value {text}."
            " List the label of each score"
        )
    if batch.columns["place"].array[row].is_valid:  # Two labels differ in their bytes, but DuckDB finds them equal.
        raise arguments.bad_value(classes, row, "free of NULLs and repeats", "List each label once")
    raise BadValue(
        f"y has the value {y.text(row)}, which is not among the classes {text}."
        " Add it with its score, or filter such rows out"
    )


def _places(batch: Batch, width: Array) -> Array:
    """For each row, the index of its label in `classes`, or else among the group's sorted labels."""
    groups, labels = Groups(batch.offsets), batch.columns["y"]
    place = batch.columns["place"].array if "place" in batch.columns else pa.nulls(len(labels), pa.int32())
    if "hash" in batch.columns and batch.varying(batch.columns["hash"].numbers) is not None:
        raise arguments.not_constant(batch, "classes", "of several lists")
    if not place.null_count:
        return to_numpy(place).astype(np.int32) - 1
    if pa.types.is_dictionary(labels.array.type):  # An ENUM has its own order.
        keys = as_keys(labels.array.indices)
    elif is_text(labels.array.type):
        names = labels.array.dictionary_encode()
        keys = np.argsort(np.argsort(np.array(names.dictionary.to_pylist(), object)))[to_numpy(names.indices)]
    else:
        keys = labels.keys()
    order = order_by(groups, keys)
    is_listed, found = valid(place), distinct(groups, order)
    if (mismatches := np.flatnonzero((found > 1) & (found != width) & ~is_listed[batch.offsets[:-1]])).size:
        raise Refusal(
            f"y has {found[mismatches[0]]} different labels in a group, but scores has {width[mismatches[0]]} entries."
            " Say whose score is whose, with classes := [...], or by keys, as in {'cat': p_cat, 'dog': p_dog}"
        )
    return np.where(is_listed, to_numpy(place) - 1, ranks(groups, order)).astype(np.int32)


# Scores in any form


def _items(batch: Batch) -> tuple[pa.Array, Array | None, Array]:
    """The items of all lists or MAPs; a mask of those in the rows that are kept; and the lengths of those rows."""
    items, bounds = flattened(batch.columns["scores"].array)
    lengths = np.diff(bounds)
    if batch.is_kept is None:
        return items, None, lengths
    return items, np.repeat(batch.is_kept, lengths), lengths[batch.is_kept]


def _checked(batch: Batch, values: pa.Array, is_kept: Array | None) -> Column:
    if (scores := Column("scores", values)).kind not in (NUMBER, BOOLEAN):
        given = batch.columns["scores"]
        form = "be a list of" if is_list(given.array.type) else "hold"
        raise BadValue(
            f"scores must {form} numbers, one for each class, but has the type {given.type_name}."
            " Cast what is no number"
        )
    scores = scores.where(is_kept)
    if len(scores) and len(scores.overflows()):
        raise Refusal("scores must be integers of at most 38 digits. Subtract an offset, or cast them to DOUBLE")
    if pa.types.is_floating(scores.array.type) and np.isnan(scores.numbers).any():
        raise Refusal("scores has the value NaN. Turn NaN into NULL to skip such rows: nullif(p0, 'NaN')")
    return scores


def _require_two(length: int) -> None:
    if length < 2:
        raise Refusal(
            f"scores must hold one for each of at least two classes, but has the length {length}."
            " For one score, use auc"
        )


def _padded(values: Array, lengths: Array, filler: int) -> Array:
    """A matrix of the rows' values, as wide as the longest row."""
    if lengths.min() == lengths.max():
        return values.reshape(len(lengths), -1)
    padded = np.full((len(lengths), lengths.max()), filler, values.dtype)
    padded[np.arange(lengths.max()) < lengths[:, None]] = values
    return padded
