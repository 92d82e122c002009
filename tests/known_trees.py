"""Trees whose shape, names and lengths are known, and ways to compare them with what is read."""

import csv
import io
import random
import subprocess

import networkx
from test_peers import TREECODE


def random_tree(size, label, seed=0):
    """A directed tree with a weight on each edge. `label` names the node that is added `i`th."""
    chance, tree = random.Random(size + seed), networkx.DiGraph()
    tree.add_node(label(0))
    for node in range(1, size):
        weight = chance.randrange(1, 4000) / 16
        tree.add_edge(label(chance.randrange(node)), label(node), weight=weight)
    return tree


def root_of(tree):
    return next(node for node, degree in tree.in_degree if degree == 0)


def convert(path, *flags, to="table"):
    return subprocess.run(
        [TREECODE, "convert", "-q", path, "--to", to, *flags], capture_output=True
    )


def trees_of_table(text):
    """The trees in treecode's `table`. Their nodes have a `name`."""
    forest = networkx.DiGraph()
    for row in csv.DictReader(io.StringIO(text.decode(), newline="")):
        forest.add_node(row["id"], name=row["name"])
        if row["parent"]:
            forest.add_edge(row["parent"], row["id"], weight=float(row["length"] or "nan"))
    return [forest.subgraph(nodes).copy() for nodes in networkx.weakly_connected_components(forest)]


def read(path, *flags):
    run = convert(path, *flags)
    assert run.returncode == 0, run.stderr
    return trees_of_table(run.stdout)


def name_of(tree, node):
    name = str(tree.nodes[node].get("name", node))
    # NumPy and pandas may write a whole number as a float.
    try:
        return str(int(float(name))) if float(name).is_integer() else name
    except ValueError:
        return name


def neighbours(tree):
    """For each node, the weight of its edge to each neighbour."""
    around = {node: {} for node in tree}
    for one, other, weight in tree.edges(data="weight", default=float("nan")):
        around[one][other] = around[other][one] = weight
    return around


def canonical(tree, *, names=True, lengths=True, root=None):
    """A text that two rooted trees share if they differ only in the order of children."""
    around = neighbours(tree)

    def spell(node, above):
        parts = sorted(spell(child, node) for child in around[node] if child != above)
        label = name_of(tree, node) if names else ""
        return f"({','.join(parts)}){label}:{around[node].get(above) if lengths else ''}"

    return spell(root_of(tree) if root is None else root, None)


def unrooted(tree, **kept):
    """The least text of the tree hung from a centre, which is left when the leaves are peeled."""
    around = neighbours(tree)
    while len(around) > 2:
        for leaf in [node for node in around if len(around[node]) == 1]:
            del around[next(iter(around.pop(leaf)))][leaf]
    return min(canonical(tree, root=centre, **kept) for centre in around)
