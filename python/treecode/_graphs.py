"""The codes of graphs, and the ranks of trees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Labels, integers, pairs, unsigned


class Graph(NamedTuple):
    """A graph on the nodes 0 to `nodes` - 1, with a row of two for each edge."""

    nodes: int
    edges: ArrayLike
    directed: bool = False


class LabeledGraph(NamedTuple):
    """A graph with a label for each node and each edge. Either array may be empty."""

    graph: Graph
    node_labels: NDArray[np.uint32]
    edge_labels: NDArray[np.uint32]


def of_flat(nodes: int, ends: Labels, directed: bool) -> Graph:
    return Graph(nodes, ends.reshape(-1, 2), directed)


def encode_graph(
    graph: Graph,
    code: str,
    *,
    terminals: tuple[int, int] | None = None,
    root_clique: Sequence[int] | None = None,
    base_size: int | None = None,
    dandelion: tuple[int, int] | None = None,
    node_labels: ArrayLike = (),
    edge_labels: ArrayLike = (),
    threads: int | None = None,
) -> Labels:
    """The codeword of a graph. Raises `OutsideClassError` or `NotATreeError` with the reason.

    "separator" keeps the labels of nodes and edges. "dandelion-general" keeps those of a tree's
    edges, and takes its nodes r and x as `dandelion`.
    """
    labels = [unsigned(integers(own)) for own in (node_labels, edge_labels)]
    holders = [["separator"], ["separator", "dandelion-general"]]
    if any(
        len(own) and code.lower() not in codes for own, codes in zip(labels, holders, strict=True)
    ):
        raise ValueError(f"{code} does not hold these labels; separator does")
    if dandelion is not None and code.lower() != "dandelion-general":
        raise ValueError(f"r and x do not go with {code}, but with dandelion-general")
    flat = (graph.nodes, pairs(graph.edges), graph.directed)
    parameters = {
        "terminals": terminals,
        "root_clique": root_clique,
        "base_size": base_size,
        "dandelion": dandelion,
    }
    return _native.encode_graph(flat, labels, code, parameters, threads)


def decode_labeled_graph(word: ArrayLike, code: str, *, threads: int | None = None) -> LabeledGraph:
    """As `decode_graph`, with the labels that the word holds."""
    # Some words have negative entries, which stand for their last 32 bits.
    least = -(2**31) if code.lower() in ("ola", "dandelion-general") else 0
    flat, labels = _native.decode_graph(unsigned(integers(word), least), code, threads)
    return LabeledGraph(of_flat(*flat), *labels)


def decode_graph(word: ArrayLike, code: str, *, threads: int | None = None) -> Graph:
    """The graph with a codeword. Raises `CodewordError` if there is none."""
    return decode_labeled_graph(word, code, threads=threads).graph


def rank(parents: ArrayLike) -> int:
    """A tree's place among the unrooted labeled trees of its size, as SymPy counts them."""
    return int.from_bytes(_native.rank(unsigned(integers(parents), -1)), "little")


def unrank(nodes: int, rank: int) -> Labels:
    """The parents of the tree with this `rank`, rooted at its last node."""
    if min(nodes, rank := int(rank)) < 0:
        raise ValueError("nodes and rank cannot be negative")
    return _native.unrank(nodes, rank.to_bytes(rank.bit_length() // 8 + 1, "little"))
