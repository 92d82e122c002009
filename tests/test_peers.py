"""The command against independent readers: DendroPy, the conllu package, networkx and SymPy."""

import collections
import csv
import json
import os
import random
import subprocess
from pathlib import Path

import conllu
import dendropy
import networkx
import pytest
from sympy.combinatorics.prufer import Prufer

ROOT = Path(__file__).resolve().parent.parent
TREECODE = ROOT / os.environ.get("TREECODE", "target/debug/treecode")
SHARED = os.environ.get("TREECODE_SHARED")
NEEDS_SHARED = pytest.mark.skip(reason="TREECODE_SHARED does not name the public corpora")

# DendroPy drops the unnamed leaf of `((a,b),)`. By Newick's grammar it is a node.
NODES_BY_THE_GRAMMAR = {"no-labels.nwk": 27}


def treecode(*arguments, stdin=b""):
    run = subprocess.run([TREECODE, *map(str, arguments), "-q"], input=stdin, capture_output=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def listed(table):
    with table.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    return [
        pytest.param(table.parent / row["file"], row, id=row["file"])
        for row in rows
        if "bad-" not in row["file"] and not row["file"].startswith("graph6/")
    ]


def samples(keep=lambda path, row: True):
    cases = listed(ROOT / "tests/data/forms/FORMS.tsv")
    cases += listed(Path(SHARED) / "corpora/MANIFEST.tsv") if SHARED else []
    cases = [case for case in cases if keep(*case.values)]
    return cases if SHARED else [*cases, pytest.param(None, None, marks=NEEDS_SHARED)]


@pytest.mark.parametrize("path, row", samples())
def test_a_file_comes_back_and_has_its_counts(path, row):
    for level in [[], ["--level", "2"], ["--best"]]:
        archive = treecode("encode", path, "-o", "-", *level)
        assert treecode("decode", "-", stdin=archive) == path.read_bytes()
    info = json.loads(treecode("info", "--json", "-", stdin=archive))
    assert info["records"] == int(row["trees"])
    if row["nodes"]:
        assert info["nodes"] == NODES_BY_THE_GRAMMAR.get(path.name, int(row["nodes"]))


def read_by_dendropy(text, schema):
    """Each tree as its nodes in preorder: children, leaf name and length."""
    trees = dendropy.TreeList.get(
        data=text,
        schema=schema,
        suppress_leaf_node_taxa=schema == "newick",
        case_sensitive_taxon_labels=True,
        taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
    )

    def name(node):
        return None if node.is_internal() else node.taxon.label if node.taxon else node.label

    return [
        [(len(node.child_nodes()), name(node), node.edge.length) for node in tree] for tree in trees
    ]


def is_for_dendropy(path, row):
    # Its reader recurses on depth, and is slow on the largest trees.
    unfit = {"ladder20000.nwk", "no-labels.nwk", "no-semicolon.nwk", "no-trees.nex"}
    is_tree_file = path.suffix in {".nwk", ".nex", ".dnd", ".t", ".trees"}
    is_counted = row.get("counted_by", "DendroPy") == "DendroPy"
    return is_tree_file and is_counted and path.name not in unfit and "angiosperms" not in path.name


@pytest.mark.parametrize("path, row", samples(is_for_dendropy))
def test_clades_and_lengths_agree_with_dendropy(path, row):
    schema = "nexus" if path.suffix in {".nex", ".t", ".trees"} else "newick"
    archive = treecode("encode", path, "-o", "-")
    expected = read_by_dendropy(path.read_text(encoding="utf-8-sig"), schema)
    for target in ["newick", "nexus"]:
        converted = treecode("convert", "-", "--to", target, "--select", "::7", stdin=archive)
        if target == "newick" or path.name != "zero-padded.nwk":
            assert read_by_dendropy(converted.decode(), target) == expected[::7]
    selected = treecode("decode", "-", "--select", "10%::3", stdin=archive).decode("utf-8-sig")
    assert read_by_dendropy(selected, schema) == expected[len(expected) // 10 :: 3]


@pytest.mark.parametrize("path, row", samples(lambda path, row: path.suffix == ".conllu"))
def test_heads_agree_with_the_conllu_package(path, row):
    expected = [
        [token["head"] - 1 for token in sentence if isinstance(token["id"], int)]
        for sentence in conllu.parse(path.read_text(encoding="utf-8"))
    ]
    lines = treecode("convert", path, "--to", "parents").splitlines()
    assert [list(map(int, line.split())) for line in lines] == expected


def test_prufer_and_the_nauty_formats_agree_with_networkx():
    generator = random.Random(1)
    sizes = [*range(3, 70), 300]
    words = [[generator.randrange(nodes) for _ in range(nodes - 2)] for nodes in sizes]
    text = "".join(" ".join(map(str, word)) + "\n" for word in words).encode()
    trees = [networkx.from_prufer_sequence(word) for word in words]
    for target, read, write in [
        ("graph6", networkx.from_graph6_bytes, networkx.to_graph6_bytes),
        ("sparse6", networkx.from_sparse6_bytes, networkx.to_sparse6_bytes),
    ]:
        ours = treecode("convert", "-", "--from", "prufer", "--to", target, stdin=text).split()
        assert [set(read(line).edges) for line in ours] == [set(tree.edges) for tree in trees]
        theirs = b"".join(write(tree) for tree in trees)
        assert treecode("convert", "-", "--to", "prufer", stdin=theirs) == text


def posteriors():
    public = samples(lambda path, row: path.parent.name == "nexus" and is_for_dendropy(path, row))
    return [pytest.param(ROOT / "datasets/posterior.t", None, id="posterior.t"), *public]


@pytest.mark.parametrize("path, row", posteriors())
@pytest.mark.parametrize("by", ["topology", "unrooted-topology"])
def test_topology_counts_agree_with_dendropy(path, row, by):
    def topology(tree):
        return frozenset(split.split_bitmask for split in tree.encode_bipartitions())

    rooting = "force-rooted" if by == "topology" else "force-unrooted"
    trees = dendropy.TreeList.get(path=path, schema="nexus", rooting=rooting)
    found = {}
    for line in treecode("unique", path, "--by", by).decode().splitlines():
        count, newick = line.split("\t")
        tree = dendropy.Tree.get(
            data=newick, schema="newick", rooting=rooting, taxon_namespace=trees.taxon_namespace
        )
        assert topology(tree) not in found
        found[topology(tree)] = int(count)
    assert found == collections.Counter(map(topology, trees))
    assert list(found.values()) == sorted(found.values(), reverse=True)


def test_the_enumeration_has_the_numbering_of_sympy():
    records = treecode("generate", "--all", "--nodes", 5, "--to", "edges").decode().split("\n\n")
    trees = [
        [sorted(map(int, line.split())) for line in text.splitlines()] for text in records[:-1]
    ]
    assert [Prufer(edges, 5).rank for edges in trees] == list(range(125))


ARCHIVES = sorted(Path(SHARED).glob("corpora/archives/*.tc")) if SHARED else []


@pytest.mark.parametrize("path", ARCHIVES or [pytest.param(None, marks=NEEDS_SHARED)], ids=str)
def test_an_archive_of_a_release_opens_and_has_its_records(path):
    treecode("verify", path)
    assert json.loads(treecode("info", path, "--json"))["records"] > 0
