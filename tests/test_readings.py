"""Each file of the shared `forms/READINGS.tsv` has its right reading, or is refused at its line."""

import csv
import re
from pathlib import Path

import dendropy
import networkx
import pytest
from known_trees import canonical, convert, read, unrooted
from test_peers import NEEDS_SHARED, SHARED, treecode


def rows():
    if not SHARED:
        return [pytest.param(None, marks=NEEDS_SHARED)]
    with (Path(SHARED) / "forms/READINGS.tsv").open() as lines:
        table = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [pytest.param(row, id=row["file"]) for row in table]


def by_dendropy(newick):
    # DendroPy drops an unnamed last leaf, so each gets a name that is taken off again.
    named = re.sub(r"(?<=[(,])(?=[,)])", "unnamed", newick)
    tree, graph = (
        dendropy.Tree.get(data=named, schema="newick", suppress_leaf_node_taxa=True),
        networkx.DiGraph(),
    )
    for node in tree:
        graph.add_node(id(node), name=(node.label or "").replace("unnamed", ""))
        if node.parent_node:
            graph.add_edge(id(node.parent_node), id(node), weight=node.edge_length or float("nan"))
    return graph


@pytest.mark.parametrize("row", rows())
def test_a_reading(row):
    path, flags, compare = (
        Path(SHARED) / "forms" / row["file"],
        row["flags"].split(),
        row["compare"],
    )
    if compare == "refuse":
        run = convert(path, *flags)
        line = re.search(r":(\d+): ", run.stderr.decode())[1]
        assert run.returncode == 1 and line in row["right"].split(":")[0].split()
        return
    if compare == "any":
        assert len(read(path)) == 1 and b"roots" in convert(path).stderr
    else:
        form = unrooted if compare == "unrooted" else canonical
        right = [form(by_dendropy(tree), names=compare != "shape") for tree in row["right"].split()]
        assert [form(tree, names=compare != "shape") for tree in read(path, *flags)] == right
    for level in "123":
        archive = treecode("encode", path, "-o", "-", "--level", level, *flags)
        assert treecode("decode", "-", stdin=archive) == path.read_bytes()
        assert (
            treecode("convert", "-", "--to", "table", stdin=archive) == convert(path, *flags).stdout
        )
