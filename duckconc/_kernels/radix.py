"""A stable radix sort of int64 records. The lowest bits of a record are its payload, and the others its key.

NumPy's sort is nearly as quick on some processors, but five times slower on others: its AVX-512 code stalls on AMD's
Zen 4, and before NumPy 2 it has no other vector code.

One pass partitions the records into buckets that fit in cache. Two passes then order a bucket by the top bits in which
its keys differ. Few records are then out of place, and each run of those is sorted in turn.
"""

from collections.abc import Callable, Iterator

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.intrinsics import prefetch
from duckconc._kernels.parallel import Groups, parallel_map

Records = Callable[[int, int], Array]
"""Makes the records from start to stop. Making them twice, a chunk at a time, costs less than the memory to keep them."""

SHORT_RUN = 32
"""Up to this length, an insertion sort is quickest."""
_FEW_ROWS = 1 << 12
"""Up to this many rows NumPy's sort is quicker, above all while the kernels run uncompiled."""
_CHUNK = 1 << 16
_BIN_BITS = 16
_MAX_BUCKETS = 1024
_MIN_BUCKET_SIZE, _MAX_BUCKET_SIZE = 1 << 12, 1 << 18
_DIGIT_BITS = 11


def sort(records: Records, rows: int, low: int, high: int, payload_bits: int, threads: int) -> Array:
    """Sort records whose keys lie from `low` to `high`. There is at least one payload bit."""
    if rows <= _FEW_ROWS:
        few = records(0, rows)
        return few[np.argsort(few >> payload_bits, kind="stable")]
    partitioned, buckets = _into_buckets(records, rows, low, high, payload_bits, threads)
    sort_segments(partitioned, buckets, payload_bits, threads)
    return partitioned


def sort_segments(records: Array, segments: Array, payload_bits: int, threads: int) -> None:
    """Sort each (start, stop) of `segments` in place."""
    while (large := segments[:, 1] - segments[:, 0] > _MAX_BUCKET_SIZE).any():
        pieces = [
            start + _split(records[start:stop], payload_bits, threads) for start, stop in segments[large].tolist()
        ]
        segments = np.concatenate([segments[~large], *pieces])
    sizes = segments[:, 1] - segments[:, 0]
    largest = sizes.max(initial=0)
    if not largest:
        return

    def sort_share(share: Array) -> None:
        scratch, stack = np.empty(largest, np.int64), np.empty((largest // SHORT_RUN + 1, 2), np.int64)
        _sort_segments(records, share, payload_bits, scratch, np.empty((2, 1 << _DIGIT_BITS), np.uint32), stack)

    ends = sizes.cumsum()
    parallel_map(
        sort_share, np.split(segments, ends.searchsorted(ends[-1] * np.arange(1, threads) // threads)), threads
    )


def _split(part: Array, payload_bits: int, threads: int) -> Array:
    """Partition an oversized bucket again, in place. Returns its segments that are still to be sorted."""
    low, high = int(part.min()) >> payload_bits, int(part.max()) >> payload_bits
    if low == high:
        return np.empty((0, 2), np.int64)
    part[:], buckets = _into_buckets(lambda a, b: part[a:b], len(part), low, high, payload_bits, threads)
    return buckets


def _into_buckets(
    records: Records, rows: int, low: int, high: int, payload_bits: int, threads: int
) -> tuple[Array, Array]:
    """The records bucket by bucket, and the (start, stop) of each bucket.

    A histogram over narrow bins of keys comes first, so that the buckets get similar sizes however skewed the keys are.
    """
    all_rows = Groups.one(rows, threads)
    shift = max(0, (high - low).bit_length() - min(_BIN_BITS, rows.bit_length() - 6))

    def chunks(start: int, stop: int) -> Iterator[Array]:
        return (records(at, min(at + _CHUNK, stop)) for at in range(start, stop, _CHUNK))

    def count(start: int, stop: int) -> Array:
        counts = np.zeros(((high - low) >> shift) + 1, np.uint32)
        for chunk in chunks(start, stop):
            _count(chunk, payload_bits, low, shift, counts)
        return counts

    def partition(start: int, stop: int) -> None:
        for chunk in chunks(start, stop):
            _partition(chunk, payload_bits, low, shift, bucket_of_bin, cursors[start], out)

    counts = np.array(all_rows.in_parallel(count), np.int64)
    is_start = _starts_bucket(counts.sum(axis=0), max(_MIN_BUCKET_SIZE, rows // _MAX_BUCKETS))
    bucket_of_bin = (np.cumsum(is_start) - 1).astype(np.uint16)
    bounds, cursors = all_rows.plan_partition(np.add.reduceat(counts, np.flatnonzero(is_start), axis=1))
    out = np.empty(rows, np.int64)
    all_rows.in_parallel(partition)
    return out, np.column_stack([bounds[:-1], bounds[1:]])


def _starts_bucket(counts: Array, size: int) -> Array:
    """Whether each bin starts a bucket. Small bins are joined up to about `size` records; a larger one is alone."""
    before = np.cumsum(counts) - counts
    return (np.diff(before // size, prepend=-1) > 0) | (counts > size)


@kernel("counts")
def _count(chunk: Array, payload_bits: int, low: int, shift: int, counts: Array) -> None:
    for record in chunk:
        counts[_digit(record, payload_bits, low, shift, _BIN_BITS)] += 1


@kernel("cursors", "out")
def _partition(
    chunk: Array, payload_bits: int, low: int, shift: int, bucket_of_bin: Array, cursors: Array, out: Array
) -> None:
    for record in chunk:
        bucket = bucket_of_bin[_digit(record, payload_bits, low, shift, _BIN_BITS)]
        at = cursors[bucket]
        cursors[bucket] = at + 1
        out[at] = record
        prefetch(out, at + 8)


@inline
def _digit(record: int, payload_bits: int, low: int, shift: int, bits: int) -> np.uint32:
    """The digit is unsigned, so that numba omits its check for a negative index."""
    return np.uint32(((record >> payload_bits) - low) >> shift & ((1 << bits) - 1))


@inline
def _bit_length(value: int) -> int:
    bits = 0
    while value >> bits:
        bits += 1
    return bits


@kernel("records", "scratch", "cursors", "stack")
def _sort_segments(
    records: Array, segments: Array, payload_bits: int, scratch: Array, cursors: Array, stack: Array
) -> None:
    for segment in range(len(segments)):
        stack[0, 0], stack[0, 1] = segments[segment, 0], segments[segment, 1]
        waiting = int(segments[segment, 1] > segments[segment, 0])
        while waiting:
            waiting -= 1
            first = stack[waiting, 0]
            part = records[first : stack[waiting, 1]]
            low, shift = _by_top_bits(part, payload_bits, scratch[: len(part)], cursors[0], cursors[1])
            at = 1 if shift else len(part)
            while at < len(part):
                if part[at - 1] >> payload_bits > part[at] >> payload_bits:
                    start, at = _run_around(part, at, payload_bits, low, shift)
                    if at - start <= SHORT_RUN:
                        insertion_sort(part[start:at], payload_bits)
                    else:
                        stack[waiting, 0], stack[waiting, 1] = first + start, first + at
                        waiting += 1
                at += 1


@inline
def _by_top_bits(part: Array, payload_bits: int, scratch: Array, minor: Array, major: Array) -> tuple[int, int]:
    """Sort by (key - low) >> shift, and return (low, shift). With a shift of 0 the order is final."""
    low = high = part[0] >> payload_bits
    is_unsorted = False
    rest = part[1:]
    for at in range(len(rest)):
        key = rest[at] >> payload_bits
        low, high = min(low, key), max(high, key)
        is_unsorted |= key < part[at] >> payload_bits
    if not is_unsorted:
        return low, 0
    range_bits = _bit_length(high - low)
    bits = min(_DIGIT_BITS, (range_bits + 1) >> 1, (_bit_length(len(part)) + 7) >> 1)
    shift = max(0, range_bits - 2 * bits)
    for digit in range(1 << bits):
        minor[digit] = major[digit] = 0
    for record in part:
        minor[_digit(record, payload_bits, low, shift, bits)] += 1
        major[_digit(record, payload_bits, low, shift + bits, bits)] += 1
    _by_digit(part, payload_bits, low, shift, bits, minor, scratch)
    _by_digit(scratch, payload_bits, low, shift + bits, bits, major, part)
    return low, shift


@inline
def _by_digit(source: Array, payload_bits: int, low: int, shift: int, bits: int, cursors: Array, target: Array) -> None:
    """One pass of a counting sort. At first, `cursors` holds the count of each digit."""
    before = 0
    for digit in range(1 << bits):
        cursors[digit], before = before, before + cursors[digit]
    for record in source:
        digit_value = _digit(record, payload_bits, low, shift, bits)
        at = cursors[digit_value]
        cursors[digit_value] = at + 1
        target[at] = record


@inline
def _run_around(part: Array, at: int, payload_bits: int, low: int, shift: int) -> tuple[int, int]:
    top = ((part[at] >> payload_bits) - low) >> shift
    start, stop = at - 1, at + 1
    while start > 0 and ((part[start - 1] >> payload_bits) - low) >> shift == top:
        start -= 1
    while stop < len(part) and ((part[stop] >> payload_bits) - low) >> shift == top:
        stop += 1
    return start, stop


@inline
def insertion_sort(run: Array, payload_bits: int) -> None:
    for at in range(1, len(run)):
        record, hole = run[at], at
        while hole > 0 and run[hole - 1] >> payload_bits > record >> payload_bits:
            run[hole] = run[hole - 1]
            hole -= 1
        run[hole] = record
