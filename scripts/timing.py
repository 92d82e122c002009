"""Runs commands in turns, times them, and prints the results as Markdown tables."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import TypeVar

ROOT = Path(__file__).resolve().parent.parent
TREECODE = ROOT / "target/release/treecode"
LARGE = ROOT / "datasets/large"

Command = Sequence[str | Path]
Result = TypeVar("Result")


def output_of(command: Command, stdin: str = "") -> str:
    return subprocess.run(command, input=stdin, text=True, check=True, capture_output=True).stdout


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n| " + " | ".join(columns) + " |\n|" + "---|" * len(columns))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def timed(run: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = run()
    return time.perf_counter() - start, result


def require(condition: bool, what: str) -> None:
    if not condition:
        sys.exit(f"outputs differ: {what}")


def race(commands: Sequence[Command], output: Path, rounds: int) -> list[list[float]]:
    """The seconds of each command in each round. They take turns, each writing a new `output`."""
    seconds: list[list[float]] = [[] for _ in commands]
    for _ in range(rounds):
        for times, command in zip(seconds, commands, strict=True):
            output.unlink(missing_ok=True)
            # Whatever the last command left unwritten must not be billed to this one.
            subprocess.run(["sync"], check=True)
            start = time.perf_counter()
            subprocess.run(command, check=True)
            times.append(time.perf_counter() - start)
    return seconds


def ratio(slow: Sequence[float], fast: Sequence[float]) -> str:
    return f"{median(one / other for one, other in zip(slow, fast, strict=True)):.2f}x"


def peak_mebibytes(command: Command) -> int:
    run = subprocess.run(["/usr/bin/time", "-f", "%M", *command], check=True, capture_output=True)
    return int(run.stderr.split()[-1]) // 1024
