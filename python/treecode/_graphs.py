"""The codes of graphs."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Labels, integers, pairs, unsigned


class Graph(NamedTuple):
    """A graph on the nodes 0 to `nodes` - 1, with a row of two for each edge."""

    nodes: int
    edges: ArrayLike
    directed: bool = False


def of_flat(nodes: int, ends: Labels, directed: bool) -> Graph:
    return Graph(nodes, ends.reshape(-1, 2), directed)


def encode_graph(
    graph: Graph,
    code: str,
    *,
    terminals: tuple[int, int] | None = None,
    root_clique: Sequence[int] | None = None,
    base_size: int | None = None,
    threads: int | None = None,
) -> Labels:
    """The codeword of a graph. Raises `OutsideClassError` or `NotATreeError` with the reason."""
    flat = (graph.nodes, pairs(graph.edges), graph.directed)
    return _native.encode_graph(flat, code, terminals, root_clique, base_size, threads)


def decode_graph(word: ArrayLike, code: str, *, threads: int | None = None) -> Graph:
    """The graph with a codeword. Raises `CodewordError` if there is none."""
    return of_flat(*_native.decode_graph(unsigned(integers(word)), code, threads))
