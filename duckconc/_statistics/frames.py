"""ROC movies and UROC curves (Gneiting and Walz). Frame c is the binary problem "y is above the c-th distinct outcome".

From frame to frame rows only turn from positive to negative. A Fenwick tree holds the negatives by rank of p, so each
of a frame's 1001 points is one descent, however many rows there are.
"""

from itertools import pairwise

import numpy as np

from duckconc._kernels import interrupts
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, ranks, rows_of, run_starts
from duckconc._kernels.parallel import Columns, Groups, parallel_map, per_group, ragged
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic

STEPS = 1000
_FRAMES_PER_CALL = 2000


def read(batch: Batch) -> Inputs:
    return {"y": arguments.keys(batch, "y"), "p": arguments.keys(batch, "p")}, {}


def read_movie(batch: Batch) -> Inputs:
    rows, _ = read(batch)
    return rows | {"score": batch.columns["y"].scores()}, arguments.options(batch, "a", "b")


class _Frames:
    def __init__(self, group: Groups, y: Array, p: Array) -> None:
        order = order_by(group, p)
        starts = run_starts(group, order)
        self.above = (group.rows - np.append(starts, group.rows)[::-1]).astype(np.int32)
        """How many rows have a higher p than each rank. Here rank 0 is the highest p."""
        rank = len(starts) - 1 - ranks(group, order)
        order = order_by(group, y)
        self.rank = arrange(group, order, rank)
        self.negatives = run_starts(group, order)[1:]
        """How many negatives each frame has. They are the first so many of `rank`, which is in order of y."""
        self.threshold_rows = rows_of(order[self.negatives])
        self.pairs = self.negatives * (group.rows - self.negatives).astype(np.float64)
        self.threads = min(group.threads, 4)

    def trace(self, chosen: Array, scale: Array, *, add_up: bool) -> Array:
        """The ROC curves of the chosen frames, each times its scale: a row for each, or with `add_up` their sum."""

        def work(bounds: tuple[int, int]) -> Array:
            negatives, factors = self.negatives[chosen[slice(*bounds)]], scale[slice(*bounds)]
            out = np.zeros((1 if add_up else len(negatives), STEPS + 1))
            counts = np.zeros(len(self.above) - 1, np.int32)
            tree, inserted = np.zeros(len(self.above), np.int32), 0
            search = np.empty((2, STEPS), np.int32)
            for at in range(0, len(negatives), _FRAMES_PER_CALL):
                interrupts.check()
                part = slice(at, at + _FRAMES_PER_CALL)
                _trace(
                    self.rank,
                    self.above,
                    inserted,
                    negatives[part],
                    factors[part],
                    counts,
                    tree,
                    search,
                    out if add_up else out[part],
                )
                inserted = int(negatives[part][-1])
            return out

        cuts = [len(chosen) * part // self.threads for part in range(self.threads + 1)]
        curves = np.concatenate(parallel_map(work, pairwise(cuts), self.threads))
        return curves.sum(axis=0) if add_up else curves


@statistic(read, long_running=True)
@per_group
def uroc(group: Groups, y: Array, p: Array) -> Columns:
    frames = _Frames(group, y, p)
    total = frames.trace(np.arange(len(frames.pairs)), frames.pairs, add_up=True)
    with np.errstate(all="ignore"):  # The last point of every curve is 1, so that of the sum is the total weight.
        return {"rows": ragged(total[None, :] / total[-1])}


@statistic(read_movie, long_running=True)
@per_group
def movie(group: Groups, y: Array, p: Array, score: Array, a: Array, b: Array) -> Columns:
    frames = _Frames(group, y, p)
    count, max_frames = len(frames.pairs), int(a[0])
    chosen = np.arange(count)
    if (
        count > max_frames
    ):  # Thin the movie to `a` evenly spaced frames, plus those of classes with at least 1/b of the rows.
        of_large_classes = np.flatnonzero(np.diff(frames.negatives, prepend=0) * int(b[0]) >= group.rows)
        chosen = np.union1d(np.arange(max_frames) * ((count - 1) // max(1, max_frames - 1)), of_large_classes)
    # Over the negatives, (rows above - rows below) adds up to the concordant minus the discordant pairs.
    net_concordant = np.cumsum(frames.above[frames.rank].astype(np.int64) + frames.above[frames.rank + 1] - group.rows)
    pairs = frames.pairs[chosen]
    # A row for each frame, in the order of sql/functions/tables/roc_movie.sql: five numbers, and then its curve.
    fields = [
        chosen + 1.0,
        score[frames.threshold_rows[chosen]],
        pairs / frames.pairs.sum(),
        pairs / frames.pairs.max(initial=1),
        (net_concordant[frames.negatives[chosen] - 1] / pairs + 1) / 2,
        frames.trace(chosen, np.ones(len(chosen)), add_up=False),
    ]
    return {"rows": ragged(np.column_stack(fields))}


@kernel(
    "counts", "tree", "search", "out", steps=lambda rank, _, __, negatives, *___: len(rank) + STEPS * len(negatives)
)
def _trace(
    rank: Array,
    above: Array,
    inserted: int,
    negatives: Array,
    scale: Array,
    counts: Array,
    tree: Array,
    search: Array,
    out: Array,
) -> None:
    size, top = len(counts), 1
    while top * 2 <= size:
        top *= 2
    for frame in range(len(negatives)):
        for at in range(inserted, negatives[frame]):
            counts[rank[at]] += 1
            node = rank[at] + 1
            while node <= size:
                tree[node] += 1
                node += node & -node
        inserted = negatives[frame]
        curve = out[min(frame, len(out) - 1)]
        positives = len(rank) - inserted
        # For each point, find the run of tied p that holds the next negative. The descents go level by level,
        # side by side, so that they wait for memory together.
        runs, left = search[0], search[1]
        for step in range(STEPS):
            runs[step], left[step] = 0, step * inserted // STEPS
        width = top
        while width:
            for step in range(STEPS):
                count = tree[min(runs[step] + width, size)]
                fits = (runs[step] + width <= size) & (count <= left[step])
                left[step] -= count * fits
                runs[step] += width * fits
            width >>= 1
        for step in range(STEPS):  # Counting the positives above the run picks the top of a vertical step.
            run, passed = runs[step], step * inserted // STEPS - left[step]
            rise = above[run + 1] - above[run] - counts[run]
            inside = rise * ((step * inserted - passed * STEPS) / (counts[run] * STEPS)) if rise else 0.0
            curve[step] += scale[frame] * ((above[run] - passed + inside) / positives)
        curve[STEPS] += scale[frame]
