"""The parallel primitives, on arrays. None changes its input or depends on the threads."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Labels, flat, integers, pairs, unsigned

__all__ = [
    "EulerTour",
    "compact",
    "count_smaller_before",
    "exclusive_sum",
    "rank_lists",
    "sort_keys",
    "sort_pairs",
]


def _widened(values: ArrayLike) -> NDArray[Any]:
    """A copy with 64 bits."""
    array = integers(values)
    return np.array(array, np.uint64 if array.dtype.kind == "u" else np.int64, order="C")


def exclusive_sum(counts: ArrayLike, *, threads: int | None = None) -> NDArray[Any]:
    """For each integer, the sum of those before it, in 64 bits that wrap."""
    sums = _widened(counts)
    _native.exclusive_sum(sums.view(np.uint64), threads)
    return sums


def compact(values: ArrayLike, keep: ArrayLike, *, threads: int | None = None) -> NDArray[Any]:
    """The values whose flags are set, in their order."""
    array, flags = np.asarray(values), np.asarray(keep, np.bool_)
    if flags.shape != array.shape[:1]:
        raise ValueError("give a flag for each value")
    indices = np.arange(len(flags), dtype=np.uint64)
    kept = _native.compact(indices, flat(flags, np.bool_).view(np.uint8), threads)
    return array[kept.view(np.int64)]


def sort_keys(keys: ArrayLike, *, threads: int | None = None) -> NDArray[Any]:
    """The integers in increasing order, in 64 bits."""
    array = _widened(keys)
    bits = array.view(np.uint64)
    sign = np.uint64(1 << 63 if array.dtype.kind == "i" else 0)
    bits ^= sign
    _native.sort_keys(bits, threads)
    bits ^= sign
    return array


def sort_pairs(
    keys: ArrayLike, values: ArrayLike, *, threads: int | None = None
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Both by the keys, stably. They are unsigned and have 32 bits."""
    table = np.column_stack([unsigned(integers(keys)), unsigned(integers(values))])
    _native.sort_pairs(table.reshape(-1), threads)
    return table[:, 0], table[:, 1]


def rank_lists(successors: ArrayLike, *, threads: int | None = None) -> NDArray[np.uint32]:
    """For each element of any number of linked lists, how many follow it. A list ends in -1."""
    return _native.rank_lists(unsigned(integers(successors), -1), threads)


def count_smaller_before(keys: ArrayLike, *, threads: int | None = None) -> NDArray[np.uint32]:
    """For each key, the number of smaller ones before it. They are unsigned and have 32 bits."""
    return _native.count_smaller_before(unsigned(integers(keys)), threads)


class EulerTour:
    """A walk around a tree, from its parents. Raises `ValueError` if they are no tree."""

    def __init__(self, parents: ArrayLike, *, threads: int | None = None) -> None:
        self._tour = _native.Tour(unsigned(integers(parents), -1), None, threads)

    @classmethod
    def from_edges(cls, edges: ArrayLike, root: int, *, threads: int | None = None) -> "EulerTour":
        """From a row of two nodes for each edge."""
        tour = cls.__new__(cls)
        tour._tour = _native.Tour(pairs(edges), root, threads)
        return tour

    @property
    def root(self) -> int:
        return self._tour.root()

    def parents(self) -> Labels:
        return self._tour.parents()

    def depths(self) -> Labels:
        return self._tour.depths()

    def preorder(self) -> Labels:
        """Each node's place in preorder."""
        return self._tour.preorder()

    def subtree_sizes(self) -> Labels:
        return self._tour.subtree_sizes()

    def centres(self) -> Labels:
        """The one or two nodes in the middle of a longest path."""
        return self._tour.centres()

    def fold_subtrees(
        self, values: ArrayLike, operation: Literal["sum", "min", "max"] = "sum"
    ) -> NDArray[np.float64]:
        """For each node, the operation over the values of its subtree."""
        return self._tour.fold(flat(np.asarray(values), np.float64), operation)
