"""splits, consensus and distances against DendroPy and sumt, and through the Python package."""

import itertools
import json
import re
import subprocess
import sys
from pathlib import Path

import dendropy
import naive_summaries as naive
import numpy as np
import pytest
from dendropy.calculate import treecompare
from pytest import approx
from test_peers import NEEDS_SHARED, ROOT, SHARED
from test_peers import treecode as command

import treecode

pytestmark = pytest.mark.filterwarnings("ignore::treecode.ReadingWarning")

POSTERIOR = ROOT / "datasets/posterior.t"
PUBLIC = ["newick/primate-boot.nwk", "newick/python-boot.nwk", "newick/sim100-boot.nwk"]
PUBLIC += ["nexus/primate-beast2.trees", "nexus/python-beast.trees", "nexus/python-mb1.t"]
PUBLIC += ["nexus/whale-clock.t", "nexus/whale-weighted.trees"]
SAMPLES = [POSTERIOR, *(Path(SHARED or "") / "corpora" / name for name in PUBLIC)]


@pytest.fixture(params=SAMPLES, ids=lambda path: path.name)
def sample(request, tmp_path):
    """The first trees of a sample, as Newick."""
    if request.param != POSTERIOR and not SHARED:
        pytest.skip(NEEDS_SHARED.kwargs["reason"])
    command("convert", request.param, "--select", ":151", "-o", tmp_path / "sample.nwk")
    return tmp_path / "sample.nwk"


def vectors():
    if not SHARED:
        return [pytest.param(None, marks=NEEDS_SHARED)]
    lines = map(json.loads, (Path(SHARED) / "vectors/phylo.jsonl").read_text().splitlines())
    return [line for line in lines if line["kind"] == "set"]


def frequencies(table):
    return {frozenset(table.names(split)): table.frequency[split] for split in range(len(table))}


def splits_of(newick, taxa, rooted):
    sides = {naive.side(node[0], taxa, rooted) for node in naive.read_summary(newick)}
    return {side for side in sides if naive.is_informative(side, taxa, rooted)}


@pytest.mark.parametrize("vector", vectors())
def test_the_vectors_match(vector, tmp_path):
    path, rooted = tmp_path / "trees.nwk", vector["rooted"]
    path.write_text("\n".join(vector["trees"]))
    table = treecode.splits(path, rooted=rooted)
    assert frequencies(table) == approx({frozenset(own[0]): own[1] for own in vector["splits"]})
    found, taxa = treecode.consensus(path, rooted=rooted).newick, frozenset(table.taxa)
    assert splits_of(found, taxa, rooted) == splits_of(vector["majority"], taxa, rooted)
    for metric in ["rf", "weighted-rf", "kf"]:
        expected = np.array(vector[metric.replace("-", "_")])
        assert treecode.distances(path, metric=metric, rooted=rooted) == approx(expected, abs=1e-11)


@pytest.mark.parametrize("rooted", [False, True])
def test_dendropy_finds_the_same_frequencies_consensus_and_distances(sample, rooted):
    rooting = "force-rooted" if rooted else "force-unrooted"
    trees = dendropy.TreeList.get(
        path=sample, schema="newick", rooting=rooting, preserve_underscores=True
    )
    names = trees.taxon_namespace
    taxa = frozenset(taxon.label for taxon in names)

    def informative(masks):
        for mask in masks:
            clade = frozenset(taxon.label for taxon in names.bitmask_taxa_list(mask))
            if naive.is_informative(side := naive.side(clade, taxa, rooted), taxa, rooted):
                yield mask, side

    counted = trees.split_distribution()
    expected = {side: counted[mask] for mask, side in informative(counted.split_counts)}
    assert frequencies(treecode.splits(sample, rooted=rooted)) == approx(expected)

    theirs = trees.consensus(min_freq=0.500001).encode_bipartitions()
    ours = treecode.consensus(sample, rooted=rooted)
    clades = [{name} - {""} for name in ours.names]
    for node in reversed(range(1, len(clades))):
        clades[ours.parents[node]] |= clades[node]
    sides = {naive.side(frozenset(clade), taxa, rooted) for clade in clades}
    found = {side for side in sides if naive.is_informative(side, taxa, rooted)}
    assert found == {side for _, side in informative(own.leafset_bitmask for own in theirs)}

    peers = {"rf": treecompare.symmetric_difference}
    if ":" in sample.read_text():
        peers["weighted-rf"] = treecompare.weighted_robinson_foulds_distance
        peers["kf"] = treecompare.euclidean_distance
        # DendroPy would count a length on the root.
        for tree in trees:
            tree.seed_node.edge.length = 0
    for metric, peer in peers.items():
        matrix = treecode.distances(sample, metric=metric, rooted=rooted)
        for row, column in itertools.combinations(range(0, len(trees), 25), 2):
            assert matrix[row, column] == approx(peer(trees[row], trees[column])), metric


@pytest.mark.parametrize("method, flag", [("mcc", "--mcc"), ("hipstr", "--hip")])
def test_sumt_finds_the_same_score(sample, method, flag):
    if np.count_nonzero(treecode.consensus(sample, method="mcc", rooted=True).parents == 0) > 2:
        # An outgroup gives the trees the root that sumt needs.
        trees = dendropy.TreeList.get(path=sample, schema="newick", rooting="force-rooted")
        for tree in trees:
            tree.reroot_at_edge(tree.find_node_for_taxon(trees.taxon_namespace[0]).edge)
            tree.resolve_polytomies()
        trees.write(path=sample, schema="newick", suppress_rooting=True, suppress_edge_lengths=True)
    sumt = [Path(sys.executable).with_name("sumt"), "--informat=newick", "--cpus=1", "--noblen"]
    said = subprocess.check_output([*sumt, flag, sample], text=True, cwd=sample.parent)
    score = float(re.search(r"(?i)log clade credibility\D*?(-?[\d.]+)", said)[1])
    ours = treecode.consensus(sample, method=method, rooted=True).log_credibility
    assert ours == approx(score, rel=1e-4)


def test_dendropy_reads_the_annotations_of_the_nexus_output():
    ours = treecode.consensus(POSTERIOR, method="greedy", rooted=True, select="25%:")
    arguments = ["--method", "greedy", "--rooted", "--select", "25%:", "--to", "nexus"]
    assert ours.nexus == command("consensus", POSTERIOR, *arguments).decode()
    tree = dendropy.Tree.get(data=ours.nexus, schema="nexus", preserve_underscores=True)
    assert tree.is_rooted and len(tree.nodes()) == len(ours.parents)
    for index, node in enumerate(tree):
        notes = node.annotations.values_as_dict()
        assert (node.taxon.label if node.taxon else "") == ours.names[index]
        assert float(notes.get("posterior", 1)) == approx(ours.supports[index])
        interval = [ours.height.hpd_low[index], ours.height.hpd_high[index]]
        assert list(map(float, notes["height_95%_HPD"])) == approx(interval)
        assert index == 0 or float(notes["length_median"]) == approx(ours.length.median[index])
        assert index == 0 or node.edge.length == approx(ours.branches[index])


def test_the_package_gives_arrays_and_errors(tmp_path):
    table = treecode.splits([POSTERIOR, POSTERIOR], select=slice(100, None), min_frequency=0.5)
    assert table.frequencies.shape == (len(table), 2) and table.asdsf == 0
    assert np.array_equal(table.frequencies[:, 1], table.frequency)
    assert (table.length.hpd_low <= table.length.median).all()
    matrix = treecode.distances(POSTERIOR, select=":3", against=POSTERIOR)
    assert matrix.dtype == np.int32 and matrix.flags.writeable
    assert np.array_equal(matrix, treecode.distances(POSTERIOR)[:3])
    (tmp_path / "genes.nwk").write_text("(a,b,c);\n(a,b,d);\n")
    with pytest.raises(treecode.FormatError, match="has the taxon `d`") as raised:
        treecode.consensus(tmp_path / "genes.nwk")
    assert (raised.value.line, raised.value.index) == (2, 1)
