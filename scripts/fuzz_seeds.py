"""Fills fuzz/corpus with the frozen samples, in the forms that tests/common/laws.rs takes."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FROZEN = ROOT / "tests/frozen/v1"

# For each ending, the target and the format's place among its own.
READERS = {
    ".parents": ("labels", 0),
    ".edges": ("edges", 0),
    ".s6": ("nauty", 0),
    ".g6": ("nauty", 1),
    ".d6": ("nauty", 2),
    ".pc": ("binary", 0),
    ".npy": ("binary", 1),
    ".nwk": ("newick", 0),
    ".nex": ("nexus", 0),
    ".conllu": ("treebanks", 0),
    ".psd": ("treebanks", 1),
    ".csv": ("table", 0),
    ".json": ("json", 0),
    ".jsonl": ("json", 0),
    ".xml": ("phyloxml", 0),
    **dict.fromkeys([".dimacs", ".mtx", ".lgl", ".pairs"], ("edges", 0)),
    **dict.fromkeys([".jplace", ".column"], ("newick", 0)),
    **dict.fromkeys([".md", ".sql"], ("table", 0)),
    ".conllup": ("treebanks", 0),
    **dict.fromkeys([".mrg", ".tnt"], ("treebanks", 1)),
    ".levels": ("labels", 7),
    ".linkage": ("table", 3),
    ".trees": ("nexus", 0),
}
LEVEL_ONE = [".nwk", ".nex", ".conllu", ".psd", ".parents", ".s6", ".g6", ".d6", ".pc"]
# The places of each target's codes in the table of all.
CODERS = {"tree_codes": range(20), "plane_codes": range(20, 26), "general_codes": range(26, 30)}
CODERS |= {"connected_codes": range(30, 33), "vector_codes": range(33, 37)}
FIRST_OF_WORDS = 9


def add(target: str, name: str, data: bytes) -> None:
    folder = ROOT / "fuzz/corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(data)


def add_words(place: int, code: str) -> None:
    target, places = next(item for item in CODERS.items() if place in item[1])
    flags = ["-q", "--keep-going", "--base-size", "4", "--to", code]
    command = [str(ROOT / "target/debug/treecode"), "convert", str(FROZEN / "graphs.s6"), *flags]
    words = subprocess.run(command, check=True, capture_output=True).stdout.splitlines()
    for number, word in enumerate(words):
        padding = 0 if b" " in word else -len(word) % 8
        if re.fullmatch(b"[01]+", word):
            packed = (int(word, 2) << padding).to_bytes((len(word) + 7) // 8, "big")
        else:
            entries = [int(entry) for entry in word.split() if entry != b"-"]
            if code == "ola":
                entries = [2 * entry if entry >= 0 else -2 * entry - 1 for entry in entries]
            packed = bytes(entries)
        add(target, f"{code}-{number}", bytes([places.index(place), padding]) + packed)
    if place >= FIRST_OF_WORDS:
        controls = bytes([0, 4 * (place - FIRST_OF_WORDS), 0, place])
        add("words", code, controls + b"\n".join(words[:4]))


def main() -> None:
    for path in [*FROZEN.parent.glob("*/*"), *ROOT.glob("tests/data/*/*")]:
        if path.suffix == ".tc":
            add("archive", path.name, path.read_bytes())
        elif path.suffix in READERS:
            target, place = READERS[path.suffix]
            for own in (target, "detect"):
                add(own, path.name, bytes([0, 4 * place, 0, 0]) + path.read_bytes()[:1000])
            for place in (place for place, ending in enumerate(LEVEL_ONE) if ending == path.suffix):
                add("level_one", path.name, bytes([place, 1, 9, 1]) + path.read_bytes()[:4000])
    table = (ROOT / "src/code/table.rs").read_text()
    for place, code in enumerate(re.findall(r' = \d+, "([a-z0-9-]+)", ', table)):
        add_words(place, code)


if __name__ == "__main__":
    main()
