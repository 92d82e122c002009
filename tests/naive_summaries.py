"""The definitions of docs/summaries.md, on sets of names and exact fractions.

A tree is a name, or a list of (subtree, length) pairs.
"""

import itertools
import math
import re
from collections import Counter, defaultdict
from fractions import Fraction


def random_tree(rng, taxa, is_binary=False):
    """Joins random subtrees, with polytomies and unary nodes unless the tree is to be binary."""

    def branch(tree):
        if not is_binary and rng.random() < 0.1:
            tree = [branch(tree)]
        return tree, Fraction(rng.randrange(40), 16)

    parts = list(taxa)
    while len(parts) > 1:
        count = 2 if is_binary else min(len(parts), rng.choice([2, 2, 2, 3, 4]))
        # Joining neighbours, with a few swaps, makes the trees of a sample share splits.
        if rng.random() < 0.15:
            parts.insert(rng.randrange(len(parts)), parts.pop())
        start = min(rng.choice([0, 0, 0, 0, 1, 2]), len(parts) - count)
        joined = [branch(part) for part in parts[start : start + count]]
        rng.shuffle(joined)
        parts[start : start + count] = []
        parts.append(joined)
    return parts[0] if is_binary or rng.random() < 0.9 else [branch(parts[0])]


def newick(tree):
    def text(tree):
        if isinstance(tree, str):
            return tree
        return "(" + ",".join(f"{text(child)}:{float(length)}" for child, length in tree) + ")"

    return text(tree) + ";"


def read_summary(text):
    """For each node of a Newick tree: its leaves, its label, its length and its annotations."""
    nodes, stack = [], [frozenset()]
    pattern = r"([(),])([^(),:;\[]*)(?:\[&([^\]]*)\])?(?::([^(),;]*))?"
    for match in re.finditer(pattern, text[text.index("(") :]):
        mark, label, notes, length = match.groups()
        leaves = stack.pop() if mark == ")" else frozenset([label])
        if mark == "(":
            stack.append(frozenset())
        if mark == ")" or label:
            stack[-1] |= leaves
            notes = dict(re.findall(r"([\w%]+)=(\{.*?\}|[^,]*)", notes or ""))
            nodes.append((leaves, label, length and float(length), notes))
    return nodes


def leaves(tree):
    if isinstance(tree, str):
        return frozenset([tree])
    return frozenset().union(*(leaves(child) for child, _ in tree))


def branches(tree, depth=0):
    """Each subtree below the root, with the length above it and its depth."""
    for child, length in [] if isinstance(tree, str) else tree:
        yield child, length, depth + length
        yield from branches(child, depth + length)


def side(clade, taxa, rooted):
    return clade if rooted or min(taxa) not in clade else taxa - clade


def edges(tree, rooted, taxa=None):
    """The length of each clade or split, once the tree is pruned to `taxa`."""
    taxa = leaves(tree) if taxa is None else taxa
    lengths = defaultdict(Fraction)
    for child, length, _ in branches(tree):
        if 0 < len(clade := leaves(child) & taxa) < len(taxa):
            lengths[side(clade, taxa, rooted)] += length
    return dict(lengths)


def is_informative(split, taxa, rooted):
    return 1 < len(split) < len(taxa) - (not rooted)


def splits(tree, rooted, taxa=None):
    taxa = leaves(tree) if taxa is None else taxa
    return {split for split in edges(tree, rooted, taxa) if is_informative(split, taxa, rooted)}


def heights(tree):
    """The height of each clade: that of its lowest node, above the youngest tip."""
    depths = {leaves(tree): 0} | {leaves(child): depth for child, _, depth in branches(tree)}
    return {clade: max(depths.values()) - depth for clade, depth in depths.items()}


def ancestor_height(tree, clade):
    return min((len(own), height) for own, height in heights(tree).items() if clade <= own)[1]


def frequencies(trees, rooted, weights=None):
    weights, counts = weights or [1] * len(trees), Counter()
    for tree, weight in zip(trees, weights, strict=True):
        counts.update(dict.fromkeys(splits(tree, rooted), weight))
    return {split: Fraction(count) / sum(weights) for split, count in counts.items()}


def estimate(values):
    """The mean, the median and the ends of the 95% HPD interval."""
    values, count = sorted(values), len(values)
    inside = math.floor(Fraction(95 * count, 100) + Fraction(1, 2))
    runs = zip(values, values[inside - 1 :], strict=False)
    median = (values[(count - 1) // 2] + values[count // 2]) / 2
    shortest = min(runs, key=lambda run: run[1] - run[0])
    return [float(value) for value in (sum(values) / count, median, *shortest)]


def greedy(frequency):
    kept = []
    for split in sorted(frequency, key=lambda split: (-frequency[split], sorted(split))):
        if all(split <= other or other <= split or not split & other for other in kept):
            kept.append(split)
    return set(kept)


def credibility(chosen, frequency):
    return math.prod(frequency[split] for split in chosen)


def best_assembled(trees, rooted, frequency):
    """HIPSTR's product of frequencies."""
    taxa, pairs = leaves(trees[0]), defaultdict(set)
    top = taxa if rooted else taxa - {min(taxa)}
    for tree in trees:
        clades = {top, *edges(tree, rooted)}
        for one, other in itertools.combinations(clades, 2):
            if not one & other and one | other in clades:
                pairs[one | other].add((one, other))
    best = defaultdict(lambda: 1)
    for clade in sorted(pairs, key=len):
        below = max(best[one] * best[other] for one, other in pairs[clade])
        best[clade] = frequency.get(clade, 1) * below
    return best[top]


def distance(one, other, rooted, metric):
    taxa = leaves(one) & leaves(other)
    if metric in ("rf", "normalized"):
        one, other = splits(one, rooted, taxa), splits(other, rooted, taxa)
        return len(one ^ other) / (1 if metric == "rf" else max(1, len(one) + len(other)))
    one, other = edges(one, rooted, taxa), edges(other, rooted, taxa)
    gaps = [abs(one.get(split, 0) - other.get(split, 0)) for split in {*one, *other}]
    return math.sqrt(sum(gap**2 for gap in gaps)) if metric == "kf" else float(sum(gaps))
