"""splits, consensus and distances against their definitions, on seeded random samples."""

import io
import json
import random
import statistics
from fractions import Fraction

import naive_summaries as naive
import numpy as np
import pytest
from pytest import approx
from test_peers import treecode


class Sample:
    def __init__(self, seed, folder, is_binary=False, count=None):
        self.rng, self.rooted, self.folder = random.Random(seed), seed % 2 == 0, folder
        self.taxa = frozenset("ABCDEFGHIJKLMN"[: [3, 4, 6, 9, 14][seed % 5]])
        order = self.rng.sample(sorted(self.taxa), len(self.taxa))
        count = count or self.rng.choice([2, 10, 41, 70])
        self.trees = [naive.random_tree(self.rng, order, is_binary) for _ in range(count)]
        self.frequency = naive.frequencies(self.trees, self.rooted)
        self.path = self.save("trees", self.trees)

    def save(self, name, trees, marks=None):
        lines = zip(marks or [""] * len(trees), map(naive.newick, trees), strict=True)
        (self.folder / name).write_text("".join(f"{mark}{tree}\n" for mark, tree in lines))
        return self.folder / name

    def run(self, command, *arguments):
        return treecode(command, *arguments, "--rooted" if self.rooted else "--unrooted")

    def side(self, clade):
        return naive.side(frozenset(clade), self.taxa, self.rooted)

    def lengths(self, split, trees=None):
        edges = (naive.edges(tree, self.rooted) for tree in trees or self.trees)
        return [own[split] for own in edges if split in own]

    def consensus(self, *flags):
        return naive.read_summary(self.run("consensus", self.path, *flags).decode())

    def chosen(self, method):
        """The splits of a consensus, once its supports and lengths have been checked."""
        *nodes, root = self.consensus("--method", method)
        assert root[:3] == (self.taxa, "", None)
        for leaves, label, length, _ in nodes:
            assert length == approx(float(statistics.mean(self.lengths(self.side(leaves)))))
            assert len(leaves) == 1 or float(label) == approx(self.frequency[self.side(leaves)])
        return {self.side(leaves) for leaves, *_ in nodes if len(leaves) > 1}


@pytest.fixture(params=range(20))
def sample(request, tmp_path):
    return Sample(request.param, tmp_path)


LENGTH_KEYS = ["length_mean", "length_median", "length_hpd_low", "length_hpd_high"]


def test_splits_have_their_frequencies_lengths_and_order(sample):
    table = json.loads(sample.run("splits", sample.path, "--json"))
    order = sorted(sample.frequency, key=lambda split: (-sample.frequency[split], sorted(split)))
    assert [split["taxa"] for split in table["splits"]] == list(map(sorted, order))
    for found, split in zip(table["splits"], order, strict=True):
        assert found["frequency"] == float(sample.frequency[split])
        assert [found[key] for key in LENGTH_KEYS] == approx(naive.estimate(sample.lengths(split)))

    header, *lines = sample.run("splits", sample.path, "--min-frequency", 0.5).decode().splitlines()
    frequent = [split for split in table["splits"] if split["frequency"] >= 0.5]
    for line, split in zip(lines, frequent, strict=True):
        cells = dict(zip(header.split("\t"), line.split("\t"), strict=True))
        assert cells.pop("taxa").split(",") == split["taxa"]
        assert {key: float(cells[key]) for key in cells} == approx({k: split[k] for k in cells})


@pytest.mark.parametrize("seed", [2, 3, 4, 9])
def test_runs_are_compared_after_their_burn_in(seed, tmp_path):
    sample = Sample(seed, tmp_path, count=100)
    runs = [sample.trees[:8], sample.trees[8:48], sample.trees[48:]]
    paths = [sample.save(f"run{index}", run) for index, run in enumerate(runs)]
    flags = ["--json", "--select", "25%:", "--min-frequency", 0.2]
    table = json.loads(sample.run("splits", *paths, *flags))
    each = [naive.frequencies(run[len(run) // 4 :], sample.rooted) for run in runs]
    rows = {split: [float(own.get(split, 0)) for own in each] for split in sample.frequency}
    deviations = [statistics.stdev(row) for row in rows.values() if max(row) >= 0.1]
    assert table["asdsf"] == approx(statistics.mean(deviations))
    assert table["max_sdsf"] == approx(max(deviations))
    assert table["trees"] == 75 and table["splits"]
    for split in table["splits"]:
        row = rows[frozenset(split["taxa"])]
        assert (split["frequencies"], split["sdsf"]) == (row, approx(statistics.stdev(row)))


def test_weights_count_for_frequencies_and_lengths(sample):
    counts = [sample.rng.randrange(1, 5) for _ in sample.trees]
    path = sample.save("weighted", sample.trees, [f"[&W {count}/7] " for count in counts])
    repeated = [tree for tree, n in zip(sample.trees, counts, strict=True) for _ in range(n)]
    frequency = naive.frequencies(repeated, sample.rooted)
    table = json.loads(sample.run("splits", path, "--json", "--weighted"))
    assert len(table["splits"]) == len(frequency)
    for found in table["splits"]:
        split = frozenset(found["taxa"])
        assert found["frequency"] == approx(frequency[split])
        expected = naive.estimate(sample.lengths(split, repeated))
        assert [found[key] for key in LENGTH_KEYS[:2]] == approx(expected[:2])
    majority = naive.read_summary(sample.run("consensus", path, "--weighted").decode())[:-1]
    found = {sample.side(leaves) for leaves, *_ in majority if len(leaves) > 1}
    assert found == {split for split in frequency if frequency[split] > Fraction(1, 2)}


def test_each_consensus_has_its_splits_supports_and_lengths(sample):
    frequency = sample.frequency
    assert sample.chosen("majority") == {split for split in frequency if frequency[split] > 0.5}
    assert sample.chosen("strict") == {split for split in frequency if frequency[split] == 1}
    assert sample.chosen("greedy") == naive.greedy(frequency)
    sampled = [naive.splits(tree, sample.rooted) for tree in sample.trees]
    assert sample.chosen("mcc") == max(sampled, key=lambda own: naive.credibility(own, frequency))


@pytest.mark.parametrize("seed", range(20))
def test_hipstr_has_the_best_product_of_sampled_pairs(seed, tmp_path):
    sample = Sample(seed, tmp_path, is_binary=True)
    chosen = sample.chosen("hipstr")
    assert len(chosen) == len(sample.taxa) - 2 - (not sample.rooted)
    best = naive.best_assembled(sample.trees, sample.rooted, sample.frequency)
    assert naive.credibility(chosen, sample.frequency) == best


@pytest.mark.parametrize("seed", [0, 2, 4, 6, 8, 14])
def test_rooted_trees_have_heights(seed, tmp_path):
    sample = Sample(seed, tmp_path)
    each = list(map(naive.heights, sample.trees))
    names = dict(zip(map(str, range(1, 99)), sorted(sample.taxa), strict=False))
    expected = {"mean": {}, "median": {}, "ca": {}}
    for numbers, _, _, notes in sample.consensus("--method", "greedy", "--to", "nexus"):
        clade = frozenset(map(names.get, numbers))
        estimate = naive.estimate([own[clade] for own in each if clade in own])
        found = [notes["height"], notes["height_median"], *notes["height_95%_HPD"][1:-1].split(",")]
        assert list(map(float, found)) == approx(estimate)
        assert len(clade) == 1 or float(notes["posterior"]) == approx(
            sample.frequency.get(clade, 1)
        )
        common = statistics.mean(naive.ancestor_height(tree, clade) for tree in sample.trees)
        for kind, height in zip(expected, [*estimate[:2], common], strict=True):
            expected[kind][clade] = float(height)
    for kind, heights in expected.items():
        for clade, _, length, _ in sample.consensus("--method", "greedy", "--heights", kind)[:-1]:
            parent = min((own for own in heights if clade < own), key=len)
            assert length == approx(heights[parent] - heights[clade], abs=1e-9)


def test_a_given_tree_keeps_its_shape_and_lengths_and_gets_supports(sample):
    given = naive.random_tree(sample.rng, sorted(sample.taxa), is_binary=True)
    found = sample.consensus("--onto", sample.save("given", [given]))
    before = naive.read_summary(naive.newick(given))
    assert [(node[0], node[2]) for node in found] == [(node[0], node[2]) for node in before]
    for leaves, label, *_ in (node for node in found[:-1] if len(node[0]) > 1):
        split = sample.side(leaves)
        is_trivial = not naive.is_informative(split, sample.taxa, sample.rooted)
        assert float(label) == approx(sample.frequency.get(split, int(is_trivial)))


METRICS = {
    "rf": [],
    "normalized": ["--normalize"],
    "weighted-rf": ["--metric", "weighted-rf"],
    "kf": ["--metric", "kf"],
}


def check_distances(sample, rows, columns, *flags):
    for metric, own in METRICS.items():
        text = sample.run("distances", sample.save("rows", rows), *own, *flags)
        found = np.loadtxt(io.BytesIO(text), delimiter="\t", ndmin=2)
        npy = sample.run("distances", sample.folder / "rows", *own, *flags, "--to", "npy")
        assert np.array_equal(np.load(io.BytesIO(npy)), found)
        assert found.shape == (len(rows), len(columns))
        for row in range(0, len(rows), 9):
            expected = [naive.distance(rows[row], own, sample.rooted, metric) for own in columns]
            assert list(found[row]) == approx(expected, abs=1e-12), metric
        if rows is columns:
            assert np.array_equal(found, found.T) and not found.diagonal().any()


def test_distances_of_all_pairs_and_against_other_trees(sample):
    check_distances(sample, sample.trees, sample.trees)
    columns = sample.trees[1::2]
    check_distances(sample, sample.trees, columns, "--against", sample.save("columns", columns))


def test_shared_taxa_prunes_each_pair(sample):
    def some_taxa():
        return sample.rng.sample(sorted(sample.taxa), sample.rng.randint(2, len(sample.taxa)))

    trees = [naive.random_tree(sample.rng, some_taxa()) for _ in range(20)]
    check_distances(sample, trees, trees, "--shared-taxa")
    against = ["--against", sample.save("columns", trees[:2])]
    check_distances(sample, trees, trees[:2], "--shared-taxa", *against)
