"""A stable radix sort of int64 entries by their key, which is all but their lowest bits.

NumPy's sort is as quick on some processors, but five times slower on others: its AVX-512 code stalls on AMD's Zen 4,
and before NumPy 2 it has no other vector code.

One pass deals the entries into buckets that fit in cache. Two passes then order a bucket by the top bits in which
its keys differ. That leaves few entries out of place, and each run of those is sorted in turn.
"""

from collections.abc import Callable, Iterator

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.parallel import Groups, each
from duckconc._kernels.vectors import prefetch

Entries = Callable[[int, int], Array]
"""Makes the entries from start to stop. Making them twice, a chunk at a time, costs less than the memory to keep them."""

SHORT_RUN = 32
"""Up to here, sorting by insertion is quickest."""
_FEW_ROWS = 1 << 12
"""Up to here NumPy sorts, which is quicker, above all while the kernels run uncompiled."""
_CHUNK = 1 << 16
_BIN_BITS = 16
_MOST_BUCKETS = 1024
_LEAST_BUCKET, _LARGEST_BUCKET = 1 << 12, 1 << 18
_DIGIT_BITS = 11


def sort(entries: Entries, rows: int, low: int, high: int, payload_bits: int, threads: int) -> Array:
    """Sort entries whose keys lie from `low` to `high`. There is at least one payload bit."""
    if rows <= _FEW_ROWS:
        few = entries(0, rows)
        return few[np.argsort(few >> payload_bits, kind="stable")]
    dealt, buckets = _into_buckets(entries, rows, low, high, payload_bits, threads)
    sort_spans(dealt, buckets, payload_bits, threads)
    return dealt


def sort_spans(entries: Array, spans: Array, payload_bits: int, threads: int) -> None:
    """Sort each (start, stop) of `spans` in place."""
    while (large := spans[:, 1] - spans[:, 0] > _LARGEST_BUCKET).any():
        pieces = [start + _split(entries[start:stop], payload_bits, threads) for start, stop in spans[large].tolist()]
        spans = np.concatenate([spans[~large], *pieces])
    sizes = spans[:, 1] - spans[:, 0]
    largest = sizes.max(initial=0)
    if not largest:
        return

    def finish(share: Array) -> None:
        spare, stack = np.empty(largest, np.int64), np.empty((largest // SHORT_RUN + 1, 2), np.int64)
        _sort_spans(entries, share, payload_bits, spare, np.empty((2, 1 << _DIGIT_BITS), np.uint32), stack)

    passed = sizes.cumsum()
    each(finish, np.split(spans, passed.searchsorted(passed[-1] * np.arange(1, threads) // threads)), threads)


def _split(part: Array, payload_bits: int, threads: int) -> Array:
    """Deal an oversized bucket again, in place. Returns the spans of it that are still to be sorted."""
    low, high = int(part.min()) >> payload_bits, int(part.max()) >> payload_bits
    if low == high:
        return np.empty((0, 2), np.int64)
    part[:], buckets = _into_buckets(lambda a, b: part[a:b], len(part), low, high, payload_bits, threads)
    return buckets


def _into_buckets(
    entries: Entries, rows: int, low: int, high: int, payload_bits: int, threads: int
) -> tuple[Array, Array]:
    """The entries bucket by bucket, and the spans of the buckets."""
    whole = Groups.one(rows, threads)
    shift = max(0, (high - low).bit_length() - min(_BIN_BITS, rows.bit_length() - 6))

    def chunks(start: int, stop: int) -> Iterator[Array]:
        return (entries(at, min(at + _CHUNK, stop)) for at in range(start, stop, _CHUNK))

    def count(start: int, stop: int) -> Array:
        counts = np.zeros(((high - low) >> shift) + 1, np.uint32)
        for chunk in chunks(start, stop):
            _count(chunk, payload_bits, low, shift, counts)
        return counts

    def deal(start: int, stop: int) -> None:
        for chunk in chunks(start, stop):
            _deal(chunk, payload_bits, low, shift, bucket_of_bin, heads[start], out)

    counts = np.array(whole.spread(count), np.int64)
    opens = _bucket_openings(counts.sum(axis=0), max(_LEAST_BUCKET, rows // _MOST_BUCKETS))
    bucket_of_bin = (np.cumsum(opens) - 1).astype(np.uint16)
    bounds, heads = whole.deal(np.add.reduceat(counts, np.flatnonzero(opens), axis=1))
    out = np.empty(rows, np.int64)
    whole.spread(deal)
    return out, np.column_stack([bounds[:-1], bounds[1:]])


def _bucket_openings(counts: Array, size: int) -> Array:
    """Whether each bin starts a bucket. Light bins are joined up to about `size`; a heavy one stands alone."""
    before = np.cumsum(counts) - counts
    return (np.diff(before // size, prepend=-1) > 0) | (counts > size)


@kernel("counts")
def _count(chunk: Array, payload_bits: int, low: int, shift: int, counts: Array) -> None:
    for entry in chunk:
        counts[_digit(entry, payload_bits, low, shift, _BIN_BITS)] += 1


@kernel("heads", "out")
def _deal(
    chunk: Array, payload_bits: int, low: int, shift: int, bucket_of_bin: Array, heads: Array, out: Array
) -> None:
    for entry in chunk:
        bucket = bucket_of_bin[_digit(entry, payload_bits, low, shift, _BIN_BITS)]
        at = heads[bucket]
        heads[bucket] = at + 1
        out[at] = entry
        prefetch(out, at + 8)


@inline
def _digit(entry: int, payload_bits: int, low: int, shift: int, bits: int) -> np.uint32:
    """Unsigned, so that numba does not test for an index from the end."""
    return np.uint32(((entry >> payload_bits) - low) >> shift & ((1 << bits) - 1))


@inline
def _bit_length(value: int) -> int:
    bits = 0
    while value >> bits:
        bits += 1
    return bits


@kernel("entries", "spare", "heads", "stack")
def _sort_spans(entries: Array, spans: Array, payload_bits: int, spare: Array, heads: Array, stack: Array) -> None:
    for span in range(len(spans)):
        stack[0, 0], stack[0, 1] = spans[span, 0], spans[span, 1]
        waiting = int(spans[span, 1] > spans[span, 0])
        while waiting:
            waiting -= 1
            first = stack[waiting, 0]
            part = entries[first : stack[waiting, 1]]
            low, shift = _by_top_bits(part, payload_bits, spare[: len(part)], heads[0], heads[1])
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
def _by_top_bits(part: Array, payload_bits: int, spare: Array, minor: Array, major: Array) -> tuple[int, int]:
    """Order by (key - low) >> shift, and return those two. With a shift of 0 the order is final."""
    low = high = part[0] >> payload_bits
    falls = False
    rest = part[1:]
    for at in range(len(rest)):
        key = rest[at] >> payload_bits
        low, high = min(low, key), max(high, key)
        falls |= key < part[at] >> payload_bits
    if not falls:
        return low, 0
    span = _bit_length(high - low)
    bits = min(_DIGIT_BITS, (span + 1) >> 1, (_bit_length(len(part)) + 7) >> 1)
    shift = max(0, span - 2 * bits)
    for digit in range(1 << bits):
        minor[digit] = major[digit] = 0
    for entry in part:
        minor[_digit(entry, payload_bits, low, shift, bits)] += 1
        major[_digit(entry, payload_bits, low, shift + bits, bits)] += 1
    _by_digit(part, payload_bits, low, shift, bits, minor, spare)
    _by_digit(spare, payload_bits, low, shift + bits, bits, major, part)
    return low, shift


@inline
def _by_digit(source: Array, payload_bits: int, low: int, shift: int, bits: int, heads: Array, target: Array) -> None:
    """`heads` comes in as the count of each digit."""
    before = 0
    for digit in range(1 << bits):
        heads[digit], before = before, before + heads[digit]
    for entry in source:
        pile = _digit(entry, payload_bits, low, shift, bits)
        at = heads[pile]
        heads[pile] = at + 1
        target[at] = entry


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
        entry, hole = run[at], at
        while hole > 0 and run[hole - 1] >> payload_bits > entry >> payload_bits:
            run[hole] = run[hole - 1]
            hole -= 1
        run[hole] = entry
