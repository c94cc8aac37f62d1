"""The k-means approximations of Van Oirbeek, Ponnet, Baesens and Verdonck: pairs of centres stand for pairs of rows.

Lloyd's algorithm is written out here because the result must not depend on row order or thread
count, which the libraries' threaded sums do not promise.
"""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import canonical_rows
from duckconc._kernels.parallel import Columns, Groups, parallel_map, per_group
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic

_MAX_ITERATIONS = 30
_DISTANCES_PER_TASK = 1 << 23


def read(batch: Batch) -> Inputs:
    if (nu := arguments.nu(batch)).any():
        arguments.as_measurements(arguments.ordered(batch, "y"), "nu")
    rows: dict[str, Array | None] = {field: arguments.coordinates(batch, field) for field in ("y", "p")}
    return rows, {"nu": nu} | arguments.options(batch, "clusters", "seed")


def read_binary(batch: Batch) -> Inputs:
    rows: dict[str, Array | None] = {"label": arguments.labels(batch), "p": arguments.coordinates(batch, "p")}
    return rows, arguments.options(batch, "clusters", "seed")


@statistic(read, long_running=True)
@per_group
def continuous(group: Groups, y: Array, p: Array, nu: Array, clusters: Array, seed: Array) -> Columns:
    max_clusters = int(clusters[0])
    ys, ps, sizes = _cluster(y, p, max_clusters, max_clusters, int(seed[0]), group.threads)
    return _count(ys, ps, sizes, nu[0])


@statistic(read_binary, long_running=True)
@per_group
def binary(group: Groups, label: Array, p: Array, clusters: Array, seed: Array) -> Columns:
    classes = [p[label == 0], p[label == 1]]
    if not all(map(len, classes)):
        return _count(np.empty(0), np.empty(0), np.empty(0), 0.0)
    max_clusters = int(clusters[0])
    k = max(1, min(max_clusters, *(len(scores) - 1 for scores in classes)))
    found = [
        _cluster(np.zeros(len(scores)), scores, k, max_clusters, int(seed[0]), group.threads) for scores in classes
    ]
    _, ps, sizes = (np.concatenate(column) for column in zip(*found, strict=True))
    return _count(np.repeat([0.0, 1.0], [len(part[0]) for part in found]), ps, sizes, 0.0)


def _count(ys: Array, ps: Array, sizes: Array, nu: float) -> Columns:
    concordant, discordant = _compare_centres(ys, ps, sizes.astype(np.int64), nu)
    return {"concordant": np.array([concordant]), "discordant": np.array([discordant])}


def _cluster(y: Array, p: Array, k: int, max_clusters: int, seed: int, threads: int) -> tuple[Array, Array, Array]:
    """The centres (y and p) and sizes of k clusters. Up to `max_clusters` distinct points are returned as they are."""
    rows = canonical_rows(Groups(np.array([0, len(y)]), threads), y, p)
    y, p = y[rows], p[rows]
    starts = np.flatnonzero(np.append(True, (y[1:] != y[:-1]) | (p[1:] != p[:-1])))
    points, sizes = np.array([y[starts], p[starts]]), np.diff(starts, append=len(y))
    if len(sizes) <= max_clusters:
        return points[0], points[1], sizes

    # Scaling both axes by one power of two changes no comparison, and keeps the squares from overflowing.
    exponent = np.frexp(np.abs(points).max())[1]
    points = np.ldexp(points, -exponent)
    centres = _seed_centres(points, sizes, k, np.random.default_rng(seed))
    nearest = np.zeros(len(sizes), np.int64)
    step = max(1, _DISTANCES_PER_TASK // k)
    for _ in range(_MAX_ITERATIONS):
        moved = parallel_map(
            lambda at: _assign(points, centres, at, at + step, nearest), range(0, len(sizes), step), threads
        )
        members = np.bincount(nearest, sizes, k)
        for axis in (0, 1):  # Means are taken about the old centre, so a cluster of equal values keeps that value.
            shift = np.bincount(nearest, sizes * (points[axis] - centres[axis][nearest]), k)
            centres[axis] += shift / np.maximum(members, 1)
        if not any(moved):
            break
    return np.ldexp(centres[0], exponent), np.ldexp(centres[1], exponent), members


def _seed_centres(points: Array, sizes: Array, k: int, random: np.random.Generator) -> Array:
    """k-means++: each centre is drawn in proportion to the squared distance from those before it."""
    centres, distances, cumulative = np.empty((2, k)), np.full(len(sizes), np.inf), np.cumsum(sizes, dtype=np.float64)

    def draw(centre: int) -> None:
        chosen = min(len(sizes) - 1, int(np.searchsorted(cumulative, random.random() * cumulative[-1], "right")))
        centres[:, centre] = points[:, chosen]
        _update_distances(points, sizes, chosen, distances, cumulative)

    parallel_map(draw, range(k), 1)
    return centres


@kernel("distances", "cumulative")
def _update_distances(points: Array, sizes: Array, chosen: int, distances: Array, cumulative: Array) -> None:
    total = 0.0
    for at in range(len(sizes)):
        distance = (points[0, at] - points[0, chosen]) ** 2 + (points[1, at] - points[1, chosen]) ** 2
        distances[at] = min(distances[at], distance)
        total += distances[at] * sizes[at]
        cumulative[at] = total


@kernel("nearest", steps=lambda points, centres, *_: points.shape[1] * centres.shape[1])
def _assign(points: Array, centres: Array, start: int, stop: int, nearest: Array) -> bool:
    moved = False
    ys, ps = centres[0], centres[1]
    for at in range(start, min(stop, len(nearest))):
        y, p, best = points[0, at], points[1, at], nearest[at]
        least = (y - ys[best]) ** 2 + (p - ps[best]) ** 2
        closer = 0  # Most points keep their centre, and counting closer ones vectorises where a search does not.
        for centre in range(len(ys)):
            closer += (y - ys[centre]) ** 2 + (p - ps[centre]) ** 2 < least
        if closer:
            for centre in range(len(ys)):
                distance = (y - ys[centre]) ** 2 + (p - ps[centre]) ** 2
                if distance < least:
                    least, best = distance, centre
            nearest[at], moved = best, True
    return moved


@kernel(steps=lambda ys, *_: len(ys) ** 2)
def _compare_centres(ys: Array, ps: Array, sizes: Array, nu: float) -> tuple[int, int]:
    concordant = discordant = 0
    for a in range(len(ys)):
        for b in range(len(ys)):
            pairs = sizes[a] * sizes[b] * (ys[a] - ys[b] > nu)
            concordant += pairs * (ps[a] > ps[b])
            discordant += pairs * (ps[a] < ps[b])
    return concordant, discordant
