"""To and from networkx, which is imported only when it is needed."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._archive import Tree
from ._arrays import Labels, integers, pairs
from ._batches import decode, encode
from ._errors import NotATreeError
from ._graphs import Graph
from .pram import EulerTour


def to_networkx(tree: ArrayLike | Tree | Graph, *, directed: bool | None = None) -> Any:
    """A networkx graph on the nodes 0 to n - 1.

    A tree is undirected unless `directed`; its edges then lead from parent to child. A `Tree` gives
    its nodes the attribute `name` and its edges `length`. Parallel edges make a multigraph.
    """
    import networkx

    if isinstance(tree, Graph):
        nodes, edges = tree.nodes, pairs(tree.edges).reshape(-1, 2).tolist()
        directed = tree.directed if directed is None else directed
    else:
        given = tree.parents if isinstance(tree, Tree) else integers(tree)
        parents = decode(encode(given, "deo-rooted"), "deo-rooted").tolist()
        nodes, edges = len(parents), [[up, node] for node, up in enumerate(parents) if up >= 0]
    distinct = {tuple(edge if directed else sorted(edge)) for edge in edges}
    kind = "Multi" * (len(distinct) < len(edges)) + "Di" * bool(directed) + "Graph"
    graph = networkx.empty_graph(nodes, getattr(networkx, kind))
    graph.add_edges_from(edges)
    if isinstance(tree, Tree) and tree.names is not None and tree.lengths is not None:
        names = {node: name for node, name in enumerate(tree.names) if name}
        lengths = {(up, node): float(tree.lengths[node]) for up, node in edges}
        networkx.set_node_attributes(graph, names, "name")
        known = {edge: length for edge, length in lengths.items() if not math.isnan(length)}
        networkx.set_edge_attributes(graph, known, "length")
    return graph


def from_networkx(graph: Any, root: Hashable | None = None) -> Labels:
    """The parents of a networkx tree.

    Nodes that are 0 to n - 1 keep their numbers, and others are numbered in the graph's order. The
    root is `root`, else the node from which all directed edges lead away, else the last.
    """
    nodes = list(graph)
    if set(nodes) == set(range(len(nodes))):
        nodes.sort()
    numbers = {node: number for number, node in enumerate(nodes)}
    edges = np.array([(numbers[one], numbers[other]) for one, other in graph.edges()], np.int64)
    if len(edges) != len(nodes) - 1:
        cause = f"it has {len(nodes)} nodes and {len(edges)} edges"
        raise NotATreeError(f"the graph is not a tree: {cause}", 0)
    if root is None:
        sources = (
            [node for node, arcs in graph.in_degree if not arcs] if graph.is_directed() else []
        )
        root = sources[0] if len(sources) == 1 else nodes[-1]
    if root not in numbers:
        raise ValueError(f"the root {root!r} is no node of the graph")
    try:
        return EulerTour.from_edges(edges, numbers[root]).parents()
    except ValueError as error:
        raise NotATreeError(f"the graph is not a tree: {error}", 0) from None
