"""The vectors, ranks and labels through the Python package, against other programs."""

import json
import random
from pathlib import Path

import naive_summaries as naive
import numpy as np
import phylo2vec
import pytest
from sympy.combinatorics.prufer import Prufer
from test_peers import NEEDS_SHARED, SHARED
from test_peers import treecode as command

import treecode


def clades(newick):
    return {node[0] for node in naive.read_summary(newick)}


def vectors():
    if not SHARED:
        return [pytest.param(None, marks=NEEDS_SHARED)]
    lines = map(json.loads, (Path(SHARED) / "vectors/phylo.jsonl").read_text().splitlines())
    return [line for line in lines if line["kind"] != "set"]


@pytest.mark.parametrize("line", vectors())
def test_the_vectors_match(line):
    assert treecode.encode_newick(line["newick"], line["kind"]).tolist() == [line["vector"]]
    (back,) = treecode.decode_newick(line["vector"], line["kind"])
    assert clades(back) == clades(line["newick"])


@pytest.mark.parametrize("leaves", [2, 3, 11, 64, 300])
def test_the_phylo2vec_package_agrees(leaves):
    rows = np.random.default_rng(leaves).integers(
        2 * np.arange(leaves - 1) + 1, size=(20, leaves - 1)
    )
    theirs = [phylo2vec.to_newick(row) for row in rows]
    assert np.array_equal(treecode.encode_newick(theirs), rows)
    assert list(map(clades, treecode.decode_newick(rows))) == list(map(clades, theirs))
    assert np.array_equal(treecode.encode(treecode.decode(rows, "phylo2vec"), "phylo2vec"), rows)


@pytest.mark.parametrize("element", ["int8", ">i2", "int32", "int64"])
def test_ola_arrays_of_any_signed_type_are_read(element, tmp_path):
    rows = np.array([[0, -1, 2, 1, -3, -3, 5], [0, 1, -2, 0, 0, -5, 6]], element)
    assert np.array_equal(treecode.encode(treecode.decode(rows, "ola"), "ola"), rows)
    np.save(tmp_path / "in.npy", rows)
    text = command("convert", tmp_path / "in.npy", "--from", "ola", "--to", "newick")
    assert text.decode().split() == treecode.decode_newick(rows, "ola")
    command("convert", "-", "--to", "ola", "-o", tmp_path / "out.npy", stdin=text)
    assert np.array_equal(np.load(tmp_path / "out.npy"), rows)


def test_the_taxa_come_out_and_go_back_in(tmp_path):
    names = ["Big_elm", "Ash", "Oak", "Box", "Yew"]
    trees = [naive.newick(naive.random_tree(random.Random(seed), names, True)) for seed in range(9)]
    taxa = treecode.newick_taxa(trees)
    assert taxa == sorted(names)
    for given in [taxa, names]:
        back = treecode.decode_newick(treecode.encode_newick(trees, taxa=given), taxa=given)
        assert list(map(clades, back)) == list(map(clades, trees))
    (tmp_path / "trees").write_text("\n".join(trees))
    assert treecode.taxa(tmp_path / "trees") == taxa
    (tmp_path / "taxa").write_bytes(
        b"\xef\xbb\xbf" + command("taxa", tmp_path / "trees").replace(b"\n", b"\r\n")
    )
    text = command("convert", tmp_path / "trees", "--to", "ola")
    back = command(
        "convert", "-", "--from=ola", "--to=newick", "--taxa", tmp_path / "taxa", stdin=text
    )
    assert list(map(clades, back.decode().split())) == list(map(clades, trees))


def test_ranks_are_those_of_sympy():
    for nodes in [2, 3, 9, 60]:
        tree = treecode.generate(nodes, seed=nodes)
        word = treecode.encode(tree).tolist()
        rank = Prufer(word).rank if word else 0
        assert treecode.rank(tree) == rank
        assert treecode.encode(treecode.unrank(nodes, rank)).tolist() == word
    with pytest.raises(treecode.CodewordError):
        treecode.unrank(4, 16)


def test_labels_come_back():
    path = treecode.Graph(4, [[0, 1], [1, 2], [2, 3]])
    word = treecode.encode_graph(path, "dandelion-general", dandelion=(3, 0), edge_labels=[5, 6, 0])
    assert word.tolist() == [3, 0, 2, 6, 1, 5]
    assert treecode.decode_labeled_graph(word, "dandelion-general").edge_labels.tolist() == [
        5,
        6,
        0,
    ]
    word = treecode.encode_graph(
        path, "separator", node_labels=[1, 2, 4, 8], edge_labels=[3, 6, 12]
    )
    graph, node_labels, edge_labels = treecode.decode_labeled_graph(word, "separator")
    assert np.array_equal(node_labels[graph.edges].sum(axis=1), edge_labels)
    with pytest.raises(ValueError, match="does not hold these labels"):
        treecode.encode_graph(path, "planar", node_labels=[1, 2, 4, 8])


@pytest.mark.parametrize("form", ["newick", "phyloxml", "json", "brackets"])
def test_structure_only_keeps_the_numbers_of_the_leaves(form, tmp_path):
    trees, text, archive = tmp_path / "trees.nwk", tmp_path / "text", tmp_path / "trees.tc"
    trees.write_text("((Fir,Oak),Ash);\n((Fir,Ash),Oak);\n((Ash,Oak),Fir);\n")
    command("convert", trees, "--to", form, "-o", text)
    command("encode", text, "--code", "ola", "--structure-only", "--verify", "-o", archive)
    vectors = command("convert", archive, "--to", "ola")
    assert vectors == command("convert", trees, "--to", "ola")
    assert len(set(vectors.splitlines())) == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_of_taxa_is_read_as_r_saves_it(encoding, tmp_path):
    (tmp_path / "taxa").write_text('"Oak"\r\n"Red fir"\r\n', encoding=encoding)
    (tmp_path / "vector").write_text("0\n")
    flags = ["--from", "ola", "--to", "newick", "--taxa", tmp_path / "taxa"]
    assert command("convert", tmp_path / "vector", *flags).strip() == b"(Oak,'Red fir');"


def test_structure_only_refuses_to_number_the_tips_of_nexus(tmp_path):
    (tmp_path / "trees.nex").write_text("#NEXUS\nbegin trees; tree one = ((A,B),C); end;\n")
    with pytest.raises(treecode.Error, match="convert it to Newick first"):
        treecode.encode_file(
            tmp_path / "trees.nex", tmp_path / "trees.tc", code="ola", structure_only=True
        )
