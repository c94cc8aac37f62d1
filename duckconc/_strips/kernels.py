"""The loops of duckconc/_strips: dealing rows into strips, and counting the pairs between the strips in one span."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.tree import clear
from duckconc._kernels.vectors import add, split

_TOGETHER = 512
_GOLDEN = 2654435761
"""2^32 over the golden ratio. Its multiples spread evenly, and keep in step with no pattern in the rows."""


@kernel("part")
def locate(values: Array, edges: Array, is_top: Array, stop: Array, part: Array) -> None:
    """Moves each row's `part` past the edges below its value, up to its `stop`. It passes an equal one unless `is_top`.

    Many rows take each step of the bisection together, so that no step waits for the one before, or branches.
    """
    for first in range(0, len(values) if len(edges) else 0, _TOGETHER):
        value, at, end = values[first:][:_TOGETHER], part[first:][:_TOGETHER], stop[first:][:_TOGETHER]
        step = 1
        while 2 * step <= len(edges):
            step *= 2
        while step:
            for row in range(len(value)):
                probe = min(at[row] + step, end[row])
                edge = np.uint64(max(probe - 1, 0))
                passes = (edges[edge] < value[row]) | ((edges[edge] == value[row]) & (is_top[edge] == 0))
                at[row] += (probe - at[row]) * passes
            step >>= 1


@kernel("level", "bounds", "place")
def sort_into_strips(level: Array, first_strip: Array, bounds: Array, place: Array) -> None:
    """Gives each row its `place`, strip by strip. The strips of one level share its rows evenly."""
    strip = level
    for row in range(len(level)):
        first, many = first_strip[level[row]], first_strip[level[row] + 1] - first_strip[level[row]]
        strip[row] = first + ((row * _GOLDEN & 0xFFFFFFFF) * many >> 32)
        bounds[strip[row]] += 1
    for at in range(1, len(bounds)):
        bounds[at] += bounds[at - 1]
    for row in range(len(strip) - 1, -1, -1):
        bounds[strip[row]] -= 1
        place[row] = bounds[strip[row]]


@kernel("passed")
def offers_before(asked: Array, is_event: Array, offered: Array, passed: Array) -> None:
    """How many offers each ask outlives. Both are in order."""
    ask = offer = 0
    while ask < len(asked) and offer < len(offered):
        passed[ask] = offer
        outlives = (offered[offer] < asked[ask]) | ((offered[offer] == asked[ask]) & (is_event[ask] == 0))
        offer += outlives
        ask += not outlives
    passed[ask:] = offer


@kernel("outlived", "tree", "layout", "sums")
def sweep_span(
    ask_strip: Array, ask_weight: Array, passed: Array, offer_strip: Array, offer_weight: Array,
    level: Array, levels: int, outlived: Array, tree: Array, layout: Array, sums: Array,
) -> None:  # fmt: skip
    """Sums (concordant, discordant, tied_p) over pairs from two strips. `outlived` is each strip's weight so far."""
    depth = clear(tree, layout, levels)
    for strip in range(len(level)):
        add(tree, layout, depth, level[strip], outlived[strip])
    concordant = discordant = tied = sums[0]
    offer = 0
    for ask in range(len(passed)):
        while offer < passed[ask]:
            add(tree, layout, depth, level[offer_strip[offer]], offer_weight[offer])
            outlived[offer_strip[offer]] += offer_weight[offer]
            offer += 1
        strip, weight = ask_strip[ask], ask_weight[ask]
        below, above = split(tree, layout, depth, level[strip])
        concordant += weight * below
        discordant += weight * above
        tied += weight * max(tree[level[strip]] - outlived[strip], 0)
    sums[0], sums[1], sums[2] = concordant, discordant, tied


@kernel("members", "mass", "sums")
def close_in_span(
    ask_strip: Array, ask_weight: Array, is_event: Array, passed: Array, offer_strip: Array, offer_weight: Array,
    level: Array, members: Array, mass: Array, sums: Array,
) -> None:  # fmt: skip
    """Sums (tied_y, tied_both) over pairs from two strips. Head counts beside the weights keep zeros exact.

    `members` and `mass` hold the events that are not yet outlived: by strip, then by level, and last in all.
    """
    offer, whole = 0, len(mass) - 1
    for ask in range(len(passed)):
        while offer < passed[ask]:
            for at in (offer_strip[offer] + 0, len(level) + level[offer_strip[offer]], whole):
                members[at] -= 1
                mass[at] = (mass[at] - offer_weight[offer]) * (members[at] > 0)
            offer += 1
        if is_event[ask]:
            own, tied, weight = ask_strip[ask] + 0, len(level) + level[ask_strip[ask]], ask_weight[ask]
            sums[0] += weight * max(mass[whole] - mass[tied], 0) * (members[whole] > members[tied])
            sums[1] += weight * max(mass[tied] - mass[own], 0) * (members[tied] > members[own])
            for at in (own, tied, whole):
                members[at] += 1
                mass[at] += weight
