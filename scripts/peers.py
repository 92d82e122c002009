"""Times treecode beside its peers and compares their outputs. Run it through scripts/peers."""

import csv
import filecmp
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import networkx
from sympy.combinatorics.prufer import Prufer

from file_peers import corpora, fast, folders, levels, runner
from summary_peers import summaries
from timing import (
    LARGE,
    ROOT,
    TREECODE,
    Command,
    output_of,
    peak_mebibytes,
    print_table,
    race,
    ratio,
    require,
    timed,
)


def numbers(text: str) -> list[list[int]]:
    return [list(map(int, line.split())) for line in text.splitlines()]


def our_prufer(trees: str, nodes: int, threads: int, scratch: Path) -> list[float]:
    """Seconds to encode and to decode, as `treecode bench` measures them."""
    options = (
        f"--codes prufer --strategies auto --primitives --model-sizes --repeats 7 -j {threads}"
    )
    bench: Command = [TREECODE, "bench", "-", "-f", "--out", scratch, "--batch-nodes", str(nodes)]
    output_of([*bench, *options.split()], trees)
    with (scratch / "timings.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["scaling"] == "strong"]
    return [float(row["median_seconds"]) for row in rows if row["threads"] == str(threads)]


def python_prufer(trees: list[list[int]], words: list[list[int]]) -> dict[str, list[float]]:
    nodes = len(trees[0])
    edge_lists = [[[node, up] for node, up in enumerate(tree) if up >= 0] for tree in trees]
    graphs = [networkx.Graph(edges) for edges in edge_lists]
    peers: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {
        "networkx": (
            lambda: [networkx.to_prufer_sequence(graph) for graph in graphs],
            lambda: [networkx.from_prufer_sequence(word) for word in words],
        ),
        "SymPy": (
            lambda: [Prufer.to_prufer([*edges], nodes) for edges in edge_lists],
            lambda: [Prufer.to_tree(word) for word in words],
        ),
    }
    seconds = {}
    for name, (encode, decode) in peers.items():
        encoding, found = timed(encode)
        require(found == words, name)
        seconds[name] = [encoding, timed(decode)[0]]
    return seconds


def prufer(scratch: Path) -> None:
    rows = []
    for nodes, count, threads in [(32, 30_000, 1), (1000, 1000, 1), (10**7, 1, 2)]:
        trees = output_of([TREECODE, "generate", "--nodes", str(nodes), "--count", str(count)])
        words = output_of([TREECODE, "convert", "-", "--to", "prufer"], trees)
        rounds: dict[str, list[list[float]]] = {"treecode": [], "igraph": []}
        for _ in range(5 if count > 1 else 1):
            rounds["treecode"].append(our_prufer(trees, nodes * count, threads, scratch))
            igraph = output_of([ROOT / "target/igraph_prufer", str(nodes), str(count)], trees)
            times, theirs = igraph.split("\n", 1)
            require(theirs == words, "igraph")
            rounds["igraph"].append([float(seconds) for seconds in times.split()])
        each = {
            name: [median(way) / count for way in zip(*times, strict=True)]
            for name, times in rounds.items()
        }
        if count > 1:
            few = count // 20
            for name, ways in python_prufer(numbers(trees)[:few], numbers(words)[:few]).items():
                each[name] = [seconds / few for seconds in ways]
        for name, ways in each.items():
            cells = [
                f"{1e9 * seconds / nodes:,.1f} ({seconds / ours:,.0f}x)"
                for seconds, ours in zip(ways, each["treecode"], strict=True)
            ]
            rows.append([f"{nodes:,}", name, threads if name == "treecode" else 1, *cells])
    print_table(["Nodes", "Prüfer", "Threads", "Encode, ns a node", "Decode"], rows)


def embedding(scratch: Path) -> None:
    out = scratch / "out"
    output_of(["nauty-geng", "-q", "9", scratch / "all-9.g6"])
    ktrees = scratch / "2-tree.s6"
    output_of(
        [TREECODE, "generate", "--nodes", "100000", "--k", "2", "--to", "sparse6", "-o", ktrees]
    )
    rows = []
    for text in [scratch / "all-9.g6", ktrees]:
        ours: Command = [TREECODE, "convert", "-q", "-j", "1", "--keep-going", text, "-o", out]
        theirs: Command = ["nauty-planarg", "-qp", text, out]
        commands = [theirs, [*ours, "--to", "planar-code"]]
        times, found = race(commands, out, 3), []
        for command in commands:
            race([command], out, 1)
            found.append(output_of([TREECODE, "convert", "-q", out, "--to", "sparse6"]))
        require(found[0] == found[1], text.name)
        rows.append([f"`{text.name}`", *(f"{median(each):.2f}" for each in times), ratio(*times)])
    print_table(["Embedding", "`planarg -p`, s", "`treecode -j 1`", "Speed"], rows)


def huge(scratch: Path) -> None:
    out, archive = scratch / "out", scratch / "tree.tc"
    settings = ["pram -j 1", "pram -j 2", "sequential -j 1", "auto -j 2"]
    rows = []
    for text in [LARGE / "uniform-huge.parents", LARGE / "path-huge.parents"]:
        output_of([TREECODE, "encode", "-f", text, "-o", archive])
        for job, source in [("encode", text), ("decode", archive), ("convert --to prufer", text)]:
            command: Command = [TREECODE, *job.split(), "-q", source, "-o", out, "--strategy"]
            times = race([[*command, *each.split()] for each in settings], out, 7)
            cells = [f"{median(each):.2f}" for each in times]
            speeds = [ratio(times[0], times[1]), ratio(times[2], times[3])]
            rows.append(
                [f"`{text.name}`", f"`{job}`", *cells[:2], speeds[0], *cells[2:], speeds[1]]
            )
    print_table(["File", "Seconds", *settings[:2], "Gain", *settings[2:], "Gain"], rows)


def threads(scratch: Path) -> None:
    """`auto` at each number of threads, against the best of them."""
    text, words, out, rows = scratch / "trees", scratch / "words", scratch / "out", []
    counts = [2, 3, 4, 8, 11, 12, 16, 32, 64]
    for nodes, count, shape in [(10**6, 16, "uniform"), (10**6, 16, "path"), (10**7, 1, "uniform")]:
        series = f"generate -qf --nodes {nodes} --count {count} --shape {shape}".split()
        output_of([TREECODE, *series, "-o", text])
        output_of([TREECODE, *series, "--to", "prufer", "-o", words])
        jobs: dict[str, Command] = {
            "Encode": [text, "--to", "prufer"],
            "Decode": [words, "--from", "prufer", "--to", "parents"],
        }
        for name, job in jobs.items():
            command: Command = [TREECODE, "convert", *job, "-q", "-o", out, "-j"]
            rounds = race([[*command, str(each)] for each in counts], out, 5)
            times = [median(each) for each in rounds]
            slower = [f"{each / min(times):.2f}" for each in times]
            rows.append([f"{name} {count} x {nodes:,}, {shape}", f"{min(times):.2f}", *slower])
    print_table(["Prüfer", "Best, s", *(f"-j {each}" for each in counts)], rows)


def footprint(scratch: Path) -> None:
    text, archive, out = scratch / "trees", scratch / "trees.tc", scratch / "out"
    cases = [(32, 10**6, "auto"), (32, 10**7, "auto")]
    cases += [(10**8, 1, strategy) for strategy in ["sequential", "auto", "pram"]]
    rows = []
    for nodes, count, strategy in cases:
        size = ["--nodes", str(nodes), "--count", str(count)]
        output_of([TREECODE, "generate", "-f", *size, "-o", text])
        common: Command = ["-qf", "-j", "2", "--strategy", strategy, "-o"]
        jobs = [("encode", text, archive), ("decode", archive, out)]
        peaks = [peak_mebibytes([TREECODE, job, source, *common, to]) for job, source, to in jobs]
        require(filecmp.cmp(text, out, shallow=False), f"{nodes} nodes, {strategy}")
        rows.append([f"{count:,} x {nodes:,}", strategy, *(f"{peak:,}" for peak in peaks)])
    print_table(["Trees x nodes", "Strategy", "Encode, peak MiB", "Decode"], rows)


def growth(scratch: Path) -> None:
    """Awkward texts, with parts that repeat, at ten times the size."""
    word = "1\ta\ta\tX\t_\t_\t0\troot\t_\t_\n"
    nexus = "#NEXUS begin taxa; taxlabels a b; end; begin trees; tree t=(1,2); end;\n"
    cases = {
        "A deep Newick tree": ("newick", "", "(a,", "b", ")", ";"),
        "A wide Newick tree": ("newick", "(", "a:1,", "b);", "", ""),
        "Newick trees on one line": ("newick", "", "t(a,b);", "", "", ""),
        "Open brackets, kept with `--keep-going`": ("newick", "", "(((", "", "", ""),
        "Joined NEXUS files": ("nexus", "", nexus, "", "", ""),
        "A deep s-expression": ("brackets", "", "(S a ", "", ")", ""),
        "Comments on one sentence": ("conllu", "", "# text = a\n", word, "", ""),
        "Incremental sparse6": ("sparse6", ":Cdv\n", ";oKV\n", "", "", ""),
        "Bad lines, kept likewise": ("parents", "-1 0\n", "-1 x\n", "", "", ""),
    }
    text, archive, out, rows = scratch / "text", scratch / "text.tc", scratch / "out", []
    for name, (form, start, opening, middle, closing, end) in cases.items():
        costs = []
        for size in (5 * 10**6, 5 * 10**7):
            count = size // len(opening + closing)
            text.write_text(start + opening * count + middle + closing * count + end)
            flags: Command = ["-qf", "-j", "2", "--keep-going", "-o"]
            jobs: list[Command] = [
                [TREECODE, "encode", text, "--from", form, *flags, archive],
                [TREECODE, "decode", archive, *flags, out],
                [TREECODE, "convert", archive, "--to", "newick", *flags, out],
            ]
            runs = [[timed(partial(peak_mebibytes, job)) for job in jobs] for _ in range(3)]
            seconds = median(sum(own for own, _ in run) for run in runs)
            costs.append((seconds, max(peak for _, peak in runs[0])))
        (small_time, small_peak), (seconds, peak) = costs
        rows.append(
            [
                name,
                f"{seconds:.2f} ({seconds / small_time:.1f}x)",
                f"{peak:,} ({peak / small_peak:.1f}x)",
            ]
        )
    print_table(["50 MB (against 5 MB)", "Encode, decode and convert, s", "Peak MiB"], rows)


def memory(_: Path) -> None:
    subprocess.run(["cargo", "bench", "--quiet", "--bench", "peers"], cwd=ROOT, check=True)


def classes(_: Path) -> None:
    subprocess.run(["cargo", "bench", "--quiet", "--bench", "classes"], cwd=ROOT, check=True)


def python(_: Path) -> None:
    subprocess.run([ROOT / "scripts/install-package", "--release"], check=True)
    subprocess.run([sys.executable, ROOT / "scripts/python_peers.py"], check=True)


def main() -> None:
    runs = [fast, levels, corpora, runner, folders, memory, prufer, python, huge, threads]
    runs += [footprint, growth, classes, embedding, summaries]
    sections = {run.__name__: run for run in runs}
    for name in sys.argv[1:] or sections:
        if name not in sections:
            sys.exit(f"there is no section {name}; choose from {', '.join(sections)}")
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as scratch:
            sections[name](Path(scratch))


if __name__ == "__main__":
    main()
