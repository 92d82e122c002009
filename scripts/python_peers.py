"""Times the Python package, npy and Dask. Run it through `scripts/peers python`."""

import filecmp
import shutil
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median

import distributed
import igraph
import numpy as np
import phylo2vec

import treecode
import treecode.dask
from timing import ROOT, TREECODE, output_of, print_table, ratio, require, timed

FEW_TREES = 100


def turns(
    runs: Sequence[Callable[[], object]], rounds: int, output: Path | None = None
) -> list[list[float]]:
    """The seconds of each run in each round. Each writes a new `output`."""
    seconds: list[list[float]] = [[] for _ in runs]
    for _ in range(rounds):
        for own, run in zip(seconds, runs, strict=True):
            if output is not None:
                output.unlink(missing_ok=True)
            output_of(["sync"])
            own.append(timed(run)[0])
    return seconds


def batches() -> None:
    trees, few = treecode.generate(32, 200_000), 10_000
    words = treecode.encode(trees)
    lists = words[:few].tolist()
    graphs = [igraph.Graph.Prufer(word) for word in lists]
    require([graph.to_prufer() for graph in graphs] == lists, "igraph")
    edge_lists = [graph.get_edgelist() for graph in graphs]
    encoders = [partial(treecode.encode, trees, threads=threads) for threads in (1, 2)]
    ways: dict[str, list[Callable[[], object]]] = {
        "Encode, igraph from edge lists": [
            lambda: [igraph.Graph(32, edges).to_prufer() for edges in edge_lists],
            *encoders,
        ],
        "Encode, igraph's graphs built beforehand": [
            lambda: [graph.to_prufer() for graph in graphs],
            *encoders,
        ],
        "Decode": [
            lambda: [igraph.Graph.Prufer(word) for word in lists],
            lambda: treecode.decode(words, threads=1),
            lambda: treecode.decode(words, threads=2),
        ],
    }
    rows = []
    for name, runs in ways.items():
        theirs, *ours = turns(runs, 11)
        theirs = [seconds * len(trees) / few for seconds in theirs]
        cells = [f"{1e9 * median(own) / len(trees):.0f} ({ratio(theirs, own)})" for own in ours]
        rows.append([name, f"{1e9 * median(theirs) / len(trees):,.0f}", *cells])
    print_table(["Prüfer, 32 nodes, ns a tree", "igraph", "1 thread", "2 threads"], rows)


def vectors() -> None:
    def compare(leaves: int, count: int) -> list[list[object]]:
        bounds = 2 * np.arange(leaves - 1) + 1
        rows = np.random.default_rng(1).integers(bounds, size=(count, leaves - 1))
        trees = treecode.decode_newick(rows)
        # The package spends milliseconds on each call from Newick, so it gets few trees.
        few = trees[:FEW_TREES]
        their_rows = [phylo2vec.from_newick(tree) for tree in few]
        require(np.array_equal(their_rows, rows[:FEW_TREES]), "phylo2vec")
        require(np.array_equal(treecode.encode_newick(trees), rows), "phylo2vec")
        ways: dict[str, list[Callable[[], object]]] = {
            "From Newick": [
                lambda: [phylo2vec.from_newick(tree) for tree in few],
                *(partial(treecode.encode_newick, trees, threads=count) for count in (1, 2)),
            ],
            "To Newick": [
                lambda: [phylo2vec.to_newick(row) for row in rows],
                *(partial(treecode.decode_newick, rows, threads=count) for count in (1, 2)),
            ],
        }
        lines: list[list[object]] = []
        for name, runs in ways.items():
            theirs, *ours = turns(runs, 9)
            if name == "From Newick":
                theirs = [seconds * count / FEW_TREES for seconds in theirs]
            cells = [f"{1e6 * median(own) / count:.1f} ({ratio(theirs, own)})" for own in ours]
            lines.append(
                [f"{name}, {leaves:,} leaves", f"{1e6 * median(theirs) / count:.1f}", *cells]
            )
        return lines

    sizes = [(20, 50_000), (100, 10_000), (1000, 1000)]
    columns = ["Phylo2Vec, µs a tree", "The phylo2vec package", "1 thread", "2 threads"]
    print_table(columns, [line for size in sizes for line in compare(*size)])


def arrays(scratch: Path) -> None:
    trees, source, out = treecode.generate(32, 4_000_000), scratch / "in.npy", scratch / "out.npy"
    np.save(source, trees)

    def copy(*flags: str) -> None:
        output_of(["dd", f"if={source}", f"of={out}", "bs=1M", *flags])

    def convert() -> None:
        output_of([TREECODE, "convert", "-f", "-j", "2", source, "--to", "prufer", "-o", out])

    def in_memory() -> None:
        """In slices, so that the kernel's time has no first touch of half a gigabyte in it."""
        for part in np.split(trees, 20):
            treecode.encode(part, threads=2)

    runs = [in_memory, copy, lambda: copy("conv=fsync"), convert]
    kernel, plain, synced, ours = turns(runs, 7, out)
    require(np.array_equal(np.load(out), treecode.encode(trees)), "npy")
    shares = [ratio(ours, list(np.add(kernel, own))) for own in (plain, synced)]
    print_table(
        [
            "Kernel, s",
            "Copy",
            "Synced copy",
            "`convert`",
            "Over kernel and copy",
            "And synced copy",
        ],
        [[*(f"{median(own):.3f}" for own in (kernel, plain, synced, ours)), *shares]],
    )


def cluster(scratch: Path) -> None:
    text, archive, rows = scratch / "trees", scratch / "trees.tc", []
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=2, threads_per_worker=1, **local) as client:
        for name, copies in [("uniform-32.parents", 12), ("posterior.nwk", 10)]:
            with text.open("wb") as corpus:
                for _ in range(copies):
                    with (ROOT / "datasets/large" / name).open("rb") as part:
                        shutil.copyfileobj(part, corpus)
            runs: list[Callable[[], object]] = [
                lambda: output_of([TREECODE, "encode", "-f", "--level", "2", "-j", "2", text]),
                lambda: treecode.dask.encode(text, client=client, force=True, level=2),
            ]
            times = turns(runs, 7, archive)
            treecode.decode_file(archive, scratch / "out", force=True)
            require(filecmp.cmp(text, scratch / "out", shallow=False), "Dask")
            seconds = [f"{median(own):.2f}" for own in times]
            rows.append([f"{copies} x `{name}`", *seconds, ratio(*times)])
    print_table(["File", "`encode -j 2`, s", "Two Dask workers", "Speed"], rows)


if __name__ == "__main__":
    batches()
    vectors()
    for section in (arrays, cluster):
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
            section(Path(folder))
