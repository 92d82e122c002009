"""Times whole-file jobs beside zstd and xz. Run it through scripts/peers."""

import filecmp
import os
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean, median

from timing import (
    LARGE,
    TREECODE,
    Command,
    output_of,
    peak_mebibytes,
    print_table,
    race,
    ratio,
    require,
)

CORPORA = ["newick", "nexus", "conllu", "brackets"]
GENERATED = ["posterior.t", "posterior.nwk", "uniform-32.parents", "all-22.s6", "all-22.parents"]
ROUNDS = 9


def public_files(corpus: str) -> list[Path]:
    if "TREECODE_SHARED" not in os.environ:
        print(f"{corpus}: skipped, since TREECODE_SHARED is not set")
        return []
    return sorted(Path(os.environ["TREECODE_SHARED"], "corpora", corpus).iterdir())


def joined(scratch: Path) -> Iterator[Path]:
    """For each public corpus, its files joined and repeated to 100 MB."""
    for corpus in CORPORA:
        if text := b"".join(file.read_bytes() for file in public_files(corpus)):
            path = scratch / f"joined.{corpus}"
            path.write_bytes(text * (10**8 // len(text) + 1))
            yield path


def ours(job: str, source: Path, target: Path, threads: int = 2) -> Command:
    return [TREECODE, *job.split(), "-qf", "-j", str(threads), source, "-o", target]


def beside_zstd(
    text: Path, level: int, cpus: Sequence[str], scratch: Path, rounds: int
) -> tuple[int, int, list[str]]:
    """The sizes that zstd and the level give; then for each CPU, both speeds against zstd's."""
    out, packed, archive = scratch / "out", scratch / "text.zst", scratch / "text.tc"
    output_of(["zstd", "-qf3", "-T2", text, "-o", packed])
    jobs: list[tuple[Command, str, Path, Path]] = [
        (["zstd", "-q3", "-T2", text, "-o", out], f"encode --level {level}", text, archive),
        (["zstd", "-qd", packed, "-o", out], "decode", archive, text),
    ]
    speeds = []
    for peer, job, source, result in jobs:
        own = [["env", f"TREECODE_CPU={cpu}", *ours(job, source, out)] for cpu in cpus]
        zstd, *times = race([["env", *peer], *own], out, rounds)
        if result == archive:
            out.rename(archive)
        else:
            require(filecmp.cmp(text, out, shallow=False), text.name)
        speeds.append([ratio(zstd, each) for each in times])
    cells = [cell for ways in zip(*speeds, strict=True) for cell in ways]
    return packed.stat().st_size, archive.stat().st_size, cells


def fast(scratch: Path) -> None:
    names = [*GENERATED, "all-10.g6", "directed-6.d6", "cubic-18.s6", "planar-10.pc"]
    rows = []
    for text in [*joined(scratch), *(LARGE / name for name in names)]:
        zstd, own, speeds = beside_zstd(text, 1, ["native", "avx2", "portable"], scratch, ROUNDS)
        sizes = [f"{text.stat().st_size / 1e6:.0f}", f"{own:,}", f"{own / zstd:.2f}"]
        rows.append([f"`{text.name}`", *sizes, *speeds])
    ways = ["Encode", "Decode", "`avx2`", "", "`portable`", ""]
    print_table(["File", "MB", "Level 1, bytes", "Of zstd's", *ways], rows)


def size_of(command: Command) -> int:
    return len(subprocess.run(command, check=True, capture_output=True).stdout)


def levels(scratch: Path) -> None:
    names = [*GENERATED, "all-9.g6", "directed-6.d6", "cubic-18.s6", "planar-9.pc"]
    rows = []
    for text in [*joined(scratch), *(LARGE / name for name in names)]:
        row = [f"`{text.name}`"]
        for level, rounds in [(2, 3), (3, 1)]:
            _, size, speeds = beside_zstd(text, level, ["native"], scratch, rounds)
            row += [f"{size:,}", *speeds]
        # xz would find that a joined file repeats itself.
        has_xz = text.parent == LARGE and not os.environ.get("PEERS_SKIP_XZ")
        rows.append([*row, f"{size_of(['xz', '-9c', '-T1', text]):,}" if has_xz else ""])
    ways = ["Encode", "Decode"]
    print_table(["File", "Level 2, bytes", *ways, "Level 3", *ways, "`xz -9`"], rows)


def corpora(_: Path) -> None:
    rows = []
    for corpus in [*CORPORA, "table"]:
        shares = []
        for file in public_files(corpus):
            peers = [["zstd", "-3"], ["zstd", "-19"], ["xz", "-9"], ["bzip2", "-9"]]
            zstd, *strong = (size_of([*peer, "-c", file]) for peer in peers)
            one, two, three = (
                size_of(ours(f"encode --level {level}", file, Path("-"))) for level in (1, 2, 3)
            )
            shares.append([one / zstd, two / zstd, three / min(strong)])
        cells = [f"{geometric_mean(own):.2f} ({max(own):.2f})" for own in zip(*shares, strict=True)]
        rows.append([corpus, len(shares), *cells])
    columns = ["Level 1 / `zstd -3`", "Level 2 / `zstd -3`", "Level 3 / best peer"]
    print_table(["Corpus", "Files", *columns], rows)


def calling_share(command: Command) -> float:
    """The share of a command's CPU time that its first thread takes."""
    process = subprocess.Popen(command)
    # Until the process is reaped, Linux keeps the time of that thread.
    os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
    nanoseconds = int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0])
    _, process.returncode, usage = os.wait4(process.pid, 0)
    require(process.returncode == 0, str(command))
    return nanoseconds / 1e9 / (usage.ru_utime + usage.ru_stime)


def threads(texts: Sequence[Path], scratch: Path) -> None:
    out, archive, rows = scratch / "out", scratch / "text.tc", []
    for text in texts:
        output_of(ours("encode", text, archive))
        jobs = [("encode", text), ("decode", archive)]
        jobs += [("convert --to newick", text), ("unique --by unordered", text)]
        row = [f"`{text.name}`"]
        for job, source in jobs:
            times = race([ours(job, source, out, count) for count in (1, 2)], out, 5)
            shares = []
            for _ in range(3):
                out.unlink()
                shares.append(calling_share(ours(job, source, out)))
            row.append(f"{ratio(*times)}, {median(shares):.1%}")
        rows.append(row)
    print_table(["Gain, calling thread", "`encode`", "`decode`", "`convert`", "`unique`"], rows)


def small_files(scratch: Path) -> None:
    out, archive, rows = scratch / "out", scratch / "text.tc", []
    for name in ["posterior.nwk", "uniform-32.parents"]:
        with (LARGE / name).open("rb") as large:
            parts = [b"".join(large.readlines(5 * 10**6)) for _ in range(16)]
        texts = [scratch / f"part-{index}" for index in range(len(parts))]
        for text, part in zip(texts, parts, strict=True):
            text.write_bytes(part)
        output_of(ours("encode", texts[0], archive))
        races: list[list[Command]] = [
            [ours("encode", texts[0], out, count) for count in (1, 2)],
            [ours("decode", archive, out, count) for count in (1, 2)],
            [[TREECODE, "encode", "-qf", "-j", count, *texts] for count in "12"],
        ]
        times = [race(commands, out, 21) for commands in races]
        cells = [f"{1000 * median(two):.1f} ({ratio(one, two)})" for one, two in times]
        rows.append([f"`{name}`", *cells])
    print_table(["5 MB of", "Encode, ms (gain)", "Decode", "Encode 16 such files"], rows)


def seeking(texts: Sequence[Path], scratch: Path) -> None:
    out, archive, rows = scratch / "out", scratch / "text.tc", []
    for text in texts:
        peaks = [peak_mebibytes(ours("encode", text, archive))]
        peaks.append(peak_mebibytes(ours("decode", archive, out)))
        require(filecmp.cmp(text, out, shallow=False), text.name)
        jobs = ["decode", "decode --select -1"]
        whole, one = race([ours(job, archive, out) for job in jobs], out, 5)
        cells = [f"{1000 * median(one):.0f}", ratio(whole, one), *peaks]
        rows.append([f"`{text.name}`", f"{text.stat().st_size / 1e6:,.0f}", *cells])
    print_table(["File", "MB", "The last tree, ms", "Sooner", "Encode, peak MiB", "Decode"], rows)


def runner(scratch: Path) -> None:
    texts = [*joined(scratch), LARGE / "posterior.t", LARGE / "uniform-32.parents"]
    threads(texts, scratch)
    small_files(scratch)
    gigabyte = scratch / "gigabyte.t"
    with gigabyte.open("wb") as file:
        for _ in range(10):
            file.write((LARGE / "posterior.t").read_bytes())
    seeking([*texts, gigabyte], scratch)


def folder_of(lines: Sequence[bytes], path: Path) -> Path:
    path.mkdir()
    for number, line in enumerate(lines):
        (path / f"gene{number:06}.nwk").write_bytes(line + b"\n")
    return path


def folders(scratch: Path) -> None:
    """Folders with one tree in each file."""
    out, archive, rows = scratch / "out", scratch / "folder.tc", []
    uniform = scratch / "uniform"
    generate = "generate --nodes 60 --count 1000 --to newick -o"
    output_of([TREECODE, *generate.split(), uniform])
    for file in [uniform, *public_files("newick")]:
        trees = file.read_bytes().splitlines()[:1000]
        if len(trees) < 400:
            continue
        folder = folder_of(trees, scratch / f"{file.name}.d")
        tar = f"tar -C '{scratch}' -cf - '{folder.name}'"
        peer = ["sh", "-c", f"{tar} | zstd -q3 -T2 -o '{out}'"]
        zstd, own = race([peer, ours("encode", folder, out)], out, 21)
        sizes = [out.stat().st_size, size_of(["sh", "-c", f"{tar} | xz"])]
        rows.append([f"`{file.name}`", len(trees), f"{sizes[0] / sizes[1]:.2f}", ratio(zstd, own)])
    print_table(["Trees from", "Files", "Size against tar.xz", "Speed against tar and zstd"], rows)
    tree = uniform.read_bytes().splitlines()[0]
    folder, again = folder_of([tree] * 100_000, scratch / "many"), scratch / "again"
    peaks = [peak_mebibytes(ours("encode", folder, archive))]
    peaks.append(peak_mebibytes(ours("decode", archive, again)))
    output_of(["diff", "-r", folder, again])
    print_table(["Files", "Encode, peak MiB", "Decode"], [["100,000", *peaks]])
