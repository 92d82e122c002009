"""Times the summaries beside other programs. Run it through scripts/peers."""

import itertools
import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import rapidtrees

from timing import LARGE, TREECODE, Command, peak_mebibytes, print_table, ratio, require, timed

PROGRAMS = Path(sys.executable).parent
ROUNDS = 5


def ours(*words: str | Path) -> Command:
    return [TREECODE, *words, "-qf", "-j", "2"]


def compare(contenders: dict[str, Callable[[], object]], title: str) -> None:
    """The first contender is treecode."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, run in contenders.items():
            subprocess.run(["sync"], check=True)
            seconds[name].append(timed(run)[0])
    first = next(iter(seconds.values()))
    rows = [[name, f"{median(own):.3f}", ratio(own, first)] for name, own in seconds.items()]
    print_table([title, "Seconds", "Times treecode's"], rows)


def beside_peers(scratch: Path) -> None:
    sample = Path(os.environ["TREECODE_SHARED"], "corpora/newick/sim100-boot.nwk").read_text() * 2
    (scratch / "in.nwk").write_text(sample)
    trees = sample.split()

    def process(command: Command) -> Callable[[], object]:
        return partial(subprocess.run, command, cwd=scratch, check=True, capture_output=True)

    def rapid() -> bytes:
        names, tables = list(map(str, range(len(trees)))), [0] * len(trees)
        return bytes(rapidtrees.pairwise_rf_from_newick_iter(names, iter(trees), [{}], tables)[1])

    compare(
        {
            "treecode, to npy": process(ours("distances", "in.nwk", "-o", "rf.npy")),
            "treecode, to text": process(ours("distances", "in.nwk", "-o", "rf.tsv")),
            "rapidtrees, the call alone": rapid,
        },
        "RF of all pairs",
    )
    theirs = np.frombuffer(rapid(), np.uint32)
    require(np.array_equal(np.load(scratch / "rf.npy").ravel(), theirs), "RF")
    iqtree = timed(process(["iqtree2", "-nt", "2", "-rf_all", "in.nwk"]))[0]
    print(f"IQ-TREE, run once: {iqtree:.1f} s")

    # sumt's worker processes fail on Newick, so it gets NEXUS, and treecode does too.
    process(ours("convert", "in.nwk", "-o", "in.nex"))()
    sumt: Command = [PROGRAMS / "sumt", "-n", "--cpus", "2", "--con", "--noblen", "in.nex"]
    compare(
        {
            "treecode, from NEXUS": process(ours("consensus", "in.nex", "-o", "out.nwk")),
            "treecode, from Newick": process(ours("consensus", "in.nwk", "-o", "out.nwk")),
            "sumt": process(sumt),
            "IQ-TREE": process(["iqtree2", "-nt", "2", "-con", "-t", "in.nwk", "-minsup", "0.5"]),
            "SumTrees": process([PROGRAMS / "sumtrees", "-q", "-f", "0.500001", "in.nwk"]),
        },
        "Majority consensus",
    )


def large_samples(scratch: Path) -> None:
    lines = (LARGE / "posterior.t").read_text().splitlines(keepends=True)
    header = "".join(itertools.takewhile(lambda line: "tree gen" not in line, lines))
    trees = "".join(line for line in lines if "tree gen" in line)
    jobs = ["consensus", "consensus --to nexus", "consensus --method mcc", "splits"]
    samples = {copies: scratch / f"{copies}.t" for copies in (3, 30)}
    for copies, path in samples.items():
        with path.open("w") as sample:
            sample.writelines([header, *[trees] * copies, "end;\n"])
    subprocess.run(["sync"], check=True)
    rows = []
    for job in jobs:
        commands = [ours(*job.split(), path, "-o", scratch / "out") for path in samples.values()]
        rounds = [[timed(partial(peak_mebibytes, own)) for own in commands] for _ in range(3)]
        small, large = ([run[size][0] for run in rounds] for size in (0, 1))
        peaks = [peak for _, peak in rounds[0]]
        rows.append([f"`{job}`", f"{median(large):.1f}", ratio(large, small), *peaks[::-1]])
    print_table(["", "3 GB, s", "Times 0.3 GB's", "Peak MiB", "At 0.3 GB"], rows)


def summaries(scratch: Path) -> None:
    if "TREECODE_SHARED" in os.environ:
        beside_peers(scratch)
    else:
        print("the peers of the summaries: skipped, since TREECODE_SHARED is not set")
    large_samples(scratch)
