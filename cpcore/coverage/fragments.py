"""A sample's stored fragments: their bytes, and their number in any intervals."""

from collections.abc import Iterable

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage._fragment_loops import add_between, pack, unpack
from cpcore.genome.source import WeightedFragments

# Weights are stored as whole numbers of this part of a molecule.
WEIGHT_STEPS = 32


def as_stored(fragments: WeightedFragments) -> WeightedFragments:
    return fragments._replace(weights=np.rint(fragments.weights * WEIGHT_STEPS) / WEIGHT_STEPS)


def encode_fragments(fragments: WeightedFragments) -> bytes:
    starts, ends, weights = fragments
    return pack(np.array([starts, ends - starts, weights * WEIGHT_STEPS], dtype=np.int64))


def decode_fragments(data: bytes, count: int) -> WeightedFragments | None:
    """None if the bytes do not hold so many."""
    rows = np.empty((3, count), dtype=np.int64)
    if not unpack(data, rows):
        return None
    starts, lengths, steps = rows
    return WeightedFragments(starts, starts + lengths, steps / WEIGHT_STEPS)


def count_overlapping(blocks: Iterable[WeightedFragments], spans: Ints) -> Floats:
    """For each span, the fragments that share a base with it. Spans may overlap, and need no order."""
    edges, places = np.unique(spans, return_inverse=True)
    firsts, lasts = places.reshape(spans.shape)
    begun, ended = np.zeros((2, len(edges) + 1))
    for block in blocks:
        add_between(block.starts, block.weights, edges, begun)
        add_between(block.ends - 1, block.weights, edges, ended)
    return np.cumsum(begun)[lasts] - np.cumsum(ended)[firsts]


def count_centred(blocks: Iterable[WeightedFragments], edges: Ints) -> Floats:
    """The fragments whose centres lie between each two of the ascending edges."""
    sums = np.zeros(len(edges) + 1)
    for block in blocks:
        add_between(block.centres, block.weights, edges, sums)
    return sums[1:-1]
